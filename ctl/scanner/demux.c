// SPDX-License-Identifier: GPL-2.0
#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <sys/param.h>

#include <libavformat/avformat.h>

#include "base/util.h"
#include "scanner/demux.h"
#include "scanner/matroska.h"

#define BUFFER_BYTES	16384
/* Only formats that are whole in one file: no playlist, and nothing that names another. */
#define FORMATS		"mov,matroska,mpegts,mpeg,mpegvideo,avi,asf,flv,ogg,rm,mxf,wtv,mp3,aac,ac3," \
			"eac3,dts,flac,wav,w64,aiff,caf,ape,wv,tta,dsf"
/* Where the format allows its clock to jump, a step outside these is such a jump. */
#define STEP_BACK_US	(US_PER_S / 2)
#define STEP_FORWARD_US	(10 * US_PER_S)
/* A last packet of no known duration lasts as long as the one before, up to this. */
#define LAST_PACKET_US	US_PER_S
/* An index is whole if no more than this part of the file follows its last packet. */
#define UNLISTED_PART	64

struct track {
	bool begun;
	int64_t last_us, step_us;
};

struct demuxer {
	const struct input *input;
	int64_t init_size, position;
	AVFormatContext *format;
	struct curve *curve;
	struct track *tracks;
	unsigned int track_count;
	int64_t shift_us;
	bool has_video;
};

static int read_input(void *opaque, uint8_t *buffer, int length)
{
	struct demuxer *demuxer = opaque;
	bool in_init = demuxer->position < demuxer->init_size;
	struct file *file = in_init ? demuxer->input->init : demuxer->input->file;
	int got = (int)file_read(file, demuxer->position - (in_init ? 0 : demuxer->init_size),
				 buffer, length);

	demuxer->position += got;
	return file->error ?: got ?: AVERROR_EOF;
}

/* libavformat turns every seek into one from the start. */
static int64_t seek_input(void *opaque, int64_t offset, int whence)
{
	struct demuxer *demuxer = opaque;

	if (whence & AVSEEK_SIZE)
		return demuxer->init_size + demuxer->input->file->size;
	if ((whence & ~AVSEEK_FORCE) != SEEK_SET || offset < 0)
		return AVERROR(EINVAL);
	demuxer->position = offset;
	return offset;
}

/* The library never sees the path. The extension helps it past a large tag in an MP3. */
static int open_format(struct demuxer *demuxer, AVIOContext *io)
{
	const char *dot = strrchr(demuxer->input->file->path, '.');
	const char *name = dot && !strcasecmp(dot, ".mp3") ? "title.mp3" : "title";
	AVFormatContext *format = must(avformat_alloc_context());

	format->pb = io;
	format->format_whitelist = must(av_strdup(FORMATS));
	format->protocol_whitelist = must(av_strdup("none"));
	demuxer->format = format;
	return avformat_open_input(&demuxer->format, name, NULL, NULL);
}

/* The bytes of subtitles and covers count too, but their times say nothing of the pace. */
static bool sets_pace(const AVStream *stream)
{
	enum AVMediaType type = stream->codecpar->codec_type;

	return (type == AVMEDIA_TYPE_VIDEO || type == AVMEDIA_TYPE_AUDIO) &&
	       !(stream->disposition & AV_DISPOSITION_ATTACHED_PIC);
}

/* What is out of range stays so, for the curve to refuse, but is safe to add to. */
static int64_t to_us(const AVStream *stream, int64_t timestamp)
{
	return av_clip64(av_rescale_q(timestamp, stream->time_base, AV_TIME_BASE_Q),
			 -CURVE_TIME_MAX, CURVE_TIME_MAX);
}

static void add_packet(struct demuxer *demuxer, struct track *track, int64_t position, int64_t us)
{
	if (track->begun && us > track->last_us)
		track->step_us = MIN(us - track->last_us, LAST_PACKET_US);
	track->begun = true;
	track->last_us = us;

	/* A frame that a parser cut out of a larger packet has no position. */
	if (position >= demuxer->init_size && position - demuxer->init_size < demuxer->curve->size)
		curve_add(demuxer->curve, (struct mark){ position - demuxer->init_size, us, us });
}

