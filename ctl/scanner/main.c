// SPDX-License-Identifier: GPL-2.0
/* reelctl-scan: answers the requests of "reelctl scan", as scan/helper.h describes. */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/prctl.h>
#include <sys/syscall.h>
#include <time.h>
#include <unistd.h>

#include <linux/ioprio.h>

#include "base/escape.h"
#include "base/report.h"
#include "base/util.h"
#include "scanner/file.h"
#include "scanner/title.h"

#define PROGRESS_EVERY_MS	200
#define LOWEST_IO_LEVEL		7

enum { WORD_ROUND, WORD_EXTENT, WORD_KIND, WORD_PATHS };

static uint64_t done_bytes;

static void answer(struct json_object *record)
{
	puts(record_text(record));
	json_object_put(record);
	if (fflush(stdout))
		exit(EXIT_INPUT);
}

static void answer_string(const char *key, const char *bytes)
{
	struct json_object *record = must(json_object_new_object());
	char *valid = escape_invalid(bytes);

	record_put_string(record, key, valid);
	free(valid);
	answer(record);
}

static void note_read(size_t bytes)
{
	static int64_t told_ms;
	struct json_object *record;
	struct timespec now;
	int64_t now_ms;

	done_bytes += bytes;
	clock_gettime(CLOCK_MONOTONIC, &now);
	now_ms = now.tv_sec * 1000LL + now.tv_nsec / 1000000;
	if (now_ms - told_ms < PROGRESS_EVERY_MS)
		return;
	told_ms = now_ms;
	record = must(json_object_new_object());
	record_put_number(record, "done_bytes", done_bytes);
	answer(record);
}

static void serve(char **words, size_t count)
{
	const struct request request = {
		.round_us = strtoull(words[WORD_ROUND], NULL, 10),
		.read_all = !strcmp(words[WORD_EXTENT], "all"),
		.is_run = !strcmp(words[WORD_KIND], "run"),
		.paths = words + WORD_PATHS,
		.count = count - WORD_PATHS,
	};
	struct finding finding;

	done_bytes = 0;
	title_examine(&request, &finding);
	if (finding.reason) {
		answer_string("reason", finding.reason);
	} else if (finding.is_init) {
		answer_string("init", "");
	} else {
		struct json_object *record = must(json_object_new_object());

		profile_to_json(&finding.profile, record);
		answer(record);
	}
	free(finding.reason);
}

/* Returns false once there are no more. */
static bool serve_next(void)
{
	char **words = NULL, *word = NULL;
	size_t count = 0, size = 0;
	ssize_t length;
	bool whole;

	while ((length = getdelim(&word, &size, '\0', stdin)) > 1) {
		words = must(reallocarray(words, count + 1, sizeof(*words)));
		words[count++] = must(strdup(word));
	}
	whole = length == 1 && count > WORD_PATHS;
	if (whole)
		serve(words, count);
	while (count)
		free(words[--count]);
	free(words);
	free(word);
	return whole;
}

int main(int argc, char **argv)
{
	if (argc != 2 || strcmp(argv[1], HELPER_PROTOCOL) != 0)
		return bad_input(HELPER_NAME " serves the reelctl of its own release; use 'reelctl scan DIR'");

	/* It must not spin on alone, nor get ahead of viewers at the disk. */
	prctl(PR_SET_PDEATHSIG, SIGKILL);
	syscall(SYS_ioprio_set, IOPRIO_WHO_PROCESS, 0,
		IOPRIO_PRIO_VALUE(IOPRIO_CLASS_BE, LOWEST_IO_LEVEL));

	file_on_read = note_read;
	answer_string(HELPER_GREETING, "");
	while (serve_next())
		;
	return 0;
}
