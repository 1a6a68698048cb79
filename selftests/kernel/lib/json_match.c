// SPDX-License-Identifier: GPL-2.0
#include <err.h>
#include <stdarg.h>
#include <stdio.h>
#include <sys/stat.h>
#include <unistd.h>

#include "json_match.h"

#define EVENTS		"/tmp/events.json"
#define GREETING	"/tmp/events.err"

static bool matches(struct json_object *object, struct json_object *pattern)
{
	json_object_object_foreach(pattern, key, wanted) {
		struct json_object *value;

		if (!json_object_object_get_ex(object, key, &value) ||
		    !json_object_equal(value, wanted))
			return false;
	}
	return true;
}

/* Frees @array. */
static int count_matches(struct json_object *array, const char *format, va_list args)
{
	struct json_object *pattern;
	char text[1024];
	int count = 0;

	vsnprintf(text, sizeof(text), format, args);
	pattern = json_tokener_parse(text);
	if (!pattern)
		errx(1, "bad pattern: %s", text);
	for (size_t i = 0; i < json_object_array_length(array); i++)
		count += matches(json_object_array_get_idx(array, i), pattern);
	json_object_put(pattern);
	json_object_put(array);
	return count;
}

int listed(const char *command, const char *pattern, ...)
{
	va_list args;
	int count;

	va_start(args, pattern);
	count = count_matches(reelctl_json("%s", command), pattern, args);
	va_end(args);
	return count;
}

void listen_for_events(void)
{
	struct stat st;

	unlink(EVENTS);
	unlink(GREETING);
	if (shell("\"$REELCTL\" monitor --json >" EVENTS " 2>" GREETING " &") ||
	    !wait_until(!stat(GREETING, &st) && st.st_size, 10000))
		errx(1, "reelctl monitor did not start");
}

int events_heard(const char *pattern, ...)
{
	struct json_object *events = json_object_new_array();
	FILE *file = fopen(EVENTS, "re");
	char line[4096];
	va_list args;
	int count;

	if (!file)
		err(1, EVENTS);
	/* The last line may be half written. */
	while (fgets(line, sizeof(line), file) && !feof(file)) {
		struct json_object *event = json_tokener_parse(line);

		if (!event)
			errx(1, "not JSON: %s", line);
		json_object_array_add(events, event);
	}
	fclose(file);

	va_start(args, pattern);
	count = count_matches(events, pattern, args);
	va_end(args);
	return count;
}
