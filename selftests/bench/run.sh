#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# Usage: [SEED=TEXT] [KERNEL=NAME] [SET=WORDS] run.sh [sharing] [overload]
#
# Runs each workload without and with the module, in two guests at once, and
# fails if a target is missed. docs/benchmarks.md gives the method.

. "${0%/*}/../lib/common.sh"
. "$TOP/selftests/lib/build.sh"
. "$TOP/selftests/lib/disk.sh"
. "$TOP/selftests/bench/sides.sh"

arrival_seconds=${ARRIVAL_SECONDS:-180}
play_seconds=${PLAY_SECONDS:-120}

run_workload()
{
	local disk=$library arrivals=0.7 settings='memory 256M rate 512KiB/s' model=''
	local side pids=() pid status=0

	if [[ $1 == overload ]]; then
		disk=$(slow "$library")
		arrivals=1.4
		settings+=' round 2s admission enforce'
		model='access 16ms transfer 20MiB/s'
	fi

	say "Running $1"
	for side in stock module; do
		run_side "$results/$1" "$side" -m 384 -d "$disk" \
			-t $((arrival_seconds + play_seconds + 300)) \
			"$TOP/selftests/bench/guest.sh" "$side" "$settings" "$model" \
			-a "$arrivals" -t "$arrival_seconds" -l "$play_seconds" &
		pids+=("$!")
	done
	for pid in "${pids[@]}"; do
		wait "$pid" || status=1
	done
	((status == 0)) || die "a guest failed: see $results/$1"
}

(($#)) || set -- sharing overload
for workload; do
	[[ $workload =~ ^(sharing|overload)$ ]] ||
		die "no workload '$workload': choose sharing or overload"
done
[[ "$arrival_seconds $play_seconds" =~ ^[1-9][0-9]*\ [1-9][0-9]*$ ]] ||
	die "ARRIVAL_SECONDS and PLAY_SECONDS take a whole number"
((play_seconds <= 120)) || die "PLAY_SECONDS is more than a title's 120"

build_sides
library=$(library_image)
results=$(results_dir bench)
for workload; do
	run_workload "$workload"
done

missed=0
for workload; do
	printf '\n%s: kernel %s, seed %s%s\n' "${workload^}" "$kernel" "$seed" "${SET:+, $SET}"
	((arrival_seconds == 180 && play_seconds == 120)) ||
		echo "Not the standard workload: arrivals for $arrival_seconds s, plays of $play_seconds s"
	report "$results/$workload" "$workload" || missed=1
done
printf '\nLogs are in %s\n' "$results"
((missed == 0))
