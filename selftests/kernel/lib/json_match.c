// SPDX-License-Identifier: GPL-2.0
#include <err.h>
#include <stdio.h>
#include <sys/stat.h>
#include <unistd.h>

#include "json_match.h"

#define EVENTS		"/tmp/events.json"
#define GREETING	"/tmp/events.err"
#define PATTERN_MAX	1024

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
static int count_matches(struct json_object *array, const char *text)
{
	struct json_object *pattern = json_tokener_parse(text);
	int count = 0;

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
	char text[PATTERN_MAX];

	FORMAT(text, pattern);
	return count_matches(reelctl_json("%s", command), text);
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
	char text[PATTERN_MAX], line[4096];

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

	FORMAT(text, pattern);
	return count_matches(events, text);
}
