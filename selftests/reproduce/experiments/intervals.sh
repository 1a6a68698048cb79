#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# Dynamic interval caching against the best fixed split: over round lengths, and while
# popularity shifts. Titles have the frames of $TRACES, or else MPEG-1's constant rate.
#
# The disks, memory, lengths, popularity and arrivals are the paper's. Unlike the paper, the
# module can also start a viewer from a trail. The best split is found on the first seed, and
# another seed's may differ. bench/lib/frames.awk gives the format of a trace.

. "${0%/*}/../lib/experiment.sh"

readonly rounds=(600 800 1000 1400 1600)
# An access is a whole rotation, and a seek of 1/70 of the cylinders in a sweep.
setting=(memory 256M stripe 10 access 6.9ms transfer 167Mbit admission enforce pin-share 0
	learning off titles 20 length 10min-50min leave 0 arrivals 500ms)
# The first viewers, who found all memory free, have left by the end of the warm-up.
readonly steady=(zipf 0.8 warm-up 3000s duration 5000s until 5000s)

if [[ -n ${TRACES:-} ]]; then
	read -ra traces <<<"$TRACES"
	mapfile -t traces < <(realpath -m -- "${traces[@]}")
	inputs+=$(cat -- "${traces[@]}" | digest)
	setting+=(frames "$(IFS=,; echo "${traces[*]}")")
else
	setting+=(bitrate 1.5Mbit)
fi

# play SERIES X MS SPLIT KEY VALUE...: a step longer than the round would be too coarse.
play()
{
	record "$1" "$2" simulate "${setting[@]}" round "$3ms" step "$3ms" split "$4" "${@:5}"
}

# mean SERIES KEY X SCALE: prints a mean, scaled and rounded.
mean()
{
	summary "$1" "$2" | awk -v x="$3" -v scale="$4" '$1 == x { printf "%.0f\n", $2 * scale }'
}

# try MS PERCENT: prints how many a fixed split carries on the first seed, in thousandths.
try()
{
	SEEDS=${SEEDS%% *} play "split $2%" "$1" "$1" "$2%" "${steady[@]}"
	mean "split $2%" mean_viewers "$1" 1000
}

# best_split MS: climbs in the paper's steps of 5%, from the ratio that dynamic came to.
best_split()
{
	local best most step next carried

	best=$(mean dynamic cache_ratio "$1" 20)
	best=$((5 * best))
	most=$(try "$1" "$best")
	for step in 5 -5; do
		for ((next = best + step; next >= 0 && next < 100; next += step)); do
			carried=$(try "$1" "$next")
			((carried > most)) || break
			best=$next most=$carried
		done
	done
	echo "$best"
}

declare -A splits
for ms in "${rounds[@]}"; do
	play dynamic "$ms" "$ms" dynamic "${steady[@]}"
	splits[$ms]=$(best_split "$ms")
	play 'best fixed split' "$ms" "$ms" "${splits[$ms]}%" "${steady[@]}"
	play 'no caching' "$ms" "$ms" 0% "${steady[@]}"
	printf 'best fixed split\t%s\t1\tsetting\t%s\n' "$ms" "${splits[$ms]}e-2" >>"$DATA"
done
relative dynamic/fixed dynamic 'best fixed split'
relative dynamic/none dynamic 'no caching'
table mean_viewers %.0f dynamic 'best fixed split' 'no caching'
table mean_viewers %+.1f%% dynamic/fixed dynamic/none
table cache_ratio %.2f dynamic 'best fixed split'
table setting %.2f 'best fixed split'
table stalled %.0f dynamic 'best fixed split'

# As in the paper: its best round and that round's best split, through five phases of
# 5,000 rounds, of which the first is the warm-up.
ms=$(summary dynamic mean_viewers | sort -k2,2gr | awk 'NR == 1 { print $1 }')
shifting=(zipf '0.8,0.8,0,-0.8,-1' shift "$((5 * ms))s" duration "$((25 * ms))s"
	until "$((25 * ms))s" sample "$((250 * ms))ms")
play 'dynamic, shifting' end_us "$ms" dynamic "${shifting[@]}"
play 'fixed, shifting' end_us "$ms" "${splits[$ms]}%" "${shifting[@]}"

# shellcheck disable=SC2016 # awk's own fields
extend -v phase=$((5000000 * ms)) '
	sub(/, shifting$/, " by phase", $1) && ($4 == "mean_viewers" || $4 == "cache_ratio") {
		point = $1 OFS int(($2 - 1) / phase) OFS $3 OFS $4
		if (!count[point]++)
			order[++points] = point
		sum[point] += $5
	}
	END { for (i = 1; i <= points; i++) print order[i], sum[order[i]] / count[order[i]] }'
relative 'dynamic/fixed by phase' {dynamic,fixed}' by phase'
printf '\nshifting popularity, with a round of %s ms\n' "$ms"
table mean_viewers %.0f {dynamic,fixed}' by phase'
table mean_viewers %+.1f%% 'dynamic/fixed by phase'
table cache_ratio %.2f 'dynamic by phase'

by_round="set xlabel 'round, s'; x_unit = 1e3; set xrange [0.5:1.7]; set yrange [0:*]"
by_time="set xlabel 'thousands of rounds; popularity shifts at 10, 15 and 20'; style = 'bands'
	x_unit = ${ms}e6; set xrange [0:25]; set yrange [0:*]"
panel "$by_round; set title 'viewers at once'; set key bottom" \
	mean_viewers dynamic 'best fixed split' 'no caching'
panel "$by_round; set title 'cache ratio in use'; unset key" \
	cache_ratio dynamic 'best fixed split'
panel "$by_time; set title 'viewers at once, round $ms ms'; set key bottom" \
	mean_viewers {dynamic,fixed}', shifting'
panel "$by_time; set title 'cache ratio over time'; unset key" \
	cache_ratio {dynamic,fixed}', shifting'
chart intervals
