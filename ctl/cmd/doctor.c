// SPDX-License-Identifier: GPL-2.0
/* doctor: it takes a survey, runs each check on it, and prints the findings. */
#include <stdarg.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "base/path.h"
#include "cli/command.h"
#include "cli/field.h"
#include "doctor/doctor.h"

static const struct {
	const char *name;
	void (*run)(const struct survey *survey);
	bool always;	/* even if nothing is watched */
	bool by_viewers;
} checks[] = {
	{ "watch", .run = check_watches, .always = true },
	{ "mounts", .run = check_mounts },
	{ "zfs", .run = check_zfs, .always = true },
	{ "fuse", .run = check_fuse, .always = true },
	{ "mergerfs", .run = check_mergerfs, .always = true },
	{ "overlay", .run = check_overlays },
	{ "nfs", .run = check_exports },
	{ "admission", .run = check_admission },
	{ "rates", .run = check_rates },
	{ "model", .run = check_models },
	{ "scheduler", .run = check_schedulers },
	{ "read-ahead", .run = check_read_ahead },
	{ "other-readers", .run = check_other_readers },
	{ "deadlines", .run = check_deadlines },
	{ "direct-reads", .run = check_direct_reads },
	{ "mmap", .run = check_mappings },
	{ "user", .run = check_users },
	{ "hit-ratio", .run = check_hit_ratio, .by_viewers = true },
	{ "refusals", .run = check_refusals, .by_viewers = true },
};

static const char *const results[RESULT_END] = {
	[RESULT_OK] = "ok",
	[RESULT_PROBLEM] = "problem",
	[RESULT_UNCHECKED] = "unchecked",
};

struct finding {
	const char *check;
	enum result result;
	char *subject, *message, *advice, *command;
};

static struct {
	const char *check;	/* that is running */
	struct finding *list;
	size_t count;
} findings;

void finding(enum result result, const char *subject, const char *format, ...)
{
	struct finding found = { .check = findings.check, .result = result };
	va_list args;

	va_start(args, format);
	found.message = must_vformat(format, args);
	va_end(args);
	found.subject = subject ? must(strdup(subject)) : NULL;
	append(findings.list, findings.count, found);
}

void finding_advice(const char *format, ...)
{
	va_list args;

	va_start(args, format);
	findings.list[findings.count - 1].advice = must_vformat(format, args);
	va_end(args);
}

void finding_command(const char *format, ...)
{
	va_list args;

	va_start(args, format);
	findings.list[findings.count - 1].command = must_vformat(format, args);
	va_end(args);
}

/* Frees @text, which may be NULL. */
static void print_part(const char *key, const char *label, char *text)
{
	if (text)
		print_string(key, label, text);
	else
		print_cell(&(struct cell){ .key = key });
	free(text);
}

static int print_findings(void)
{
	uint64_t totals[RESULT_END] = {};
	int status;

	print_begin(LAYOUT_BLOCK);
	print_array("findings");
	for (size_t i = 0; i < findings.count; i++) {
		const struct finding *found = &findings.list[i];

		print_begin(LAYOUT_BLOCK);
		print_string("check", NULL, found->check);
		print_string("result", NULL, results[found->result]);
		print_part("subject", NULL, found->subject);
		print_part("message", results[found->result], found->message);
		print_part("advice", "advice", found->advice);
		print_part("command", "command", found->command);
		print_end();
		totals[found->result]++;
	}
	free(findings.list);
	memset(&findings, 0, sizeof(findings));

	print_heading("in all");
	print_number("problems", "problems", KIND_COUNT, totals[RESULT_PROBLEM]);
	print_number("unchecked", "not checked", KIND_COUNT, totals[RESULT_UNCHECKED]);
	status = print_end() ?: print_finish();
	if (status)
		return status;
	if (totals[RESULT_PROBLEM])
		return EXIT_PROBLEM;
	return totals[RESULT_UNCHECKED] ? EXIT_UNCHECKED : 0;
}

const struct watch *survey_watch_over(const struct survey *survey, const char *path)
{
	const struct mount *mount = mounts_find(survey->mounts, path);
	const struct watch *innermost = NULL;

	for (size_t i = 0; i < survey->nr_watches; i++) {
		const struct watch *watch = &survey->watches[i];

		if (!path_within(path, watch->path) || (watch->mount && watch->mount != mount))
			continue;
		if (!innermost || strlen(watch->path) > strlen(innermost->path))
			innermost = watch;
	}
	return innermost;
}

