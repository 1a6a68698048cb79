// SPDX-License-Identifier: GPL-2.0
/* streams, titles and monitor. */
#include <time.h>

#include "base/report.h"
#include "base/util.h"
#include "cli/field.h"
#include "client/module.h"
#include "cmd/commands.h"

struct table {
	const struct field *fields;
	bool begun;
};

/* A path comes last, as nothing bounds its width. */
static const struct field stream_fields[] = {
	{ "id", "stream", KIND_COUNT, REELCACHE_A_STREAM_ID },
	{ "state", "state", KIND_STATE, REELCACHE_A_STREAM_STATE },
	{ "position_bytes", "position", KIND_SIZE, REELCACHE_A_STREAM_POSITION },
	{ "rate_bytes_per_s", "rate", KIND_BIT_RATE, REELCACHE_A_STREAM_RATE },
	{ "interval_bytes", "interval", KIND_SIZE, REELCACHE_A_STREAM_INTERVAL },
	{ "leader_id", "leader", KIND_COUNT, REELCACHE_A_STREAM_LEADER },
	{ "idle_us", "idle", KIND_TIME, REELCACHE_A_STREAM_IDLE_US },
	{ "uid", "uid", KIND_COUNT, REELCACHE_A_STREAM_UID },
	{ "pid", "pid", KIND_COUNT, REELCACHE_A_STREAM_PID },
	{ "disk", "disk", KIND_DISK, REELCACHE_A_STREAM_DISK },
	{ "device", NULL, KIND_DEVICE, REELCACHE_A_STREAM_DISK },
	{ "path", "path", KIND_STRING, REELCACHE_A_STREAM_PATH },
	{}
};

static const struct field title_fields[] = {
	{ "id", "title", KIND_COUNT, REELCACHE_A_TITLE_ID },
	{ "size_bytes", "size", KIND_SIZE, REELCACHE_A_TITLE_SIZE },
	{ "rate_bytes_per_s", "rate", KIND_BIT_RATE, REELCACHE_A_TITLE_RATE },
	{ "rate_source", "source", KIND_RATE_SOURCE, REELCACHE_A_TITLE_RATE_SOURCE },
	{ "burst_bytes", "burst", KIND_SIZE, REELCACHE_A_TITLE_BURST },
	{ "mean_rate_bytes_per_s", "mean", KIND_BIT_RATE, REELCACHE_A_TITLE_MEAN_RATE },
	{ "peak_rate_bytes_per_s", "peak", KIND_BIT_RATE, REELCACHE_A_TITLE_PEAK_RATE },
	{ "duration_us", "duration", KIND_TIME, REELCACHE_A_TITLE_DURATION_US },
	{ "index_start_bytes", "index at", KIND_SIZE, REELCACHE_A_TITLE_INDEX_START },
	{ "index_end_bytes", NULL, KIND_SIZE, REELCACHE_A_TITLE_INDEX_END },
	{ "segments", "segs", KIND_COUNT, REELCACHE_A_TITLE_SEGMENTS },
	{ "streams", "streams", KIND_COUNT, REELCACHE_A_TITLE_STREAMS },
	{ "held_bytes", "held", KIND_SIZE, REELCACHE_A_TITLE_HELD },
	{ "trail_bytes", "trail", KIND_SIZE, REELCACHE_A_TITLE_TRAIL },
	{ "pinned_bytes", "pinned", KIND_SIZE, REELCACHE_A_TITLE_PINNED },
	{ "prefix_bytes", "prefix", KIND_SIZE, REELCACHE_A_TITLE_PREFIX },
	{ "served_bytes", "served", KIND_SIZE, REELCACHE_A_TITLE_SERVED_BYTES },
	{ "disk_bytes", "from disk", KIND_SIZE, REELCACHE_A_TITLE_DISK_BYTES },
	{ "disk", "disk", KIND_DISK, REELCACHE_A_TITLE_DISK },
	{ "device", NULL, KIND_DEVICE, REELCACHE_A_TITLE_DISK },
	{ "path", "path", KIND_STRING, REELCACHE_A_TITLE_PATH },
	{}
};

