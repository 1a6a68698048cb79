#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# Usage: simulate-cost.sh [day] [error]
#
# "day" times a day of 10,000 viewers on 100,000 titles, and fails at a minute.
# "error" sets steps of that day's length against exact runs of smaller servers,
# and fails if a miss ratio or a count of viewers is more than 10% off. Its last
# two rows show what such steps cannot do, and have no target.

. "${0%/*}/../lib/common.sh"
. "$TOP/selftests/lib/build.sh"

readonly SECONDS_MAX=60 ERROR_MAX=0.1 STEP=${STEP:-180s}
# The first two hours fill the server, and are simulated as well.
readonly DAY=(titles 100000 viewers 10000 length 30min-90min duration 26h until 26h warm-up 2h
	      ram 256G memory 25% disks 12 stripe 10 round 2s admission enforce)
# A fiftieth of that server.
readonly SMALL=(titles 2000 viewers 200 length 30min-90min duration 6h until 6h warm-up 2h
		ram 5G round 2s admission enforce)
# Its intervals last for seconds.
readonly DENSE=(titles 20 arrivals 500ms length 10min-50min bitrate 1.5Mbit leave 0 duration 90min
		until 90min warm-up 50min memory 256M stripe 10 access 7ms transfer 167Mbit
		round 1s admission enforce)

simulate()
{
	"$BUILD/ctl/reelctl" simulate --json "$@"
}

measure_day()
{
	local began=$EPOCHREALTIME result

	result=$(simulate "${DAY[@]}")
	jq -r --argjson began "$began" --argjson ended "$EPOCHREALTIME" \
		--argjson most "$SECONDS_MAX" '($ended - $began) as $taken |
		"\(.viewers) viewers, \(.mean_viewers | round) at once, \(.refused) refused, " +
		"miss ratio \(.miss_ratio), in steps of \(.step_us / 1e6) s",
		"took \($taken * 10 | round / 10) s: \(if $taken < $most then "met" else "MISSED" end)"
	' <<<"$result"
}

# compare NAME WORD...
compare()
{
	{
		simulate "${@:2}" step exact
		simulate "${@:2}" step "$STEP"
	} | jq -rs --arg name "$1" --argjson most "$ERROR_MAX" '
		def pair(f): map(f * 1000 | round / 1000) | join(" ");
		def near(f): (.[1] | f) / (.[0] | f) - 1 | fabs <= $most;
		[$name, pair(.miss_ratio), pair(.admitted), pair(.start_hit_ratio),
		 pair(.cache_ratio), if near(.miss_ratio) and near(.admitted) then "met"
				     else "MISSED" end] | @tsv'
}

measure_error()
{
	# Half a round's bytes, which makes the exact run four times as fast.
	local small=("${SMALL[@]}" memory 25% read 512K)

	{
		printf 'exact, and by %s\tmiss ratio\tadmitted\tstart hit\tcache ratio\t\n' "$STEP"
		compare 'like the day' "${small[@]}" stripe 3
		compare 'all RAM in the budget' "${SMALL[@]}" memory 5G read 512K stripe 3
		compare 'steep popularity' "${small[@]}" stripe 3 zipf 1.2
		compare 'too few disks' "${small[@]}" stripe 1
		compare 'those two together' "${small[@]}" stripe 1 zipf 1.2
		compare 'lru' "${small[@]}" stripe 20 policy lru
		compare 'belady' "${small[@]}" stripe 20 policy belady
		{
			compare 'reads of over a round' "${SMALL[@]}" memory 25% read 1M stripe 1
			compare 'short intervals' "${DENSE[@]}"
		} | cut -f 1-5
	} | awk -F '\t' '{ printf "%-22s %-12s %-10s %-12s %-12s %s\n", $1, $2, $3, $4, $5, $6 }'
}

(($#)) || set -- day error
for part; do
	declare -F "measure_$part" >/dev/null || die "no part '$part': choose from day and error"
done
need_compiler
need_packages jq
build_programs ctl

for part; do
	"measure_$part"
done | awk '{ print; fflush() } /MISSED$/ { missed = 1 } END { exit missed }'
