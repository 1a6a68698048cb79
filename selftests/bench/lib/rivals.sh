# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
#
# The workload "rivals": the module beside what one would use in its place, over several
# seeds. Needs sides.sh, simulated.sh, blank.sh and disk.sh.
#
# SEEDS lists the seeds (1 2 3), and JOBS guests play at once. Runs with the same RESULTS
# directory add up to one report, whose chart is rivals.svg. CASES chooses among:
#
#	sharing             0.7 viewers a second, on 20 titles
#	ahead-30, ahead-90  the same, by range requests that keep so many seconds ahead
#	overload            1.4 a second, on the slow disk
#	server              1 a second, on 300 titles of four bit rates on the slow disk;
#	                    four in ten leave early
#	fits                0.2 a second, on 4 titles
#	distinct            20 viewers, each with a title of its own
#
# SIDES chooses among these. The last three can be joined with "+":
#
#	module                 only a watch; on the slow disk, also calibrate and enforce
#	tuned                  the same, always calibrated, and told the titles' rate
#	stock-6.1, stock-6.12  Debian's kernels as they come
#	readahead-K            no module, and a read_ahead_kb of K
#	cap-N-K                the same, and a newcomer who finds N playing is refused
#	vmtouch, vmtouch-MIB   no module, and the most popular titles locked in RAM beforehand,
#	                       which does not count as read from the disk
#
# The sharing and ahead cases also get "belady", which is simulated on the same reads with as
# much memory as a stock guest's page cache holds. A guest's CPU time is the time for which it
# was not idle, so it includes waiting for the host.

read -ra rival_seeds <<<"${SEEDS:-1 2 3}"
rival_jobs=${JOBS:-$(nproc)}

readonly RIVAL_CASES=(sharing ahead-30 ahead-90 overload server fits distinct)
# With an even number of these and of JOBS, the module meets the same noise as stock.
declare -rA RIVAL_SIDES=(
	[sharing]='module stock-6.12 tuned stock-6.1 readahead-1024 vmtouch'
	[ahead-30]='module stock-6.12'
	[ahead-90]='module stock-6.12'
	[overload]='module stock-6.12 cap-48-1024 cap-56-1024 vmtouch cap-80-1024+vmtouch-192'
	[server]='module stock-6.12 cap-48-1024 vmtouch'
	[fits]='module stock-6.12'
	[distinct]='module stock-6.12'
)
readonly REMEDY='(readahead-[1-9][0-9]*|cap-[1-9][0-9]*-[1-9][0-9]*|vmtouch(-[1-9][0-9]*)?)'
readonly RIVAL_SIDE="^(module|tuned|stock-6\.(1|12)|$REMEDY(\+$REMEDY)*)\$"
readonly RIVAL_GUEST=(-m 384 -p 1 -t 1200)

# 300 titles of two minutes, at 1, 2, 4 and 6 Mibit/s in turn.
list_server_titles()
{
	local title rates=(6 2 4 1)

	for title in {1..300}; do
		echo "media/$title.mp4 $((rates[title % 4] * TITLE_SECONDS << 17))"
	done
}

check_rivals()
{
	local word

	for word in ${CASES-}; do
		[[ -v RIVAL_SIDES[$word] ]] ||
			die "no case '$word': choose from ${RIVAL_CASES[*]}"
	done
	for word in ${SIDES-}; do
		[[ $word =~ $RIVAL_SIDE ]] ||
			die "no side '$word': see selftests/bench/lib/rivals.sh"
	done
}

# list_guests: prints SEED/CASE/SIDE for each. A cap is for a disk that cannot feed everyone.
list_guests()
{
	local case seed side

	for case in ${CASES:-${RIVAL_CASES[*]}}; do
		for seed in "${rival_seeds[@]}"; do
			for side in ${SIDES:-${RIVAL_SIDES[$case]}}; do
				[[ $side != *cap-* || $case == @(overload|server) ]] || continue
				echo "$seed/$case/$side"
			done
		done
	done
}

# describe_case CASE IMAGE: sets rival_side's variables.
describe_case()
{
	disk=$(library_image) admission=observe rate=512KiB/s buffer=0
	case $1 in
	sharing)
		options=(-a 0.7)
		;;
	ahead-*)
		buffer=${1#*-}
		options=(-a 0.7 -R 0 -b "$buffer")
		;;
	overload)
		options=(-a 1.4)
		disk=$(slow "$disk") admission=enforce
		;;
	server)
		options=(-a 1 -n 300 -z -E 0.4)
		disk=$(slow "$2.server") admission=enforce rate=768KiB/s
		;;
	fits)
		options=(-a 0.2 -n 4)
		;;
	distinct)
		options=(-v 20 -n 20)
		;;
	esac
}

# measure_cache DIR: leaves in DIR/cache_kib the most that a stock guest's page cache holds.
measure_cache()
{
	[[ ! -s $1/cache_kib ]] || return 0
	"$TOP/selftests/vm/run.sh" -n -k "$kernel" "${RIVAL_GUEST[@]}" -d "$(library_image)" \
		-o "$1" "$TOP/selftests/bench/guest/cache.sh"
}