/* AVI's index counts audio of a constant rate in bytes, though its clock is in blocks. */
static int units_per_tick(const struct demuxer *demuxer, AVStream *stream)
{
	const AVIndexEntry *entry = avformat_index_get_entry(stream, 0);
	int64_t next_in_bytes = entry ? entry->timestamp + entry->size : 0;

	if (demuxer->input->layout->container != CONTAINER_AVI ||
	    stream->codecpar->codec_type != AVMEDIA_TYPE_AUDIO)
		return 1;
	entry = avformat_index_get_entry(stream, 1);
	return entry && entry->timestamp == next_in_bytes ? MAX(stream->codecpar->block_align, 1) : 1;
}

/* Returns where the last of its packets ends. */
static int64_t add_index_of(struct demuxer *demuxer, AVStream *stream)
{
	int units = units_per_tick(demuxer, stream);
	const AVIndexEntry *entry;
	struct track track = {};
	int64_t end = 0;

	for (int i = 0; (entry = avformat_index_get_entry(stream, i)); i++) {
		add_packet(demuxer, &track, entry->pos, to_us(stream, entry->timestamp / units));
		end = MAX(end, av_sat_add64(entry->pos, entry->size));
	}
	if (track.begun)
		curve_extend(demuxer->curve, track.last_us + track.step_us);
	return end;
}

/* Opening MP4 or AVI loads a list of every packet, unless the file leaves some out. */
static bool add_index(struct demuxer *demuxer)
{
	const struct layout *layout = demuxer->input->layout;
	int64_t end = 0, unlisted;

	if (layout->container != CONTAINER_MP4 && layout->container != CONTAINER_AVI)
		return false;
	for (unsigned int i = 0; i < demuxer->format->nb_streams; i++) {
		AVStream *stream = demuxer->format->streams[i];
		int64_t stream_end = sets_pace(stream) ? add_index_of(demuxer, stream) : 0;

		end = MAX(end, stream_end - demuxer->init_size);
	}
	unlisted = (layout->index_start >= end ? layout->index_start : demuxer->curve->size) - end;
	if (demuxer->curve->count && unlisted >= 0 &&
	    unlisted <= demuxer->curve->size / UNLISTED_PART)
		return true;
	demuxer->curve->count = 0;
	return false;
}

/* A transport stream may gain tracks at any time. */
static struct track *track_at(struct demuxer *demuxer, unsigned int index)
{
	if (index >= demuxer->track_count)
		demuxer->tracks = must(reallocarray(demuxer->tracks, index + 1, sizeof(struct track)));
	while (index >= demuxer->track_count)
		demuxer->tracks[demuxer->track_count++] = (struct track){};
	return &demuxer->tracks[index];
}

/*
 * Play goes straight on across a splice, or where recordings were joined. Only
 * video, if there is any, moves the clock: were each track to, one with wild times
 * would stretch the title and hide its rate. Returns false for a packet to ignore.
 */
static bool follow_clock(struct demuxer *demuxer, const struct track *track, bool is_video,
			 int64_t us)
{
	int64_t from_end_us = us + demuxer->shift_us - demuxer->curve->end_us;
	int64_t step_us = track->begun ? us + demuxer->shift_us - track->last_us : from_end_us;

	demuxer->has_video |= is_video;
	if (!(demuxer->format->iformat->flags & AVFMT_TS_DISCONT) || !demuxer->curve->count)
		return true;
	if (demuxer->has_video && !is_video)
		return llabs(from_end_us) <= STEP_FORWARD_US &&
		       us + demuxer->shift_us + STEP_BACK_US >=
		       (track->begun ? track->last_us : demuxer->curve->marks[0].early_us);

	if (step_us < -(track->begun ? STEP_BACK_US : STEP_FORWARD_US) ||
	    MIN(step_us, from_end_us) > STEP_FORWARD_US)
		demuxer->shift_us += track->step_us - step_us;
	return true;
}

