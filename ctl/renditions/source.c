// SPDX-License-Identifier: GPL-2.0
#include <errno.h>
#include <fcntl.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <sys/param.h>
#include <sys/stat.h>
#include <sys/syscall.h>
#include <unistd.h>

#include <json.h>
#include <linux/openat2.h>
#include <zlib.h>

#include "base/path.h"
#include "base/report.h"
#include "base/units.h"
#include "renditions/bytes.h"
#include "renditions/child.h"
#include "renditions/source.h"

#define SAMPLES		16
#define SAMPLE_BYTES	65536
#define DURATION_MAX_S	(24 * 3600)
#define FRAME_RATE_MAX	60
/* The shortest segment then has more pictures than the encoder may be short of. */
#define FRAME_RATE_MIN	5
/* An interlaced title with a higher rate counts its fields. */
#define INTERLACED_MAX	30
/* A higher rate is only that of the clock, for pictures that keep to no grid. */
#define GRID_RATE_MAX	240
#define GRIDLESS_RATE	24
/* A last segment is no shorter, as a few frames make no valid one. */
#define REMAINDER_US	(US_PER_S / 2)

static char *path_of(int fd)
{
	char *link = must_format("/proc/self/fd/%d", fd), *path = realpath(link, NULL);

	free(link);
	return path;
}

static char *stamp_of(const struct stat *st)
{
	return must_format("%ju %jd %jd.%ld %jd.%ld", (uintmax_t)st->st_ino, (intmax_t)st->st_size,
			   (intmax_t)st->st_mtim.tv_sec, st->st_mtim.tv_nsec,
			   (intmax_t)st->st_ctim.tv_sec, st->st_ctim.tv_nsec);
}

static int open_below(struct source *source, int dir, const char *name)
{
	struct open_how how = {
		.flags = O_RDONLY | O_NONBLOCK | O_NOCTTY | O_CLOEXEC,
		.resolve = RESOLVE_BENEATH | RESOLVE_NO_MAGICLINKS,
	};
	char *root, *path;
	struct stat st;

	/* Any rename anywhere can make the kernel unsure of a "..". */
	do {
		source->fd = syscall(SYS_openat2, dir, name, &how, sizeof(how));
	} while (source->fd < 0 && errno == EAGAIN && strstr(name, ".."));
	if (source->fd < 0 || fstat(source->fd, &st))
		return -errno;
	if (!S_ISREG(st.st_mode))
		return -EISDIR;

	source->stamp = stamp_of(&st);
	root = path_of(dir);
	path = path_of(source->fd);
	if (root && path && path_within(path, root))
		source->name = must(strdup(path_below(path, root) + 1));
	free(path);
	free(root);
	return source->name ? 0 : -ENOENT;
}

int source_open(struct source *source, const char *dir, const char *name)
{
	int fd = open(dir, O_PATH | O_DIRECTORY | O_CLOEXEC), error;

	*source = (struct source){ .fd = -1 };
	if (fd < 0)
		return -errno;
	error = open_below(source, fd, name);
	close(fd);
	return error;
}

void source_close(struct source *source)
{
	close(source->fd);
	free(source->name);
	free(source->stamp);
	free(source->content);
}

int source_refuse(const char *dir, const char *name, int error)
{
	if (error == -EXDEV)
		return bad_input("'%s' leads outside %s, or by an absolute path; name a file "
				 "relative to that directory", name, dir);
	if (error == -EISDIR)
		return bad_input("'%s' in %s is no regular file", name, dir);
	return bad_input("'%s' in %s: %s", name, dir, strerror(-error));
}

static const char *content_of(struct source *source)
{
	static unsigned char sample[SAMPLE_BYTES];
	struct stat st = {};
	uLong crc = 0;

	if (source->content)
		return source->content;
	fstat(source->fd, &st);
	for (off_t i = 0; i < SAMPLES; i++) {
		ssize_t got = pread(source->fd, sample, sizeof(sample), st.st_size / SAMPLES * i);

		crc = crc32(crc, sample, got > 0 ? got : 0);
	}
	source->content = must_format("%jd %jd.%ld %lx", (intmax_t)st.st_size,
				      (intmax_t)st.st_mtim.tv_sec, st.st_mtim.tv_nsec, crc);
	return source->content;
}

