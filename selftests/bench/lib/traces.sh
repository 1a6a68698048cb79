# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
#
# Titles with the frame sizes of a real trace. Needs common.sh and blank.sh.
#
# The workload "traces" makes a run of each file in TRACES, whose format frames.awk gives.
# 100 viewers arrive within 20 s, and each plays 180 s of a scanned title of its own, so nothing
# is shared. A title is an MP4 file with all of the trace's frames, filled with zeros.
#
# A trace may begin quietly, so its frames are rotated until one of its worst stretches ends
# 162 s in. That keeps the mean, the peak and the bursts, and brings all viewers to their worst
# together. A drift that lasts longer than a run is not tested.
#
# The viewers who would fit at the mean or the peak rate are not played. They are the "room"
# that the idle module reports with "rate" set to that figure.

readonly TRACE_TITLES=100 CUTS=4

# trace_cuts TRACE SECONDS: prints a directory with frames.awk's rates, and these
# for each of its cuts:
#
#	1.head	the MP4 file up to its first frame; the rest is zeros
#	1.size	the size of the whole file
#	1.steps	how much of it has been played after each quarter second
trace_cuts()
{
	local key

	key=$(cat "$1" "$TOP"/selftests/bench/{lib/traces.sh,lib/frames.awk,src/mux.c} | digest)
	cached "trace-$key-$2" make_cuts "$(realpath -- "$1")" "$2"
}

make_cuts()
{
	local cut offset

	say "Making titles from ${1##*/}"
	awk -v seconds="$2" -v climax=$(($2 * 9 / 10)) -f "$TOP/selftests/bench/lib/frames.awk" "$1"
	for ((cut = 1; cut <= CUTS; cut++)); do
		"$BUILD/selftests/bench/mux" title.mp4 <"$cut.frames"
		ffprobe -v fatal -read_intervals "%+$2" -show_entries packet=dts_time,size,pos \
			-of csv=p=0 title.mp4 >packets
		IFS=, read -r _ _ offset <packets
		head -c "$offset" title.mp4 >"$cut.head"
		stat -c %s title.mp4 >"$cut.size"
		awk -F, '{ end[int($1 * 4)] = $2 + $3 }
			END { for (i = 0; i in end; i++) printf "%.0f\n", end[i] }' packets >"$cut.steps"
		rm title.mp4 packets "$cut.frames"
	done
}

# trace_image IMAGE CUTS_DIR: the titles take the cuts in turn. They are blank until
# the guest has copied cuts/N.head over the start of media/N.mp4.
trace_image()
{
	local root=$1.root title cut

	mkdir -p "$root/cuts"
	for ((title = 1; title <= TRACE_TITLES; title++)); do
		cut=$2/$(((title - 1) % CUTS + 1))
		cp "$cut.head" "$root/cuts/$title.head"
		cp "$cut.steps" "$root/cuts/$title.steps"
		echo "media/$title.mp4 $(<"$cut.size")"
	done >"$1.files"
	cp "$2/rates" "$root/cuts"
	blank_image "$1" "$root" <"$1.files"
	rm -r "$root" "$1.files"
}
