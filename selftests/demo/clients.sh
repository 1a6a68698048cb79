# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
#
# mpv and ffmpeg on the host, with no option but where their output goes. Each prints a
# line of "KEY VALUE" for the report. Needs common.sh.

# When each arrives, in per cent of the time for arrivals; the program; and its title.
readonly CLIENTS=('10 mpv 1' '30 ffmpeg 2' '45 mpv 1' '65 mpv 9' '80 ffmpeg 1')

# run_mpv URL LOG LIBRARY: what it takes beyond the title's length, it spent waiting. A title
# that breaks off ends early.
run_mpv()
{
	local began=${EPOCHREALTIME/./} length waited

	read -r _ length <"$3/title.info"
	mpv --no-config --vo=null --ao=null "$1" </dev/null &>"$2" || return
	waited=$(((${EPOCHREALTIME/./} - began) / 1000 - length * 1000))
	((waited > -1000)) && echo "mpv_waited_ms $((waited > 0 ? waited : 0))"
}

# run_ffmpeg URL LOG LIBRARY
run_ffmpeg()
{
	"$TOP/selftests/demo/checksums.sh" "$1" >"$2.sums" 2>"$2" &&
		cmp "$3/title.sums" "$2.sums" >>"$2" &&
		echo "ffmpeg_pictures $(grep -c '^0,' "$2.sums")"
}

# run_clients DIR PORT SECONDS LIBRARY: they arrive within SECONDS. Prints their sums once
# all have ended.
run_clients()
{
	local i when program title

	for i in "${!CLIENTS[@]}"; do
		read -r when program title <<<"${CLIENTS[i]}"
		{
			sleep $(($3 * when / 100))
			say "  $program opens title $title"
			echo "$program 1"
			no_proxy=127.0.0.1 "run_$program" "http://127.0.0.1:$2/media/$title.mp4" \
				"$1/$program-$i.log" "$4" && echo "${program}_ended 1"
		} &
	done | awk '{ sum[$1] += $2 } END { for (key in sum) print key, sum[key] }'
}
