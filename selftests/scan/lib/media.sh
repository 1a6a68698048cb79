#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# Usage: media.sh DIR
#
# Makes one clip of 40 s, and packs it in every way that the tests read. Noise
# from 11 s to 14 s and from 30 s to 31 s makes its bursts.

set -eu
cd "$1"

pack()
{
	ffmpeg -nostdin -v error "$@"
}

mkdir hls fmp4 dash webm reset
pack -f lavfi -i "testsrc2=s=320x180:r=25:d=40,
		noise=alls=60:allf=t:enable='between(t,11,14)+between(t,30,31)'" \
	-f lavfi -i sine=d=40:r=22050 \
	-c:v libx264 -preset ultrafast -bf 2 -g 25 -crf 24 -c:a aac -aac_coder fast -b:a 32k tail.mp4

copy=(-c copy)
pack -i tail.mp4 \
	"${copy[@]}" -movflags faststart head.mp4 \
	"${copy[@]}" -movflags frag_keyframe+empty_moov fragments.mp4 \
	"${copy[@]}" -movflags frag_keyframe+empty_moov+default_base_moof+global_sidx sidx.mp4 \
	"${copy[@]}" film.mkv \
	"${copy[@]}" -reserve_index_space 4096 front.mkv \
	"${copy[@]}" -live 1 live.mkv \
	"${copy[@]}" film.ts \
	"${copy[@]}" -output_ts_offset 95430 wrap.ts \
	"${copy[@]}" film.flv \
	"${copy[@]}" -vn sound.m4a \
	"${copy[@]}" -vn sound.aac \
	"${copy[@]}" -hls_time 2 -hls_list_size 0 hls/part.m3u8 \
	"${copy[@]}" -hls_time 2 -hls_list_size 0 -hls_segment_type fmp4 fmp4/part.m3u8 \
	"${copy[@]}" -seg_duration 2 dash/film.mpd \
	"${copy[@]}" -f segment -segment_time 4 -reset_timestamps 1 reset/seg%02d.mp4

pack -i tail.mp4 \
	-c:v mpeg4 -s 160x90 -q:v 2 -c:a pcm_s16le film.avi \
	-c:v mpeg2video -s 160x90 -c:a mp2 film.mpg \
	-c:v libvpx -s 96x54 -deadline realtime -cpu-used 16 -g 25 -c:a libvorbis film.webm \
	-vn -q:a 5 -compression_level 9 sound.mp3 -vn sound.flac -vn sound.wav \
	-vn -compression_level 0 sound.opus
pack -i film.webm "${copy[@]}" -vn sound.ogg \
	"${copy[@]}" -an -seg_duration 2 -dash_segment_type webm webm/film.mpd
