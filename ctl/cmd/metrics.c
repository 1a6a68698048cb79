// SPDX-License-Identifier: GPL-2.0
/* metrics: the module's figures as Prometheus text. Names and labels are only ever added to. */
#include <errno.h>
#include <fcntl.h>
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <sys/sysmacros.h>
#include <unistd.h>

#include "base/escape.h"
#include "base/report.h"
#include "base/units.h"
#include "base/util.h"
#include "cli/field.h"
#include "client/snapshot.h"
#include "cmd/commands.h"
#include "sysinfo/sysfs.h"

#define PREFIX		"reelcache_"
#define LABELS_MAX	2
/* The exporter runs as a user of its own. */
#define FILE_MODE	0644

enum form {
	FORM_NUMBER,
	FORM_SECONDS,	/* from microseconds */
	FORM_FLAG,
	FORM_MODE,	/* 1 if admission is as the label says */
};

/*
 * A name that ends in "_total" is a counter. An entry with no @help is one more
 * series of the metric above it, and a list ends with an @attr of 0.
 */
struct metric {
	int attr;
	enum form form;
	const char *name, *help;
	const char *label, *value;
};

/* The arguments after @attr are those of struct metric from @name on. */
#define NUMBER(what, ...)	{ REELCACHE_A_##what, FORM_NUMBER, .name = __VA_ARGS__ }
#define SECONDS(what, ...)	{ REELCACHE_A_##what, FORM_SECONDS, .name = __VA_ARGS__ }
#define SERIES(what, text)	{ REELCACHE_A_##what, .value = (text) }

static const struct metric up = {
	.name = "up", .help = "1 if the module answered. If not, there is no other metric.",
};

static const struct metric module_metrics[] = {
	NUMBER(MEMORY, "memory_budget_bytes", "The budget for read-ahead, intervals and pins."),
	NUMBER(MEMORY_LIMIT, "memory_limit_bytes", "The budget, or less while programs need it."),
	{ REELCACHE_A_MEMORY_AUTO, FORM_FLAG, .name = "memory_auto",
	  "1 if the budget is whatever memory is idle." },
	{ REELCACHE_A_BUFFER_AUTO, FORM_FLAG, .name = "buffer_auto",
	  "1 if no limit on players' read-ahead is set." },
	NUMBER(HELD, "memory_held_bytes", "Page cache that is held."),
	NUMBER(READAHEAD, "memory_readahead_bytes", "Reserved for read-ahead."),
	NUMBER(INTERVALS, "memory_interval_bytes", "Reserved for intervals."),
	NUMBER(SPARE, "memory_lent_bytes", "Spare memory that keeps data with no guarantee."),
	NUMBER(PINNED, "memory_pinned_bytes", "What pins have in RAM."),
	NUMBER(PIN_QUOTA, "memory_pin_quota_bytes", "What the policy would have pinned."),
	NUMBER(BOOKKEEPING, "memory_bookkeeping_bytes", "The module's own objects."),
	NUMBER(AVAILABLE, "memory_available_bytes", "MemAvailable, less any holds that it counts."),
	SECONDS(ROUND_US, "round_seconds", "The length of a round."),
	{ REELCACHE_A_ADMISSION, FORM_MODE, "admission", "1 for the mode in force.", "mode", "off" },
	{ REELCACHE_A_ADMISSION, FORM_MODE, .value = "observe" },
	{ REELCACHE_A_ADMISSION, FORM_MODE, .value = "enforce" },

	NUMBER(WATCHES, "watches", "Directories that are watched."),
	NUMBER(TITLES, "titles", "Titles that are followed."),
	NUMBER(PINS, "pins", "Files with a pin."),
	NUMBER(STREAMS_BYDISK, "streams", "Streams, by state.", "state", "bydisk"),
	SERIES(STREAMS_PREPARE, "prepare"),
	SERIES(STREAMS_BYCACHE, "bycache"),
	SERIES(STREAMS_BEST_EFFORT, "best-effort"),
	NUMBER(ROOM, "room_streams", "More viewers that fit, sharing nothing."),

	NUMBER(SERVED_BYTES, "served_bytes_total", "Read by viewers."),
	NUMBER(DISK_BYTES, "fetched_bytes_total", "Read from disk by viewers or for them."),
	NUMBER(ADMITTED, "admissions_total", "Viewers who were admitted."),
	NUMBER(CONTINUED, "continuations_total", "First reads that continued a stream."),
	NUMBER(SEEKS, "seeks_total", "Reads that landed elsewhere in a title."),
	NUMBER(DOWNLOADS, "downloads_total", "Readers that were too fast to be viewers."),
	NUMBER(WITHDRAWN, "withdrawals_total", "Guarantees lost, other than by idling or downloading."),
	NUMBER(DEADLINES_MISSED, "deadlines_missed_total", "Deadlines missed on all disks."),
	NUMBER(REFUSED_DISK, "refusals_total", "Newcomers who did not fit, by cause.",
	       "cause", "disk"),
	SERIES(REFUSED_MEMORY, "memory"),
	SERIES(REFUSED_LIMIT, "limit"),
	NUMBER(REFUSED_OPEN, "refusal_outcomes_total", "The same newcomers, by outcome.",
	       "outcome", "open"),
	SERIES(REFUSED_LATE, "late"),
	SERIES(REFUSED_OBSERVED, "observed"),
	SERIES(REFUSED_SHARED, "shared"),
	{}
};

