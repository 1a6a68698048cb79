#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# Usage: [TESTS=NAMES] [JOBS=N] [PROCESSORS=N] [TIMEOUT=SECONDS] [GUEST_ENV=ASSIGNMENTS]
#	[SHARE=0] [LIST=1] run.sh [[TIER] PLACE...]...
#
# Runs the tests of each PLACE, which is "host" or a kernel. The TIER before it is "check",
# "test" or "all", as in programs.txt, or the default "any": every program, at its usual
# length. A program that TESTS names runs whatever its tier, and a kernel that KERNELS
# names runs as much as 6.12 does.
#
# docs/contributing.md explains the variables. JOBS defaults to one more than the processors,
# at most 12, and for the debug kernel to half the processors, at least 2. PROCESSORS and
# TIMEOUT default to what programs.txt says, or else to 1 and the limit in kernel/settings. The
# debug kernel gets three times that limit. A kselftest that fails by a known fault of QEMU
# (STALE_CODE in vm/run.sh) is run once more.

. "${0%/*}/lib/common.sh"
. "$TOP/selftests/lib/build.sh"
. "$TOP/selftests/lib/disk.sh"

readonly TABLE=$TOP/selftests/programs.txt
declare -rA RANK=([check]=1 [test]=2 [all]=3 [any]=3 [-]=4)

# A guest spends half of a test waiting, unless it has the debug kernel.
cores=$(nproc)
usual_jobs=${JOBS:-$((cores < 12 ? cores + 1 : 12))}
debug_jobs=${JOBS:-$((cores > 4 ? cores / 2 : 2))}
usual_limit=$(sed -n 's/^timeout=//p' "$TOP/selftests/kernel/settings")
read -ra wanted <<<"${TESTS-}"
read -ra guest_env <<<"${GUEST_ENV-}"

# A job is a host program, or the programs that share a guest. Its key is
# "AT_ONCE PLACE DIR GUEST CPUS LIMIT VARIABLE", and its members are lines "ROW PROGRAM".
declare -A members job_seconds
# Entries are "PLACE/DIR/PROGRAM".
queued=()
declare -A kernels=() targets=()

# is_called FILE NAME: NAME is "files" or "kernel/files", with or without "_test.c".
is_called()
{
	[[ ${1%_test*} == */"${2%_test*}" ]]
}