static const struct field event_fields[] = {
	{ "event", "", KIND_EVENT, REELCACHE_A_STREAM_EVENT },
	{ "cause", "cause", KIND_CAUSE, REELCACHE_A_STREAM_CAUSE },
	{ "outcome", "outcome", KIND_OUTCOME, REELCACHE_A_STREAM_OUTCOME },
	{ "late_us", "late", KIND_TIME, REELCACHE_A_STREAM_LATE_US },
	{ "old_state", "was", KIND_STATE, REELCACHE_A_STREAM_OLD_STATE },
	{}
};

/* It waits for the first reply, so that a refusal leaves standard output empty. */
static void begin_table(struct table *table)
{
	if (!table->begun)
		print_labels(table->fields);
	table->begun = true;
}

static int print_row(const struct message *row, void *context)
{
	struct table *table = context;

	begin_table(table);
	print_begin(LAYOUT_TABLE);
	print_fields(table->fields, row);
	return print_end();
}

static int print_table(enum reelcache_cmd command, const struct field *fields)
{
	struct table table = { .fields = fields };
	int status = module_dump(command, print_row, &table);

	/* A list that was cut short stays open, so that no parser takes it for whole. */
	if (!status) {
		begin_table(&table);
		print_end_table();
	}
	return status;
}

static int run_streams(char **args)
{
	(void)args;
	return print_table(REELCACHE_CMD_STREAM_GET, stream_fields);
}

const struct command streams_command = {
	.name = "streams",
	.summary = "list the viewers",
	.help = "Lists each viewer's advance through a title. A stream's state is one of:\n\n"
		"  bydisk       it has a share of the disk, and read-ahead\n"
		"  prepare      it has those, and an interval that is filling\n"
		"  bycache      it is fed from the interval behind its leader\n"
		"  best-effort  it has no guarantee, and shares what memory is spare\n",
	.run = run_streams,
};

static int run_titles(char **args)
{
	(void)args;
	return print_table(REELCACHE_CMD_TITLE_GET, title_fields);
}

const struct command titles_command = {
	.name = "titles",
	.summary = "list the files that are played or held",
	.help = "Lists the titles that the module is following, with what is held of each.\n\n"
		"  rate    what is reserved for each of its streams\n"
		"  source  assumed (the setting), learned (from its viewers) or scanned\n"
		"  burst   read-ahead that is reserved beyond two rounds\n"
		"  segs    the files of an HLS or DASH run, whose path has * for the number\n"
		"  trail   what is kept from its start for its next viewer\n"
		"  pinned  what is held of its pin\n"
		"  prefix  how far from its start that reaches without a gap\n\n"
		"Mean, peak, duration and index are known once 'reelctl scan' has read it.\n",
	.run = run_titles,
};

static int print_event(const struct message *event, void *unused)
{
	struct timespec now;

	(void)unused;
	clock_gettime(CLOCK_REALTIME, &now);
	print_begin(LAYOUT_LINE);
	print_number("time_us", "", KIND_DATE, now.tv_sec * 1000000ULL + now.tv_nsec / 1000);
	if (event) {
		print_fields(event_fields, event);
		print_fields(stream_fields, event);
	} else {
		print_string("event", NULL, "lost");
		print_string(NULL, "", "events were lost, as they came faster than they were read");
	}
	return print_end();
}

static int run_monitor(char **args)
{
	int status = module_subscribe();

	(void)args;
	if (status)
		return status;
	/* A script can wait for this line, and then miss nothing. */
	report("listening for events");
	return module_listen(print_event, NULL);
}

const struct command monitor_command = {
	.name = "monitor",
	.summary = "print events as they happen",
	.help = "Prints a line whenever a viewer is admitted or refused, a stream changes state\n"
		"or a deadline is missed, and says so if events were lost. It runs until it is\n"
		"interrupted or the module is unloaded.\n",
	.run = run_monitor,
};