bool survey_is_media(const struct survey *survey, const char *path)
{
	const char *dot = strrchr(path, '.'), *extension;
	struct message rest = survey->state;

	while (dot && (extension = attr_string(message_next(&rest, REELCACHE_A_EXTENSION))))
		if (!strcasecmp(dot + 1, extension))
			return true;
	return false;
}

static void add_watch(struct survey *survey, const struct message *attrs)
{
	uint64_t dev = message_number(attrs, REELCACHE_A_WATCH_DISK);
	const struct messages *disks = &survey->snapshot.disks;
	struct watch watch = { .attrs = *attrs };

	watch.path = attr_string(message_find(attrs, REELCACHE_A_WATCH_PATH)) ?: "";
	watch.word = path_quote(watch.path);
	if (!access(watch.path, F_OK))
		watch.mount = mounts_find(survey->mounts, watch.path);
	for (size_t i = 0; i < disks->count; i++)
		if (message_number(&disks->items[i], REELCACHE_A_DISK_DEV) == dev)
			watch.disk = disks->items[i];
	append(survey->watches, survey->nr_watches, watch);
}

static int count_title(const struct message *title, void *context)
{
	const char *path = attr_string(message_find(title, REELCACHE_A_TITLE_PATH));
	struct survey *survey = context;
	const struct watch *watch = path ? survey_watch_over(survey, path) : NULL;
	struct census *titles;
	uint64_t source;

	if (!watch)
		return 0;
	titles = &survey->watches[watch - survey->watches].titles;
	titles->all++;
	if (!attr_number(message_find(title, REELCACHE_A_TITLE_RATE_SOURCE), &source))
		titles->untold++;
	else if (source == REELCACHE_RATE_ASSUMED)
		titles->assumed++;
	return 0;
}

/* The streams come straight after the sums, which they have to agree with. */
static int take_survey(struct survey *survey)
{
	int status = snapshot_take(&survey->snapshot);

	survey->state = survey->snapshot.state;
	if (status || !survey->snapshot.watches.count)
		return status;
	survey->has_audience = !audience_take(&survey->audience);
	for (size_t i = 0; i < survey->snapshot.watches.count; i++)
		add_watch(survey, &survey->snapshot.watches.items[i]);
	survey->has_titles = !module_dump(REELCACHE_CMD_TITLE_GET, count_title, survey);
	return 0;
}

static void free_survey(struct survey *survey)
{
	for (size_t i = 0; i < survey->nr_watches; i++)
		free(survey->watches[i].word);
	free(survey->watches);
	audience_free(&survey->audience);
	snapshot_free(&survey->snapshot);
	mounts_free(survey->mounts);
}

static void run_checks(const struct survey *survey)
{
	for (size_t i = 0; i < ARRAY_SIZE(checks); i++) {
		findings.check = checks[i].name;
		if (!survey->nr_watches && !checks[i].always)
			continue;
		if (checks[i].by_viewers && !survey->has_audience)
			finding(RESULT_UNCHECKED, NULL, "the viewers could not be listed");
		else
			checks[i].run(survey);
	}
}

static int run_doctor(char **args)
{
	struct survey survey = { .mounts = mounts_read() };
	int status = take_survey(&survey);

	(void)args;
	if (!status) {
		run_checks(&survey);
		status = print_findings();
	}
	free_survey(&survey);
	return status;
}

const struct command doctor_command = {
	.name = "doctor",
	.summary = "check the set-up, and explain a poor hit ratio or a refusal",
	.help = "Checks each watch, its disks and its readers, and explains a poor hit ratio or\n"
		"a refusal. It changes nothing. A finding is:\n\n"
		"  ok         it is in order, or is as good as settings can make it for now\n"
		"  problem    it weakens the caching or the guarantee; a remedy follows\n"
		"  unchecked  it could not be told from here\n\n"
		"Run it while viewers are playing, as some checks see only what is in use. The\n"
		"exit status is 0 if all is ok, 3 if there is a problem, and 4 if there is none\n"
		"but something is unchecked.\n",
	.run = run_doctor,
};
