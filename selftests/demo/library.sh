# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
#
# The demo's disk of real video. Needs common.sh, build.sh and disk.sh.

readonly TITLES=50

# video_library: prints a directory with disk.img, and what is known of the
# files in it:
#
#	media/1.mp4 and on	title.info: "BYTES-A-SECOND SECONDS"
#	media/small/1.mp4	small.info, and small.sums from checksums.sh
video_library()
{
	local key

	key=$(cat "$TOP"/selftests/{demo/{library,checksums}.sh,lib/disk.sh} | digest)
	cached "video-$key" make_video_library
}

# describe FILE
describe()
{
	ffprobe -v error -show_entries format=bit_rate,duration -of json "$1" |
		jq -r '.format | "\(.bit_rate | tonumber / 8 | ceil) \(.duration | tonumber | ceil)"'
}

# lengthen CLIP TIMES FILE
lengthen()
{
	ffmpeg -nostdin -v error -stream_loop $(($2 - 1)) -i "$1" -c copy -movflags +faststart "$3"
}

make_video_library()
{
	local clip=usr/share/forensics-samples/original-files/movie2/movie-hello.mp4 title

	unpack_packages forensics-samples-files
	say "Making a library of $TITLES titles"
	mkdir -p root/media/small

	lengthen "$clip" 6 root/media/1.mp4
	describe root/media/1.mp4 >title.info
	for ((title = 2; title <= TITLES; title++)); do
		cp root/media/1.mp4 "root/media/$title.mp4"
	done

	# Small frames are quick to decode under emulation. Lossless key frames keep
	# the title much larger than the sockets' buffers.
	ffmpeg -nostdin -v error -i "$clip" -vf scale=320:180 -c:v libx264 -preset ultrafast \
		-qp 0 -g 1 -c:a copy small.mp4
	lengthen small.mp4 2 root/media/small/1.mp4
	describe root/media/small/1.mp4 >small.info
	"$TOP/selftests/demo/checksums.sh" -i root/media/small/1.mp4 >small.sums

	rm -r usr small.mp4
	make_image
}