/* libavformat puts 0 for a first decoding time that it cannot tell, wherever the clock starts. */
static int64_t time_of(const struct demuxer *demuxer, const struct track *track,
		       const AVPacket *packet)
{
	bool made_up = demuxer->format->iformat->flags & AVFMT_TS_DISCONT && !track->begun &&
		       !packet->dts && packet->pts != AV_NOPTS_VALUE;

	return made_up || packet->dts == AV_NOPTS_VALUE ? packet->pts : packet->dts;
}

static void add_read_packet(struct demuxer *demuxer, const AVPacket *packet)
{
	const AVStream *stream = demuxer->format->streams[packet->stream_index];
	struct track *track = track_at(demuxer, packet->stream_index);
	int64_t us, timestamp = time_of(demuxer, track, packet);

	if (!sets_pace(stream) || timestamp == AV_NOPTS_VALUE)
		return;
	us = to_us(stream, timestamp);
	if (!follow_clock(demuxer, track, stream->codecpar->codec_type == AVMEDIA_TYPE_VIDEO, us))
		return;
	us += demuxer->shift_us;
	add_packet(demuxer, track, packet->pos, us);
	curve_extend(demuxer->curve,
		     us + (packet->duration > 0 ? to_us(stream, packet->duration) : track->step_us));
}

static int add_packets(struct demuxer *demuxer)
{
	AVPacket *packet = must(av_packet_alloc());
	int err = 0;

	/* Bare AAC has no times until its decoder has told the length of a frame. */
	if (!strcmp(demuxer->format->iformat->name, "aac"))
		err = avformat_find_stream_info(demuxer->format, NULL);
	while (err >= 0 && !demuxer->curve->overflowed) {
		err = av_read_frame(demuxer->format, packet);
		if (err >= 0)
			add_read_packet(demuxer, packet);
		else if (err == AVERROR(EAGAIN))
			err = 0;
		av_packet_unref(packet);
	}
	av_packet_free(&packet);
	/* Some demuxers stumble over a tag, or half a packet, at the very end. */
	return err == AVERROR_EOF || avio_feof(demuxer->format->pb) ? 0 : MIN(err, 0);
}

static int fill_curve(struct demuxer *demuxer, enum method *method)
{
	const struct input *input = demuxer->input;

	*method = METHOD_INDEX;
	if (add_index(demuxer))
		return 0;
	*method = METHOD_CUES;
	if (input->may_use_cues && input->layout->container == CONTAINER_MATROSKA &&
	    matroska_read_cues(input->file, input->layout, demuxer->format->duration,
			       demuxer->curve))
		return 0;
	*method = METHOD_PACKETS;
	return add_packets(demuxer);
}

char *demux(const struct input *input, struct curve *curve, enum method *method)
{
	struct demuxer demuxer = {
		.input = input,
		.init_size = input->init ? input->init->size : 0,
		.curve = curve,
	};
	AVIOContext *io = must(avio_alloc_context(must(av_malloc(BUFFER_BYTES)), BUFFER_BYTES, 0,
						  &demuxer, read_input, NULL, seek_input));
	char *reason = NULL;
	int err;

	av_log_set_level(AV_LOG_QUIET);
	curve->size = input->file->size;
	if (open_format(&demuxer, io) < 0) {
		reason = must(strdup("it is damaged, or not in a media format that can be scanned"));
	} else {
		err = fill_curve(&demuxer, method);
		if (err)
			reason = must_format("it is damaged near byte %lld: %s",
					     (long long)(avio_tell(io) - demuxer.init_size),
					     av_err2str(err));
	}
	avformat_close_input(&demuxer.format);
	av_free(io->buffer);
	avio_context_free(&io);
	free(demuxer.tracks);
	return reason;
}
