// SPDX-License-Identifier: GPL-2.0
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

#include "base/report.h"
#include "base/units.h"
#include "renditions/bytes.h"
#include "renditions/encoder.h"

/* Raise it with any change, here or in probing, that older results would not match. */
#define RECIPE		2

#define SAMPLE_RATE	48000
#define AAC_FRAME	1024
/* Decoding starts this far ahead. Without an index, it goes back until it meets a key frame. */
#define LEAD_US		(US_PER_S / 2)
#define BLIND_LEAD_US	(12ULL * US_PER_S)
#define LEAD_GROWTH	5
#define LEAD_MAX_US	(300ULL * US_PER_S)
/* A title's last picture may end a little before it is said to. */
#define PICTURES_SLACK	2
#define TS_PACKET	188

void encoder_load(struct encoder *encoder, struct index *index)
{
	*encoder = (struct encoder){};
	for_each_row(row, index, "SELECT encoder, encoder_stamp FROM cache") {
		snprintf(encoder->version, sizeof(encoder->version), "%s", row_text(row, 0));
		snprintf(encoder->stamp, sizeof(encoder->stamp), "%s", row_text(row, 1));
	}
}

void encoder_save(const struct encoder *encoder, struct index *index)
{
	index_run(index, "UPDATE cache SET encoder = ?1, encoder_stamp = ?2 "
		  "WHERE encoder_stamp IS NOT ?2", T(encoder->version), T(encoder->stamp));
}

bool encoder_has_recipe(struct index *index)
{
	struct encoder stored;

	encoder_load(&stored, index);
	return strtol(stored.stamp, NULL, 10) == RECIPE;
}

/* The loader's cache is written anew whenever a package brings a library. */
static void take_stamp(char *stamp, size_t size)
{
	struct stat program = {}, libraries = {};
	char *path = child_find("ffmpeg");

	if (path)
		stat(path, &program);
	stat("/etc/ld.so.cache", &libraries);
	snprintf(stamp, size, "%d %ju %jd.%ld %jd.%ld", RECIPE, (uintmax_t)program.st_ino,
		 (intmax_t)program.st_ctim.tv_sec, program.st_ctim.tv_nsec,
		 (intmax_t)libraries.st_ctim.tv_sec, libraries.st_ctim.tv_nsec);
	free(path);
}

static char *word_after(const char *log, const char *label)
{
	const char *found = strstr(log, label), *word = found ? found + strlen(label) : "unknown";

	return must(strndup(word, strcspn(word, " \n")));
}

/* libx265 tells its version only when it encodes. */
int encoder_identify(struct encoder *encoder)
{
	char stamp[sizeof(encoder->stamp)];
	struct child child;
	int status = 0;

	take_stamp(stamp, sizeof(stamp));
	if (!strcmp(stamp, encoder->stamp))
		return 0;
	child_init(&child, "ffmpeg");
	child_add(&child, "-nostdin -f lavfi -i color=s=64x64 -frames:v 1 -c:v libx265 -f null -");
	if (child_run(&child)) {
		char *ffmpeg = word_after(child.log, "ffmpeg version ");
		char *x265 = word_after(child.log, "HEVC encoder version ");

		snprintf(encoder->version, sizeof(encoder->version), "ffmpeg %s, x265 %s, recipe %d",
			 ffmpeg, x265, RECIPE);
		memcpy(encoder->stamp, stamp, sizeof(stamp));
		free(x265);
		free(ffmpeg);
	} else {
		status = bad_input("renditions need ffmpeg with libx265, but %s", child.failure);
	}
	child_free(&child);
	return status;
}

static uint64_t sound_rate(uint64_t rate)
{
	return rate < 256000 ? 32000 : rate < 1024000 ? rate / 8 : 128000;
}

static unsigned int height_for(uint64_t rate)
{
	static const struct {
		uint64_t below;
		unsigned int height;
	} ladder[] = {
		{ 400000, 240 }, { 800000, 360 }, { 1600000, 540 }, { 3000000, 720 },
		{ 8000000, 1080 }, { UINT64_MAX, 2160 },
	};
	size_t i = 0;

	while (rate >= ladder[i].below)
		i++;
	return ladder[i].height;
}