static const struct metric disk_metrics[] = {
	SECONDS(DISK_LOAD_US, "disk_reserved_seconds", "Reserved out of each round."),
	SECONDS(DISK_OTHER_US, "disk_other_seconds", "Left to other readers out of each round."),
	NUMBER(DISK_STREAMS, "disk_streams", "Streams with a share of the disk."),
	NUMBER(DISK_ROOM, "disk_room_streams", "More shares that fit."),
	NUMBER(DISK_DEADLINES_MISSED, "disk_deadlines_missed_total", "Deadlines missed."),
	SECONDS(DISK_ACCESS_US, "disk_access_seconds", "The model's time for one read."),
	NUMBER(DISK_TRANSFER, "disk_transfer_bytes_per_second", "The model's rate of reading."),
	{ REELCACHE_A_DISK_CONFIGURED, FORM_FLAG, .name = "disk_model_configured",
	  "1 if the model was set, and 0 if it is assumed." },
	{}
};

static const struct metric watch_metrics[] = {
	NUMBER(WATCH_DIRECT_READS, "watch_direct_reads_total",
	       "Viewers' O_DIRECT reads that went to the disk."),
	{}
};

/* It owns its values, which are any bytes. */
struct labels {
	const char *names[LABELS_MAX];
	char *values[LABELS_MAX];
};

struct output {
	FILE *file;			/* NULL for JSON */
	const struct metric *described;
};

typedef struct labels (*labeller)(const struct message *object);

static const char *type_of(const struct metric *metric)
{
	const char *last = strrchr(metric->name, '_');

	return last && !strcmp(last, "_total") ? "counter" : "gauge";
}

/* As in a terminal, since a value has to be UTF-8, and then as the format wants it. */
static void write_label(FILE *file, const char *name, const char *bytes)
{
	char *text = escape_text(bytes);

	fprintf(file, "%s=\"", name);
	for (const char *next = text; *next; next++) {
		if (*next == '\\' || *next == '"')
			fputc('\\', file);
		fputc(*next, file);
	}
	fputc('"', file);
	free(text);
}

static void write_text(struct output *out, const struct metric *metric,
		       const struct labels *labels, const char *digits)
{
	if (out->described != metric)
		fprintf(out->file, "# HELP " PREFIX "%s %s\n# TYPE " PREFIX "%s %s\n",
			metric->name, metric->help, metric->name, type_of(metric));
	out->described = metric;

	fprintf(out->file, PREFIX "%s", metric->name);
	for (size_t i = 0; i < LABELS_MAX && labels->names[i]; i++) {
		fputc(i ? ',' : '{', out->file);
		write_label(out->file, labels->names[i], labels->values[i]);
	}
	fprintf(out->file, "%s %s\n", labels->names[0] ? "}" : "", digits);
}

static void write_json(const struct metric *metric, const struct labels *labels,
		       const char *digits)
{
	char *name = must_format(PREFIX "%s", metric->name);

	print_begin(LAYOUT_TABLE);
	print_string("name", NULL, name);
	print_string("type", NULL, type_of(metric));
	for (size_t i = 0; i < LABELS_MAX && labels->names[i]; i++)
		print_string(labels->names[i], NULL, labels->values[i]);
	print_cell(&(struct cell){
		.key = "value",
		.json = must(json_object_new_double_s(strtod(digits, NULL), digits)),
	});
	print_end();
	free(name);
}

/* Frees @labels. */
static void write_sample(struct output *out, const struct metric *metric, struct labels labels,
			 uint64_t value)
{
	char *digits = metric->form == FORM_SECONDS ?
		       must_format("%" PRIu64 ".%06" PRIu64, value / US_PER_S, value % US_PER_S) :
		       must_format("%" PRIu64, value);

	if (out->file)
		write_text(out, metric, &labels, digits);
	else
		write_json(metric, &labels, digits);
	for (size_t i = 0; i < LABELS_MAX; i++)
		free(labels.values[i]);
	free(digits);
}

