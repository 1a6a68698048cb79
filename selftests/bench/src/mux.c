// SPDX-License-Identifier: GPL-2.0
/* Makes an MP4 file, with its index first, from frame sizes. The frames are all zeros. */
#include <err.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include <libavformat/avformat.h>

#define FRAME_BYTES_MAX	(1 << 28)

static const AVRational frame_time = { 1, 25 };

static void check(int status, const char *what)
{
	if (status < 0)
		errx(1, "%s: %s", what, av_err2str(status));
}

static AVFormatContext *begin_file(const char *path)
{
	AVDictionary *options = NULL;
	AVFormatContext *file;
	AVStream *video;

	check(avformat_alloc_output_context2(&file, NULL, "mp4", path), path);
	video = avformat_new_stream(file, NULL);
	if (!video)
		errx(1, "out of memory");
	video->time_base = frame_time;
	video->codecpar->codec_type = AVMEDIA_TYPE_VIDEO;
	video->codecpar->codec_id = AV_CODEC_ID_MPEG4;
	video->codecpar->width = 176;
	video->codecpar->height = 144;

	check(avio_open(&file->pb, path, AVIO_FLAG_WRITE), path);
	check(av_dict_set(&options, "movflags", "faststart", 0), path);
	check(avformat_write_header(file, &options), path);
	av_dict_free(&options);
	return file;
}

static void write_frame(AVFormatContext *file, long number, int bytes)
{
	AVPacket *packet = av_packet_alloc();

	if (!packet || av_new_packet(packet, bytes))
		errx(1, "out of memory");
	memset(packet->data, 0, bytes);
	packet->pts = number;
	packet->dts = number;
	packet->duration = 1;
	packet->flags = AV_PKT_FLAG_KEY;
	av_packet_rescale_ts(packet, frame_time, file->streams[0]->time_base);
	check(av_write_frame(file, packet), file->url);
	av_packet_free(&packet);
}

int main(int argc, char **argv)
{
	AVFormatContext *file;
	char line[32], *end;
	long number;

	if (argc != 2)
		errx(1, "usage: mux FILE < SIZES (in bytes, one a line, 25 to a second)");
	av_log_set_level(AV_LOG_ERROR);
	file = begin_file(argv[1]);
	for (number = 0; fgets(line, sizeof(line), stdin); number++) {
		long bytes = strtol(line, &end, 10);

		if (*end != '\n' || bytes < 1 || bytes > FRAME_BYTES_MAX)
			errx(1, "line %ld is not the size of a frame", number + 1);
		write_frame(file, number, bytes);
	}
	check(av_write_trailer(file), argv[1]);
	check(avio_closep(&file->pb), argv[1]);
	avformat_free_context(file);
	return 0;
}