is_wanted()
{
	local name

	for name in "${wanted[@]}"; do
		! is_called "$1" "$name" || return 0
	done
	((${#wanted[@]} == 0))
}

check_settings()
{
	local name file

	for name in JOBS PROCESSORS TIMEOUT; do
		[[ ${!name:-1} =~ ^[1-9][0-9]*$ ]] || die "$name takes a number above 0, not '${!name}'"
	done
	for name in "${wanted[@]}"; do
		for file in "$TOP"/selftests/*/*_test.{c,sh}; do
			! is_called "$file" "$name" || continue 2
		done
		die "no test is called $name"
	done
}

# look_up DIR/NAME PLACE: sets row, seconds, tier, guest and options from the table.
look_up()
{
	local pattern host new old debug

	row=0
	while read -r pattern seconds host new old debug guest options; do
		((++row))
		# shellcheck disable=SC2053
		[[ $pattern != \#* && $1 == $pattern ]] || continue
		case $2 in
		host) tier=$host ;;
		6.1) tier=$old ;;
		debug) tier=$debug ;;
		*) tier=$new ;;
		esac
		[[ $guest && $seconds =~ ^[0-9]+$ && ${RANK[$tier]-} ]] || die "$TABLE:$row: bad row"
		[[ $tier == - || " ${KERNELS-} " != *" $2 "* ]] || tier=$new
		return
	done <"$TABLE"
	die "$TABLE has no row for $1"
}

# apply_options TIER PLACE: sets at_once, cpus, limit and variable from options.
apply_options()
{
	local option

	at_once=$usual_jobs cpus=1 limit=$usual_limit variable=-
	[[ $2 != debug ]] || at_once=$debug_jobs
	for option in $options; do
		case $option in
		cpus=*) cpus=${option#*=} ;;
		debug-cpus=*) [[ $2 != debug ]] || cpus=${option#*=} ;;
		limit=*) limit=${option#*=} ;;
		long=*) [[ $1,$2 != all,debug ]] || variable=${option#*=} ;;
		module) kernels[6.12]=1 ;;
		alone) at_once=1 ;;
		*) die "$TABLE:$row: no option '$option'" ;;
		esac
	done
	[[ $2 != debug ]] || ((limit *= 3))
	cpus=${PROCESSORS:-$cpus} limit=${TIMEOUT:-$limit}
}

# enqueue TIER PLACE FILE
enqueue()
{
	local row seconds tier guest options at_once cpus limit variable
	local path=${3#"$TOP/selftests/"} dir program key

	path=${path%.c}
	dir=${path%/*} program=${path#*/}
	look_up "${path%_test*}" "$2"
	[[ $tier != - && " ${queued[*]} " != *" $2/$path "* ]] || return 0
	((${#wanted[@]} || ${RANK[$tier]} <= ${RANK[$1]})) || return 0
	apply_options "$1" "$2"

	[[ $2 != host && $guest != - && ${SHARE-} != 0 ]] || guest=$program
	key="$at_once $2 $dir $guest $cpus $limit $variable"
	members[$key]+="$row $program"$'\n'
	job_seconds[$key]=$((${job_seconds[$key]-0} + seconds))
	queued+=("$2/$path")
	[[ $2 == host ]] || kernels[$2]=1
	[[ $3 == *.sh ]] || targets[$dir]+=" $program"
}

# list_jobs: prints "KEY PROGRAM..." in the order to start them. Those that allow the most
# beside them come first, and among these the longest.
list_jobs()
{
	local key

	for key in "${!members[@]}"; do
		echo "${job_seconds[$key]} $key" \
			"$(printf %s "${members[$key]}" | sort -n | cut -d' ' -f2 | paste -sd' ')"
	done | sort -k2,2nr -k1,1nr | cut -d' ' -f2-
}

build_all()
{
	local dir kernel programs

	need_compiler
	"$TOP/selftests/vm/tools.sh" >/dev/null
	say "Building reelctl and the tests"
	build_programs ctl
	for dir in "${!targets[@]}"; do
		read -ra programs <<<"${targets[$dir]}"
		build_programs "selftests/$dir" "${programs[@]/#/"$BUILD/selftests/$dir/"}"
	done
	((${#kernels[@]})) || return 0

	for kernel in "${!kernels[@]}"; do
		say "Building the module for $kernel"
		build_module "$kernel"
	done
	build_programs selftests/lib
	build_programs selftests/bench
	library_image >/dev/null
	# If this fails, the test that needs it fails with the same message, and the others run.
	[[ ${queued[*]} != */released_test.sh* ]] ||
		"$TOP/selftests/vm/released.sh" >/dev/null || true
}

# report PLACE DIR PROGRAM STATUS SECONDS: leaves "PASSED FAILED" in the program's tally.
report()
{
	local logs=$results/$1/$2/$3 passed failed verdict=PASS

	awk -v status="$4" -f "$TOP/selftests/lib/tap.awk" "$logs/output.log" >"$logs/tally"
	read -r passed failed <"$logs/tally"
	if ((failed)); then
		verdict=FAIL
		sed 's/^/    /' "$logs/output.log"
	fi
	printf '%s  %-5s %-32s %3d of %-3d %4d s\n' \
		"$verdict" "$1" "$2/$3" "$passed" $((passed + failed)) "$5"
}

# run_on_host DIR LIMIT PROGRAM
run_on_host()
{
	local path=$BUILD/selftests/$1/$3 logs=$results/host/$1/$3 start=$SECONDS status=0

	[[ $3 != *.sh ]] || path=$TOP/selftests/$1/$3
	mkdir -p "$logs"
	REELCTL=$BUILD/ctl/reelctl timeout -v -k 5 "$2" "$path" &>"$logs/output.log" || status=$?
	report host "$1" "$3" "$status" $((SECONDS - start))
}

# run_in_guests KERNEL CPUS LIMIT VARIABLE PROGRAM...: the programs that a guest did not
# get to go on in a new one.
run_in_guests()
{
	local kernel=$1 logs=$results/$1/kernel retried='' errors status seconds
	local command=("$TOP/selftests/vm/run.sh" -n -s -k "$1" -p "$2" -t "$3" -o "$logs")

	[[ $4 == - ]] || command+=(-e "$4")
	shift 4
	while (($#)); do
		mkdir -p "$logs/$1"
		errors=$("${command[@]}" "${guest_env[@]/#/-e}" "$@" 2>&1) || true
		if [[ ! -s $logs/$1/result ]]; then
			echo "$errors" >>"$logs/$1/output.log"
			echo 1 0 >"$logs/$1/result"
		fi
		while (($#)) && [[ -s $logs/$1/result ]]; do
			read -r status seconds <"$logs/$1/result"
			if ((status == EMULATOR_FAILED)) && [[ $retried != "$1" ]]; then
				echo "AGAIN $kernel kernel/$1: QEMU ran stale code"
				mv "$logs/$1"/console{,-first}.log
				rm "$logs/$1/result"
				retried=$1
				break
			fi
			report "$kernel" kernel "$1" "$status" "$seconds"
			shift
		done
	done
}

run_all()
{
	local at_once place dir guest cpus limit variable rest programs

	# Jobs ignore an interrupt, and would go on to boot guests for their other programs.
	trap 'jobs -pr | xargs -r kill' EXIT
	while read -r at_once place dir guest cpus limit variable rest; do
		read -ra programs <<<"$rest"
		while (($(jobs -pr | wc -l) >= at_once)); do
			wait -n || true
		done
		if [[ $place == host ]]; then
			run_on_host "$dir" "$limit" "$rest" </dev/null &
		else
			run_in_guests "$place" "$cpus" "$limit" "$variable" "${programs[@]}" </dev/null &
		fi
	done <<<"$(list_jobs)"
	wait
}

# A program that left no tally has failed.
sum_up()
{
	local entry ok bad passed=0 failed=0

	for entry in "${queued[@]}"; do
		ok=0 bad=1
		[[ ! -s $results/$entry/tally ]] || read -r ok bad <"$results/$entry/tally"
		((bad == 0)) || echo "Failed: $entry"
		passed=$((passed + ok))
		failed=$((failed + bad))
	done
	echo "Logs are in $results"
	echo "$passed passed, $failed failed"
	((failed == 0))
}

check_settings
asked=any
for word; do
	case $word in
	check | test | all | any) asked=$word; continue ;;
	esac
	for file in "$TOP"/selftests/*/*_test.{c,sh}; do
		! is_wanted "$file" || enqueue "$asked" "$word" "$file"
	done
done
((${#queued[@]})) || die "no test to run for: $*"

if [[ ${LIST-} == 1 ]]; then
	list_jobs | cut -d' ' -f2,3,8-
	exit
fi
build_all
results=$(results_dir test)
run_all
sum_up