/* What an older module does not report is left out, as 0 would be false. */
static bool read_value(const struct metric *series, const struct message *object, uint64_t *value)
{
	const struct nlattr *attr = message_find(object, series->attr);

	if (series->form == FORM_FLAG)
		*value = !!attr;
	else if (!attr_number(attr, value))
		return false;
	if (series->form == FORM_MODE)
		*value = !strcmp(field_name(KIND_ADMISSION, *value) ?: "", series->value);
	return true;
}

static void write_state(struct output *out, const struct message *state)
{
	const struct metric *metric = module_metrics;
	uint64_t value;

	for (const struct metric *series = module_metrics; series->attr; series++) {
		struct labels labels = {};

		metric = series->help ? series : metric;
		if (!read_value(series, state, &value))
			continue;
		if (metric->label)
			labels = (struct labels){ { metric->label }, { must(strdup(series->value)) } };
		write_sample(out, metric, labels, value);
	}
}

static struct labels disk_labels(const struct message *disk)
{
	dev_t dev = message_number(disk, REELCACHE_A_DISK_DEV);

	return (struct labels){
		{ "disk", "device" },
		{ must(strdup(device_name(dev))), must_format("%u:%u", major(dev), minor(dev)) },
	};
}

/* Two watches have one path if a directory has taken the place of another. */
static struct labels watch_labels(const struct message *watch)
{
	return (struct labels){
		{ "watch", "id" },
		{ must(strdup(attr_string(message_find(watch, REELCACHE_A_WATCH_PATH)) ?: "")),
		  must_format("%" PRIu64, message_number(watch, REELCACHE_A_WATCH_ID)) },
	};
}

/* The series of one metric have to stand together. */
static void write_objects(struct output *out, const struct metric *metric,
			  const struct messages *objects, labeller label)
{
	uint64_t value;

	for (; metric->attr; metric++)
		for (size_t i = 0; i < objects->count; i++)
			if (read_value(metric, &objects->items[i], &value))
				write_sample(out, metric, label(&objects->items[i]), value);
}

/* @snapshot is NULL if the module did not answer. */
static void write_all(FILE *file, const struct snapshot *snapshot)
{
	struct output out = { .file = file };

	write_sample(&out, &up, (struct labels){}, !!snapshot);
	if (snapshot) {
		write_state(&out, &snapshot->state);
		write_objects(&out, disk_metrics, &snapshot->disks, disk_labels);
		write_objects(&out, watch_metrics, &snapshot->watches, watch_labels);
	}
	if (!file)
		print_end_table();
}

/*
 * The collector reads only "*.prom", and so never the file aside. Nothing is
 * synced: after a crash these figures are worthless. Returns an error number.
 */
static int replace(const char *path, const struct snapshot *snapshot)
{
	char *aside = must_format("%s.XXXXXX", path);
	int fd = mkostemp(aside, O_CLOEXEC), error = fd < 0 ? errno : 0;

	if (fd >= 0) {
		FILE *file = must(fdopen(fd, "w"));

		write_all(file, snapshot);
		if (fflush(file) || ferror(file) || fchmod(fd, FILE_MODE))
			error = errno;
		if ((fclose(file) || (!error && rename(aside, path))) && !error)
			error = errno;
		if (error)
			unlink(aside);
	}
	free(aside);
	return error;
}

static int check_file(const char *path)
{
	struct stat info;

	if (print_is_json())
		return bad_input("a file of metrics is Prometheus text; leave out '--json' or '%s'",
				 path);
	if (!lstat(path, &info) && !S_ISREG(info.st_mode))
		return bad_input("'%s' is not a regular file, and would be replaced; give one, or none for standard output",
				 path);
	return 0;
}

static int run_metrics(char **args)
{
	const char *path = args[0] && strcmp(args[0], "-") != 0 ? args[0] : NULL;
	struct snapshot snapshot = {};
	int status, error = 0;

	if (args[0] && args[1])
		return bad_input("metrics takes one file; leave out '%s'", args[1]);
	if (path && check_file(path))
		return EXIT_INPUT;

	status = snapshot_take(&snapshot);
	if (path)
		error = replace(path, status ? NULL : &snapshot);
	else
		write_all(print_is_json() ? NULL : stdout, status ? NULL : &snapshot);
	snapshot_free(&snapshot);
	if (error)
		return bad_input("cannot write '%s': %s; give a file in a directory that you may write to and that has room",
				 path, strerror(error));
	return status;
}

const struct command metrics_command = {
	.name = "metrics",
	.arguments = "[FILE]",
	.summary = "print the figures for Prometheus",
	.help = "Prints the module's gauges and counters in the text format of Prometheus. With\n"
		"FILE it replaces that file in one step, for node_exporter's textfile collector.\n\n"
		"If the module does not answer, the only metric is 'reelcache_up 0', and the exit\n"
		"status is 2.\n",
	.run = run_metrics,
};