/* A chown, a new hard link or a move to another disk changes only the stamp. */
bool source_is(struct source *source, const char *stamp, const char *content)
{
	if (!source->content && !strcmp(stamp, source->stamp))
		source->content = must(strdup(content));
	return !strcmp(content, content_of(source));
}

bool source_has_changed(const struct source *source)
{
	struct source now = { .fd = source->fd };
	struct stat st;
	bool same;

	if (fstat(source->fd, &st))
		return true;
	now.stamp = stamp_of(&st);
	same = source_is(&now, source->stamp, source->content);
	free(now.stamp);
	free(now.content);
	return !same;
}

static const char *text_at(struct json_object *probe, const char *pointer)
{
	struct json_object *value;

	return json_pointer_get(probe, pointer, &value) ? "" : json_object_get_string(value) ?: "";
}

struct frame_rate {
	uint64_t frames, per_seconds;
};

/* One that is not known has no frames. */
static struct frame_rate rate_at(struct json_object *probe, const char *pointer)
{
	struct frame_rate rate;
	char *end;

	rate.frames = strtoul(text_at(probe, pointer), &end, 10) & INT32_MAX;
	rate.per_seconds = *end == '/' ? strtoul(end + 1, NULL, 10) & INT32_MAX : 0;
	return rate.per_seconds ? rate : (struct frame_rate){ 0, 1 };
}

/* Stills lower the mean, so it takes the grid that the pictures lie on to keep them all. */
static bool take_frame_rate(struct source *source, struct json_object *probe)
{
	struct frame_rate mean = rate_at(probe, "/streams/0/avg_frame_rate");
	struct frame_rate rate = rate_at(probe, "/streams/0/r_frame_rate");
	const char *fields = text_at(probe, "/streams/0/field_order");

	if (rate.frames > GRID_RATE_MAX * rate.per_seconds)
		rate = (struct frame_rate){ GRIDLESS_RATE, 1 };
	else if ((*fields == 't' || *fields == 'b') && rate.frames > INTERLACED_MAX * rate.per_seconds)
		rate.per_seconds *= 2;
	if (mean.frames * rate.per_seconds >= rate.frames * mean.per_seconds)
		rate = mean;
	if (!rate.frames)
		return false;

	source->frames = rate.frames * howmany(FRAME_RATE_MIN * rate.per_seconds, rate.frames);
	source->per_seconds = rate.per_seconds;
	while (source->frames > FRAME_RATE_MAX * source->per_seconds)
		source->per_seconds *= 2;
	return true;
}

/* The sound may outlast the picture, and a segment cannot do without that. */
static double picture_end(struct json_object *probe)
{
	double start = strtod(text_at(probe, "/streams/0/start_time"), NULL) -
		       strtod(text_at(probe, "/format/start_time"), NULL);
	double length = strtod(text_at(probe, "/streams/0/duration"), NULL);
	double all = strtod(text_at(probe, "/format/duration"), NULL);
	const char *tag = text_at(probe, "/streams/0/tags/DURATION");
	double end = length > 0 ? start + length : 0;

	/* Matroska's "01:23:45.678" */
	for (char *rest; !(length > 0) && *tag; tag = rest + 1) {
		end = end * 60 + strtod(tag, &rest);
		if (*rest != ':')
			break;
	}
	return end > 0 && end < all ? end : all;
}

static struct json_object *run_probe(struct child *child)
{
	struct json_object *probe;
	uint64_t size;
	char *text;

	if (!child_run(child))
		return NULL;
	text = bytes_read(child->output, &size);
	probe = json_tokener_parse(text);
	free(text);
	return probe;
}

/* Whether any picture from the last key frame before @seek on is at @time or later. */
static bool has_picture_at(const struct source *source, double time, double seek)
{
	struct json_object *probe, *packets;
	struct child child;
	bool found = false;

	child_init(&child, "ffprobe");
	child_add_source(&child, source->fd);
	child_add(&child, "-of json -select_streams V:0 -show_entries packet=pts_time "
		  "-read_intervals %.0fms%%", seek * 1000);
	probe = run_probe(&child);
	packets = json_object_object_get(probe, "packets");
	if (json_object_is_type(packets, json_type_array))
		for (size_t i = 0; !found && i < json_object_array_length(packets); i++)
			found = strtod(text_at(json_object_array_get_idx(packets, i), "/pts_time"),
				       NULL) >= time;
	json_object_put(probe);
	child_free(&child);
	return found;
}

