#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# Usage: [TESTS=NAMES] [JOBS=N] [PROCESSORS=N] [TIMEOUT=SECONDS] [GUEST_ENV=ASSIGNMENTS]
#	run.sh PLACE...
#
# Runs the tests of each PLACE, which is "host" or a kernel. Every kselftest
# program gets a guest of its own, so none can disturb or hide another.

. "${0%/*}/lib/common.sh"
. "$TOP/selftests/lib/build.sh"
. "$TOP/selftests/lib/disk.sh"

# A guest has up to two processors, but spends most of a test waiting.
jobs=${JOBS:-$(($(nproc) > 4 ? $(nproc) / 2 : 2))}
limit=${TIMEOUT:-$(sed -n 's/^timeout=//p' "$TOP/selftests/kernel/settings")}
read -ra wanted <<<"${TESTS-}"
read -ra guest_env <<<"${GUEST_ENV-}"

# Entries are "PLACE DIR PROGRAM".
queue=()

# short_name FILE: prints "files" for files_test.c, files_test.sh or files_test.
short_name()
{
	local name=${1##*/}

	echo "${name%_test*}"
}

is_wanted()
{
	local name

	for name in "${wanted[@]}"; do
		[[ $(short_name "$name") != "$(short_name "$1")" ]] || return 0
	done
	((${#wanted[@]} == 0))
}

check_wanted()
{
	local name

	for name in "${wanted[@]}"; do
		compgen -G "$TOP/selftests/*/$(short_name "$name")_test.*" >/dev/null ||
			die "no test is called $name"
	done
}

# enqueue PLACE DIR: builds and queues the wanted tests of selftests/DIR.
enqueue()
{
	local file programs=() targets=()

	for file in "$TOP/selftests/$2"/*_test.{c,sh}; do
		is_wanted "$file" || continue
		# The debug kernel lacks their filesystems and drivers.
		[[ $1 != debug || ${file##*/} != setups_* ]] || continue
		file=${file##*/}
		programs+=("${file%.c}")
		[[ $file == *.sh ]] || targets+=("$BUILD/selftests/$2/${file%.c}")
	done
	((${#targets[@]} == 0)) || build_programs "selftests/$2" "${targets[@]}"
	for file in "${programs[@]}"; do
		queue+=("$1 $2 $file")
	done
}

prepare_host()
{
	local makefile dir

	for makefile in "$TOP"/selftests/*/Makefile; do
		dir=$(basename "${makefile%/*}")
		[[ $dir == kernel ]] || enqueue host "$dir"
	done
}

prepare_guest()
{
	local queued=${#queue[@]}

	enqueue "$1" kernel
	((${#queue[@]} > queued)) || return 0
	say "Building the module for $1"
	build_module "$1"
	build_programs selftests/lib
	build_programs selftests/bench
	library_image >/dev/null
}

# processors KERNEL PROGRAM: two emulated processors spend half of their work in
# waiting for each other, so they are kept for where races are looked for.
processors()
{
	case $1,$2 in
	debug,*files_test | *,stress_test | *,teardown_test) echo 2 ;;
	*) echo 1 ;;
	esac
}

# execute PLACE DIR PROGRAM RESULTS
execute()
{
	local path=$BUILD/selftests/$2/$3 seconds=$limit

	if [[ $1 == host ]]; then
		[[ $3 != *.sh ]] || path=$TOP/selftests/$2/$3
		REELCTL=$BUILD/ctl/reelctl timeout -v -k 5 "$seconds" "$path"
	else
		[[ $1 != debug || -n ${TIMEOUT-} ]] || ((seconds *= 3))
		"$TOP/selftests/vm/run.sh" -n -k "$1" -t "$seconds" -o "$4" \
			-p "${PROCESSORS:-$(processors "$1" "$3")}" "${guest_env[@]/#/-e}" "$3"
	fi
}

# run_one PLACE DIR PROGRAM: leaves "PASSED FAILED" in the program's tally.
run_one()
{
	local dir=$results/$1/$2/$3 start=$SECONDS status=0 passed failed verdict=PASS

	mkdir -p "$dir"
	execute "$@" "$dir" </dev/null >"$dir/output.log" 2>&1 || status=$?
	if [[ $1 != host ]] && ((status == EMULATOR_FAILED)); then
		echo "AGAIN $1 $2/$3: QEMU ran stale code"
		mv "$dir/console.log" "$dir/console-first.log"
		status=0
		execute "$@" "$dir" </dev/null >"$dir/output.log" 2>&1 || status=$?
	fi
	awk -v status="$status" -f "$TOP/selftests/lib/tap.awk" "$dir/output.log" >"$dir/tally"
	read -r passed failed <"$dir/tally"
	if ((failed)); then
		verdict=FAIL
		sed 's/^/    /' "$dir/output.log"
	fi
	printf '%s  %-5s %-32s %3d of %-3d %4d s\n' \
		"$verdict" "$1" "$2/$3" "$passed" $((passed + failed)) $((SECONDS - start))
}

run_all()
{
	local entry place dir program running=0

	for entry in "${queue[@]}"; do
		read -r place dir program <<<"$entry"
		((running++ < jobs)) || wait -n || true
		run_one "$place" "$dir" "$program" &
	done
	wait
}

# A program that left no tally has failed.
sum_up()
{
	local entry tally ok bad passed=0 failed=0

	for entry in "${queue[@]}"; do
		tally=$results/${entry// //}/tally
		ok=0 bad=1
		[[ ! -s $tally ]] || read -r ok bad <"$tally"
		passed=$((passed + ok))
		failed=$((failed + bad))
	done
	echo "Logs are in $results"
	echo "$passed passed, $failed failed"
	((failed == 0))
}

check_wanted
need_compiler
"$TOP/selftests/vm/tools.sh" >/dev/null
say "Building reelctl and the tests"
build_programs ctl
for place; do
	if [[ $place == host ]]; then
		prepare_host
	else
		prepare_guest "$place"
	fi
done
((${#queue[@]})) || die "no test to run on: $*"

results=$(results_dir test)
run_all
sum_up
