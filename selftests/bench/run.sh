#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# Usage: [VARIABLE=VALUE]... run.sh [WORKLOAD]...
#
# Runs each workload without and with the module, in guests side by side, and fails if a
# target is missed. docs/performance.md has the results, and what the workloads have in common.
#
#	sharing   0.7 viewers arrive a second, and each reads evenly from one open
#	overload  the same with 1.4 a second, on the slow disk
#	ranges    as sharing, but each request is a new open that reads 2 to 6 s flat out
#	hls       as sharing, but a title is 30 segments, each read flat out when it is due
#	crowd     as overload, by range requests and beside a backup. A tenth of the viewers
#	          pause once, for 5 to 45 s, and a tenth seek once
#	premiere  60 viewers open one title at the same instant, on the slow disk
#	traces    see lib/traces.sh
#
# Most take about five minutes, and report/sides.awk has their targets. The other workloads
# are in lib/pins.sh (startup, wake, charts), lib/costs.sh (warm, costs), lib/rivals.sh,
# lib/large.sh and lib/idle.sh.
#
#	SEED             any text (1)
#	KERNEL           6.1, 6.12 or debug (6.12)
#	SET              words for a last "reelctl set", such as 'round 1s'
#	STOCK            "no" runs only the module in overload, crowd, premiere and traces
#	BUFFER_SECONDS   how far ahead players read in ranges and crowd (30), and in hls (0)
#	ARRIVAL_SECONDS  for how long viewers arrive (180); shorten it to try the scripts
#	PLAY_SECONDS     for how long each plays (120); premiere ignores both of these
#	TRACES           files of frame sizes, without which traces is left out
#	CHARTS, RETENTIONS                  see lib/pins.sh
#	SEEDS, CASES, SIDES, JOBS, RESULTS  see lib/rivals.sh
#	HELD_GIB, VIEWERS, CYCLES, ROWS     see lib/large.sh
#	PINS, SETS, IDLE_SECONDS            see lib/idle.sh
#
# Viewers are judged from outside. Whoever was not refused counts as admitted until it pauses
# or seeks, even if the module gave it no guarantee. Disk bytes and requests are the guest's
# block device's counts, less the backup's bytes.
#
# Each guest leaves a directory under build/results/bench-*/:
#
#	result                     the figures behind the report
#	viewers.log                each viewer's title, arrival, habits and fate
#	events.json                the output of "reelctl monitor"
#	statuses.json              "reelctl status", every 15 s
#	status.json, titles.json   the module's state at the end
#	trace.csv, simulated.json  the simulator's input and output
#	backup.log                 seconds, the backup's bytes, and those that came from the disk

. "${0%/*}/../lib/common.sh"
. "$TOP/selftests/lib/build.sh"
. "$TOP/selftests/lib/disk.sh"
. "$TOP/selftests/bench/lib/sides.sh"
. "$TOP/selftests/bench/lib/blank.sh"
. "$TOP/selftests/bench/lib/traces.sh"
. "$TOP/selftests/bench/lib/pins.sh"
. "$TOP/selftests/bench/lib/simulated.sh"
. "$TOP/selftests/bench/lib/costs.sh"
. "$TOP/selftests/bench/lib/rivals.sh"
. "$TOP/selftests/bench/lib/large.sh"
. "$TOP/selftests/bench/lib/idle.sh"

readonly WORKLOAD_NAMES=(sharing overload ranges hls crowd premiere traces "${PIN_WORKLOADS[@]}"
			 warm costs rivals large idle)
readonly TITLE_BYTES=$((60 << 20)) TITLE_SECONDS=120 SEGMENT_SECONDS=4
readonly SLOW_MODEL='access 16ms transfer 20MiB/s'

# The segments of 20 titles: whole transport packets, up to a fifth more or less
# than the mean, and by pairs so that the titles keep to their rate.
list_segments()
{
	local count=$((TITLE_SECONDS / SEGMENT_SECONDS)) title i mean swing

	mean=$((TITLE_BYTES / count / 188))
	for title in {1..20}; do
		for ((i = 0; i < count; i++)); do
			swing=$(((title * 31 + (i >> 1) * 17) % 41 - 20))
			echo "media/$title/seg-$i.ts $(((mean + mean * (i % 2 ? -swing : swing) / 100) * 188))"
		done
	done
}

# list_crowd_files SECONDS: the slow disk cannot deliver all of the archive in that time.
list_crowd_files()
{
	printf "media/%d.mp4 $TITLE_BYTES\n" {1..20}
	echo "media/archive.mp4 $((($1 + 60) * 20 << 20))"
}

# describe_workload WORKLOAD TRACE: makes its disk, and sets run_workload's variables.
describe_workload()
{
	local cuts

	case $1 in
	sharing)
		options=(-a 0.7)
		;;
	overload)
		options=(-a 1.4)
		;;
	ranges)
		options=(-a 0.7 -R 0 -b "${BUFFER_SECONDS:-30}")
		;;
	hls)
		options=(-a 0.7 -S "$SEGMENT_SECONDS" -b "${BUFFER_SECONDS:-0}")
		list_segments | blank_image "$disk"
		;;
	crowd)
		options=(-a 1.4 -R 0.2 -b "${BUFFER_SECONDS:-30}")
		list_crowd_files $((arrive + play)) | blank_image "$disk"
		;;
	premiere)
		# Twice the usual rate gets through a title in a minute.
		options=(-v 60 -n 1 -r $((TITLE_BYTES / 60)))
		arrive=0 play=60
		;;
	traces)
		options=(-v "$TRACE_TITLES" -n "$TRACE_TITLES" -V /tmp/steps)
		arrive=${ARRIVAL_SECONDS:-20} play=$trace_seconds
		cuts=$(trace_cuts "$2" "$play")
		trace_image "$disk" "$cuts"
		;;
	esac
	[[ -f $disk ]] || disk=$(library_image)
}

