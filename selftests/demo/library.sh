# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
#
# The demo's disk of real video. Needs common.sh, build.sh and disk.sh.

readonly TITLES=50

# video_library: prints a directory with disk.img, whose media/1.mp4 and on are copies of one
# title. title.info has its "BYTES-A-SECOND SECONDS", and title.sums is from checksums.sh.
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

make_video_library()
{
	local clip=usr/share/forensics-samples/original-files/movie2/movie-hello.mp4 title

	unpack_packages forensics-samples-files
	say "Making a library of $TITLES titles"
	mkdir -p root/media

	ffmpeg -nostdin -v error -stream_loop 5 -i "$clip" -c copy -movflags +faststart root/media/1.mp4
	describe root/media/1.mp4 >title.info
	"$TOP/selftests/demo/checksums.sh" root/media/1.mp4 >title.sums
	for ((title = 2; title <= TITLES; title++)); do
		cp root/media/1.mp4 "root/media/$title.mp4"
	done

	rm -r usr
	make_image
}
