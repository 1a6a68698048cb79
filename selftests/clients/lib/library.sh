# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
#
# The disk that real clients play from. Needs common.sh, build.sh and disk.sh.

# client_library: prints the path of an image with titles under media/, and Apache under
# apache/. cases.py knows how long each title is.
client_library()
{
	local key dir

	key=$(cat "$TOP"/selftests/{clients/lib/library.sh,lib/disk.sh} | digest)
	dir=$(cached "clients-$key" make_client_library)
	echo "$dir/disk.img"
}

# encode MBIT/S SECONDS OUTPUT...: the pictures are tiny, and filler makes up the rate.
encode()
{
	ffmpeg -nostdin -v error -f lavfi -i testsrc=size=128x72:rate=24 -stream_loop -1 -i tone.m4a \
		-t "$2" -c:a copy -c:v libx264 -preset ultrafast -pix_fmt yuv420p -g 48 \
		-b:v "$1M" -maxrate "$1M" -bufsize "$1M" -x264-params nal-hrd=cbr "${@:3}"
}

make_client_library()
{
	need_packages ffmpeg e2fsprogs
	mkdir -p root/apache root/media/{hls-large,hls-small,dash}
	(cd root/apache && unpack_packages apache2-bin libapr1 libaprutil1)

	say "Making titles for real clients"
	ffmpeg -nostdin -v error -f lavfi -i sine=duration=20:sample_rate=48000 -b:a 32k tone.m4a
	encode 16 240 root/media/film.mkv
	encode 8 360 root/media/long.mkv
	encode 4 240 root/media/index-last.mp4
	# A large segment does not fit in a socket's buffer, and a small one does.
	encode 16 140 -hls_time 4 -hls_playlist_type vod \
		-hls_segment_filename root/media/hls-large/seg-%d.ts root/media/hls-large/index.m3u8
	encode 4 120 -hls_time 4 -hls_playlist_type vod \
		-hls_segment_filename root/media/hls-small/seg-%d.ts root/media/hls-small/index.m3u8
	# shellcheck disable=SC2016
	encode 4 120 -seg_duration 2 -use_timeline 1 \
		-media_seg_name 'chunk-$RepresentationID$-$Time$.m4s' root/media/dash/index.mpd
	encode 1 10 root/media/newcomer.mp4
	rm tone.m4a
	make_image
}