# stream_side WORKLOAD DIR SIDE: takes the rest from run_workload's variables.
stream_side()
{
	run_side "$2" "$3" -m 384 -d "$disk" -t $((arrive + play + 600)) \
		"$TOP/selftests/bench/guest/play.sh" "$1" "$3" "$settings" "$model" \
		"${options[@]}" -t "$arrive" -l "$play"
}

# run_workload WORKLOAD NAME [TRACE]: keeps the results under NAME.
run_workload()
{
	local arrive=${ARRIVAL_SECONDS:-180} play=${PLAY_SECONDS:-$TITLE_SECONDS}
	local disk=$images/${#runs[@]}.img options settings='' model=''
	local sides='stock module'

	describe_workload "$1" "${3-}"
	if [[ ! $1 =~ ^(sharing|ranges|hls)$ ]]; then
		disk=$(slow "$disk")
		settings='admission enforce'
		model=$SLOW_MODEL
		[[ ${STOCK-} != no ]] || sides=module
	fi

	say "Running $2"
	run_sides "$results/$2" "$sides" stream_side "$1"
	[[ ! $1 =~ ^(sharing|overload)$ ]] || simulate_sides "$results/$2" "$arrive" "$play"
	runs+=("$2")
}

check_usage()
{
	local workload variable trace

	for workload; do
		[[ $workload != *' '* && " ${WORKLOAD_NAMES[*]} " == *" $workload "* ]] ||
			die "no workload '$workload': choose from ${WORKLOAD_NAMES[*]}"
		[[ $workload != traces || ${#traces[@]} -gt 0 ]] ||
			die "traces needs TRACES, the paths of frame traces: see docs/performance.md"
		[[ $workload != charts ]] || check_charts
		[[ $workload != rivals ]] || check_rivals
		[[ $workload != large ]] || check_large
		[[ $workload != idle ]] || check_idle
	done
	for variable in ARRIVAL_SECONDS PLAY_SECONDS JOBS; do
		[[ ${!variable:-1} =~ ^[1-9][0-9]{0,3}$ ]] ||
			die "$variable takes a whole number from 1 to 9999"
	done
	((${PLAY_SECONDS:-0} <= TITLE_SECONDS)) ||
		die "PLAY_SECONDS is more than a title's $TITLE_SECONDS"
	[[ ${BUFFER_SECONDS-} =~ ^[0-9]{0,4}$ ]] ||
		die "BUFFER_SECONDS takes a whole number from 0 to 9999"
	[[ ${STOCK:-yes} =~ ^(yes|no)$ ]] || die "STOCK takes yes or no"
	for trace in "${traces[@]}"; do
		[[ -f $trace && -r $trace ]] || die "cannot read the trace '$trace'"
	done
}

read -ra traces <<<"${TRACES-}"
trace_seconds=${PLAY_SECONDS:-180}
if (($# == 0)); then
	for workload in "${WORKLOAD_NAMES[@]}"; do
		if [[ $workload == traces && ${#traces[@]} == 0 ]]; then
			say "Leaving out the workload traces, since TRACES names none: see docs/performance.md"
		elif [[ $workload == charts && -z ${CHARTS-} ]]; then
			say "Leaving out the workload charts, since CHARTS is not set: see docs/performance.md"
		elif [[ $workload == large ]] && ! large_fits; then
			say "Leaving out the workload large, which needs $(large_ram_mib) MiB of free RAM"
		elif [[ $workload != warm ]]; then
			set -- "$@" "$workload"
		fi
	done
fi
check_usage "$@"

build_sides
# A bad trace should not come to light only after the other workloads.
for trace in "${traces[@]}"; do
	[[ " $* " != *' traces '* ]] || trace_cuts "$trace" "$trace_seconds" >/dev/null
done
results=$(results_dir bench "${RESULTS-}")
images=$(mktemp -d -t reelcache.XXXXXX)
trap 'rm -rf "$images"' EXIT

runs=()
for workload; do
	if [[ $workload == traces ]]; then
		for i in "${!traces[@]}"; do
			run_workload traces "traces-$((i + 1))-${traces[i]##*/}" "${traces[i]}"
		done
	elif [[ $workload == @(warm|costs|rivals|large|idle) ]]; then
		"run_$workload" "$results/$workload" "$images/${#runs[@]}.img"
		runs+=("$workload")
	elif is_pin_workload "$workload"; then
		run_pin_workload "$workload" "$results/$workload" "$images/${#runs[@]}.img"
		runs+=("$workload")
	else
		run_workload "$workload" "$workload"
	fi
done

missed=0
changes=${ARRIVAL_SECONDS:+ ARRIVAL_SECONDS=$ARRIVAL_SECONDS}
changes+=${PLAY_SECONDS:+ PLAY_SECONDS=$PLAY_SECONDS}${BUFFER_SECONDS:+ BUFFER_SECONDS=$BUFFER_SECONDS}
for run in "${runs[@]}"; do
	[[ $run != rivals ]] || seed=$(seeds_in "$results/$run")
	printf '\n%s: kernel %s, seed %s%s\n' "${run^}" "$kernel" "$seed" "${SET:+, $SET}"
	seed=${SEED:-1}
	[[ -z $changes || $run == premiere ]] || echo "Not the standard workload:$changes"
	if [[ $run == @(warm|costs|rivals|large|idle) ]]; then
		"report_$run" "$results/$run" || missed=1
	elif is_pin_workload "$run"; then
		report_pins "$results/$run" "$run" || missed=1
	else
		report "$results/$run" "${run%%-*}" || missed=1
	fi
done
printf '\nLogs are in %s\n' "$results"
((missed == 0))