/*
 * For a duration in Matroska or ASF, ffmpeg writes the time of the end, and mkvmerge a
 * length. Only the pictures tell which it is, as a remux keeps the first writer's tags.
 */
static double picture_length(const struct source *source, struct json_object *probe)
{
	const char *format = text_at(probe, "/format/format_name");
	double start = strtod(text_at(probe, "/format/start_time"), NULL);
	double end = picture_end(probe);

	if (start > 0 && start < end && (strstr(format, "matroska") || !strcmp(format, "asf")) &&
	    !has_picture_at(source, end, start + end))
		return end - start;
	return end;
}

static int take_probe(struct source *source, struct json_object *probe)
{
	double seconds = picture_length(source, probe);

	if (!take_frame_rate(source, probe))
		return bad_input("'%s' has no picture to encode", source->name);
	if (!(seconds * US_PER_S >= 1))
		return bad_input("'%s' does not say how long it is; remux it with ffmpeg",
				 source->name);
	if (seconds > DURATION_MAX_S)
		return bad_input("'%s' is longer than the limit of 24 hours", source->name);
	source->duration_us = llround(seconds * US_PER_S);
	source->seekable = strncmp(text_at(probe, "/format/format_name"), "mpeg", 4) != 0;
	return 0;
}

static int probe_file(struct source *source)
{
	struct json_object *probe;
	struct child child;
	int status;

	child_init(&child, "ffprobe");
	child_add_source(&child, source->fd);
	child_add(&child, "-of json -select_streams V:0 -show_entries format=format_name,start_time,"
		  "duration:stream=avg_frame_rate,r_frame_rate,field_order,start_time,duration:"
		  "stream_tags=DURATION");
	probe = run_probe(&child);
	if (child.failure)
		status = bad_input("cannot read '%s' as MP4, Matroska, AVI, MPEG, FLV, Ogg or ASF: %s",
				   source->name, child.failure);
	else
		status = take_probe(source, probe);
	json_object_put(probe);
	child_free(&child);
	return status;
}

int source_describe(struct source *source, struct index *index, bool is_current)
{
	for_each_row(row, index, "SELECT stamp, content, duration_us, frames, per_seconds, seekable "
		     "FROM source WHERE name = ?", T(source->name)) {
		if (!is_current || !source_is(source, row_text(row, 0), row_text(row, 1)))
			continue;
		source->duration_us = row_number(row, 2);
		source->frames = row_number(row, 3);
		source->per_seconds = row_number(row, 4);
		source->seekable = row_number(row, 5);
	}
	if (source->duration_us && source->duration_us <= (uint64_t)DURATION_MAX_S * US_PER_S)
		return 0;
	content_of(source);
	return probe_file(source);
}

uint64_t source_save(const struct source *source, struct index *index)
{
	index_run(index, "INSERT INTO source VALUES (NULL, ?1, ?2, ?3, ?4, ?5, ?6, ?7) "
		  "ON CONFLICT (name) DO UPDATE SET stamp = ?2, content = ?3, duration_us = ?4, "
		  "frames = ?5, per_seconds = ?6, seekable = ?7 WHERE stamp != ?2 OR content != ?3",
		  T(source->name), T(source->stamp), T(source->content), N(source->duration_us),
		  N(source->frames), N(source->per_seconds), N(source->seekable));
	return index_run(index, "SELECT id FROM source WHERE name = ?", T(source->name));
}

uint64_t source_segments(const struct source *source, uint64_t segment_us)
{
	return (source->duration_us + segment_us - REMAINDER_US) / segment_us ?: 1;
}

uint64_t source_segment_us(const struct source *source, uint64_t segment_us, uint64_t number)
{
	if (number + 1 < source_segments(source, segment_us))
		return segment_us;
	return source->duration_us - number * segment_us;
}