# add_belady DIR PLAY BUFFER KIB: the least that any cache of KIB reads for DIR's viewers.
add_belady()
{
	local out=${1%/*}/belady

	mkdir -p "$out"
	list_viewings "$1" "$2" "$3" >"$1/trace.csv"
	"$BUILD/ctl/reelctl" simulate --json trace "$1/trace.csv" step exact policy belady ram "$4K" |
		jq -r '"served_bytes \(.served_bytes)", "disk_bytes \(.disk_bytes)"' >"$1/belady"
	mv "$1/belady" "$out/result"
	touch "$out/finished"
}

# rival_side DIR IMAGE SEED/CASE/SIDE
rival_side()
{
	local out=$1/$3 play=${PLAY_SECONDS:-$TITLE_SECONDS} kernel=$kernel
	local seed case side disk admission rate buffer options cache_kib

	IFS=/ read -r seed case side <<<"$3"
	cache_kib=$(<"$1/cache_kib")
	describe_case "$case" "$2"
	[[ $side != stock-* ]] || kernel=${side#*-}
	run_side "${out%/*}" "$side" "${RIVAL_GUEST[@]}" -d "$disk" -e "CACHE_KIB=$cache_kib" \
		"$TOP/selftests/bench/guest/rivals.sh" "$side" "$admission" "$rate" \
		"${options[@]}" \
		-t "${ARRIVAL_SECONDS:-180}" -l "$play" 2>/dev/null
	[[ ! -s $out/midway.json ]] ||
		jq -r 'select(.held_bytes > 0) | "bookkeeping \(.bookkeeping_bytes / .held_bytes)"' \
			"$out/midway.json" >>"$out/result"
	[[ $case != @(sharing|ahead-*) ]] || add_belady "$out" "$play" "$buffer" "$cache_kib"
	touch "$out/finished"
	awk -v name="$3" '{ value[$1] = $2 } END {
		printf "Finished %s: %.3f disk bytes per byte; of %d viewers %d played, %d stalled\n",
		       name, value["disk_bytes"] / (value["served_bytes"] + 1), value["viewers"],
		       value["played"], value["stalled"] }' "$out/result" >&2
}

# start_guests DIR IMAGE SEED/CASE/SIDE...: they boot one by one, so that each calibrates
# undisturbed, and then all play.
start_guests()
{
	local guest

	say "Starting ${*:3}"
	for guest in "${@:3}"; do
		rm -rf "${1:?}/$guest"
		mkdir -p "$1/$guest"
		rival_side "$1" "$2" "$guest" &
		while [[ ! -e $1/$guest/ready ]] && kill -0 "$!" 2>/dev/null; do
			sleep 0.2
		done
	done
	for guest in "${@:3}"; do
		touch "$1/$guest/go"
	done
}

# run_rivals DIR IMAGE: a guest that fails is left for the report to name.
run_rivals()
{
	local guests i last wave=()

	mapfile -t guests < <(list_guests)
	((${#guests[@]})) ||
		die "CASES and SIDES choose no guest: see selftests/bench/lib/rivals.sh"
	[[ ${guests[*]} != */server/* ]] || list_server_titles | blank_image "$2.server"
	[[ "${guests[*]} " != *'/stock-6.1 '* ]] || "$TOP/selftests/vm/kernel.sh" 6.1 >/dev/null
	measure_cache "$1"
	for ((i = 0; i < ${#guests[@]}; i += rival_jobs)); do
		last=${wave[*]} wave=("${guests[@]:i:rival_jobs}")
		# Where stalls are the result, not even a boot may disturb the viewers. Elsewhere
		# the next guests start when arrivals end, and their load rises as the others' falls.
		if [[ "$last ${wave[*]}" == */@(overload|server)/* ]]; then
			wait
		elif ((i)); then
			sleep "${ARRIVAL_SECONDS:-180}"
		fi
		start_guests "$1" "$2" "${wave[@]}"
	done
	wait
}

# seeds_in DIR
seeds_in()
{
	find "$1" -mindepth 1 -maxdepth 1 -type d -printf '%f\n' | sort -V | paste -sd ' '
}

# report_rivals DIR: of all the guests that have finished there, in this run or another.
report_rivals()
{
	local status=0 guest files=()

	for guest in "$1"/*/*/*/; do
		if [[ -e $guest/finished ]]; then
			files+=("${guest#"$1"/}result")
		else
			echo "  Failed, or still running: $guest"
			status=1
		fi
	done
	((${#files[@]})) || return 1
	(cd "$1" && awk -v cache_kib="$(<cache_kib)" -v cases="${RIVAL_CASES[*]}" \
		-f "$TOP/selftests/bench/report/targets.awk" \
		-f "$TOP/selftests/bench/report/rivals.awk" \
		-- "${files[@]}") | tee "$1/report" || status=1
	if [[ -e $1/sharing.dat && -e $1/overload.dat ]]; then
		need_packages gnuplot-nox
		(cd "$1" && gnuplot "$TOP/selftests/bench/report/rivals.gp")
	fi
	return "$status"
}