/* The frames lie on one grid, counted from the title's start. */
static void add_picture(struct child *child, const struct order *order, uint64_t start,
			uint64_t end, bool seeks)
{
	const struct source *source = order->source;
	char *analysis;

	child_add(child, "-map 0:V:0 -vf fps=%" PRIu64 "/%" PRIu64 "%s,trim=start=%" PRIu64
		  "us:end=%" PRIu64 "us,scale=-2:'min(%u,trunc(ih/2)*2)',format=yuv420p",
		  source->frames, source->per_seconds, seeks ? "" : ":start_time=0", start, end,
		  height_for(order->rate));
	child_add(child, "-fps_mode passthrough -c:v libx265 -preset %s -b:v %" PRIu64,
		  order->settings->preset, order->rate - sound_rate(order->rate));

	if (order->save)
		analysis = must_format(":analysis-save-reuse-level=10:analysis-save=%s", order->save);
	else if (order->load >= 0)
		analysis = must_format(":analysis-load-reuse-level=10:analysis-load=" CHILD_ANALYSIS);
	else
		analysis = must(strdup(""));
	/* Analysis data rules cutree out, and all of a rendition's segments are to look alike. */
	child_add(child, "-x265-params log-level=error:info=0:cutree=0%s", analysis);
	free(analysis);
}

static int64_t sound_boundary(uint64_t us)
{
	return us * SAMPLE_RATE / US_PER_S / AAC_FRAME * AAC_FRAME;
}

/*
 * An AAC frame overlaps its neighbours. So two more are encoded at either end, and
 * dropped with the encoder's own first frame, which leaves no gap or click.
 */
static void add_sound(struct child *child, const struct order *order, uint64_t start, uint64_t end)
{
	int64_t first = sound_boundary(start), last = sound_boundary(end);

	child_add(child, "-map 0:a:0? -af aresample=%d,aresample=async=1:first_pts=%" PRId64
		  ",atrim=end_pts=%" PRId64, SAMPLE_RATE, first - 2 * AAC_FRAME,
		  last + 2 * AAC_FRAME);
	child_add(child, "-ac 2 -c:a aac -aac_coder fast -b:a %" PRIu64, sound_rate(order->rate));
	/* By count, as ffmpeg 5.1 may tell this filter the wrong time base. */
	child_add(child, "-bsf:a noise=amount=0:drop=not(between(n\\,3\\,%" PRId64 "))",
		  2 + (last - first) / AAC_FRAME);
}

/* The last number between those words. That is ffmpeg's own, whatever the title's tags say. */
static uint64_t logged(const struct child *child, const char *label, const char *unit)
{
	uint64_t found = 0;

	for (char *at = child->log; at && (at = strstr(at, label));) {
		uint64_t number = strtoull(at + strlen(label), &at, 10);

		if (!strncmp(at, unit, strlen(unit)))
			found = number;
	}
	return found;
}

uint64_t encoder_source_bytes(const struct child *child)
{
	return logged(child, "Statistics: ", " bytes read");
}

bool encoder_lacks_pictures(const struct child *child, const struct order *order)
{
	const struct source *source = order->source;
	double us = (double)source_segment_us(source, order->settings->segment_us, order->number);

	return (double)(logged(child, "(video): ", " frames encoded") + PICTURES_SLACK) <
	       us / US_PER_S * (double)source->frames / (double)source->per_seconds;
}

static void run_once(struct child *child, const struct order *order, uint64_t lead)
{
	uint64_t segment_us = order->settings->segment_us, start = order->number * segment_us;
	uint64_t end = start + source_segment_us(order->source, segment_us, order->number);

	child_init(child, "ffmpeg");
	child->analysis = order->load;
	child->directory = order->save ? order->directory : -1;
	child_add(child, "-nostdin -nostats -copyts -start_at_zero");
	if (start > lead)
		child_add(child, "-noaccurate_seek -ss %" PRIu64 "us", start - lead);
	child_add_source(child, order->source->fd);
	add_picture(child, order, start, end, start > lead);
	add_sound(child, order, start, end);
	/* The offset keeps the first decoding times above zero. */
	child_add(child, "-abort_on empty_output -map_metadata -1 -map_chapters -1 -f mpegts "
		  "-mpegts_copyts 1 -mpegts_flags initial_discontinuity -output_ts_offset 10 "
		  "-muxdelay 0 pipe:1");
	child_run(child);
}

bool encoder_run(struct child *child, const struct order *order)
{
	uint64_t start = order->number * order->settings->segment_us, size;
	uint64_t lead = order->source->seekable ? LEAD_US : BLIND_LEAD_US;

	run_once(child, order, lead);
	while (!order->source->seekable && lead < start && lead < LEAD_MAX_US && child->exited &&
	       encoder_lacks_pictures(child, order)) {
		child_free(child);
		lead *= LEAD_GROWTH;
		run_once(child, order, lead);
	}
	if (child->failure)
		return false;

	/* ffmpeg takes an error in reading for the end of its input, and exits with 0. */
	if (strstr(child->log, "[error] " CHILD_SOURCE ": ") || encoder_lacks_pictures(child, order))
		child->failure = child_complaint(child);
	size = bytes_size(child->output);
	if (!child->failure && (!size || size % TS_PACKET))
		child->failure = must(strdup("ffmpeg wrote no whole segment"));
	return !child->failure;
}
