# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
#
# The workload "rivals": the module beside what one would do in its place, over
# several seeds. docs/performance.md gives the method. Needs sides.sh, simulated.sh,
# blank.sh and disk.sh.

read -ra rival_seeds <<<"${SEEDS:-1 2 3}"

readonly RIVAL_CASES=(overload sharing server fits distinct)
# They start two at a time, so the module meets the same noise as its stock kernel.
declare -rA RIVAL_SIDES=(
	[overload]='module stock-6.12 stock-6.1 ahead-512 ahead-1024 vmtouch'
	[sharing]='module stock-6.12 stock-6.1 ahead-32 ahead-1024 vmtouch'
	[server]='module stock-6.12 ahead-512 vmtouch'
	[fits]='module stock-6.12'
	[distinct]='module stock-6.12'
)

# A busy host would stall viewers. A pair of guests takes about 140 s of its processors.
pair_seconds=${PAIR_SECONDS:-$((240 / $(nproc)))}

# 300 titles of two minutes, at 1, 2, 4 and 6 Mibit/s in turn.
list_server_titles()
{
	local title rates=(6 2 4 1)

	for title in {1..300}; do
		echo "media/$title.mp4 $((rates[title % 4] * TITLE_SECONDS << 17))"
	done
}

# describe_case CASE IMAGE: sets rival_side's variables.
describe_case()
{
	disk=$(library_image) settings='rate 512KiB/s'
	case $1 in
	sharing)
		options=(-a 0.7)
		;;
	overload)
		options=(-a 1.4)
		disk=$(slow "$disk") settings+=' admission enforce'
		;;
	server)
		options=(-a 1 -n 300 -z -E 0.4)
		disk=$(slow "$2.server") settings='rate 768KiB/s admission enforce'
		;;
	fits)
		options=(-a 0.2 -n 4)
		;;
	distinct)
		options=(-v 20 -n 20)
		;;
	esac
}

# rival_side DIR CASE SIDE IMAGE
rival_side()
{
	local disk settings options kernel=$kernel

	describe_case "$2" "$4"
	[[ $3 != stock-* ]] || kernel=${3#*-}
	run_side "$1/$2" "$3" -m 384 -p 1 -d "$disk" -t 1200 \
		"$TOP/selftests/bench/rivals-guest.sh" "$3" "$settings" "${options[@]}" 2>/dev/null
}

# is_chosen WORD LIST: an empty list takes in all.
is_chosen()
{
	[[ -z $2 || " $2 " == *" $1 "* ]]
}

# start_guests DIR CASE IMAGE SIDE...: when both are ready, they play. Adds to pids.
start_guests()
{
	local side outs=() next=$((SECONDS + pair_seconds))

	for side in "${@:4}"; do
		rival_side "$1" "$2" "$side" "$3" &
		pids+=("$!") outs+=("$1/$2/$side")
		until [[ -e $1/$2/$side/ready ]]; do
			kill -0 "$!" 2>/dev/null || die "a guest failed: see $1/$2/$side"
			sleep 0.2
		done
	done
	touch "${outs[@]/%//go}"
	[[ $2 == @(fits|distinct) ]] || sleep $((next > SECONDS ? next - SECONDS : 0))
}

# start_case DIR CASE IMAGE
start_case()
{
	local side chosen=() i

	for side in ${RIVAL_SIDES[$2]}; do
		! is_chosen "$side" "${SIDES-}" || chosen+=("$side")
	done
	for ((i = 0; i < ${#chosen[@]}; i += 2)); do
		start_guests "$@" "${chosen[@]:i:2}"
	done
}

# add_belady DIR: the least that any cache of the budget's size reads for those viewers.
add_belady()
{
	mkdir "$1/belady"
	list_viewings "$1/module" "$TITLE_SECONDS" |
		"$BUILD/ctl/reelctl" simulate --json trace - step exact policy belady ram 256M |
		jq -r '"served_bytes \(.served_bytes)", "disk_bytes \(.disk_bytes)"' >"$1/belady/result"
}

# run_rivals DIR IMAGE
run_rivals()
{
	local seed case state pid pids=()

	list_server_titles | blank_image "$2.server"
	"$TOP/selftests/vm/kernel.sh" 6.1 >/dev/null
	for seed in "${rival_seeds[@]}"; do
		for case in "${RIVAL_CASES[@]}"; do
			is_chosen "$case" "${CASES-}" || continue
			say "Starting rivals with seed $seed: $case"
			start_case "$1/$seed" "$case" "$2"
		done
	done
	((${#pids[@]})) || die "CASES and SIDES choose no guest: see docs/performance.md"
	for pid in "${pids[@]}"; do
		wait "$pid" || die "a guest failed: see $1"
	done
	for seed in "${rival_seeds[@]}"; do
		[[ ! -d $1/$seed/sharing/module ]] || add_belady "$1/$seed/sharing"
	done
	for state in "$1"/*/*/*/midway.json; do
		[[ -e $state ]] || continue
		jq -r '"bookkeeping \(.bookkeeping_bytes / .held_bytes)", "round \(.round_us / 1e6)"' \
			"$state" >>"${state%/*}/result"
	done
}

report_rivals()
{
	local status=0

	(cd "$1" && awk -f "$TOP/selftests/bench/targets.awk" -f "$TOP/selftests/bench/rivals.awk" \
		-- */*/*/result) | tee "$1/report" || status=1
	if [[ -z ${CASES-}${SIDES-} ]]; then
		need_packages gnuplot-nox
		(cd "$1" && gnuplot "$TOP/selftests/bench/rivals.gp")
	fi
	return "$status"
}
