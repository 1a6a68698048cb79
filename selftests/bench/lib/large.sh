# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
#
# The workload "large": whether a module that holds much makes anyone wait. report/large.awk
# has its targets. Needs sides.sh and blank.sh.
#
# Four guests of one size run in turn. "stock" has no module, and has the pinned titles in
# its page cache. "module" pins them whole, and has room for the viewers besides. These two
# give the readers' waits.
#
# "large" does as "module" does, and "small" pins 1 GiB in all. They run a copy of the module
# that times its spinlocks: see locks/. The host may stop a guest's processor for milliseconds
# in the middle of any hold, so their clocks count instructions.
#
# Viewers play at 64 KiB/s, ten to a title. Once they have all come, mincore counts what
# cannot be evicted. Then each cycle of at least 20 s deletes a pinned title of 1 GiB, takes a
# third from the pins' budget and gives it back, reads a new title, and loads a table that pins
# it. Meanwhile src/waits.c times a reader of a cached file outside the watch, and one that
# plays a cached title of its own.
#
#	HELD_GIB  what "module" and "large" pin (12)
#	VIEWERS   (1000)
#	CYCLES    (3)
#	ROWS      the small files in each table, of which a fifth are pinned (10000)
#
# Besides the files that run.sh lists, each guest leaves:
#
#	steps                       when each step of a cycle began
#	outside.waits, title.waits  each turn of the two readers
#
# A timed guest's result has a line "lock CYCLE PLACE MICROSECONDS OWN" for each place that
# took a lock.

readonly LARGE_GIB=${HELD_GIB:-12} LARGE_VIEWERS=${VIEWERS:-1000}
readonly LARGE_CYCLES=${CYCLES:-3} LARGE_ROWS=${ROWS:-10000}

# The viewers' part of the budget.
large_room_mib()
{
	echo $((LARGE_VIEWERS / 2 + 128))
}

# The largest budget is under seven eighths of RAM.
large_ram_mib()
{
	echo $(((LARGE_GIB * 1024 + $(large_room_mib)) * 8 / 7 + 1280))
}

large_fits()
{
	(($(awk '$1 == "MemAvailable:" { print $2 }' /proc/meminfo) / 1024 > $(large_ram_mib)))
}

check_large()
{
	check_number HELD_GIB 2 256
	check_number VIEWERS 10 1400
	check_number CYCLES 2 12
	check_number ROWS 5 20000
	large_fits || die "large needs $(large_ram_mib) MiB of free RAM, or a lower HELD_GIB"
}

# Prints the path of the module that times its spinlocks, for the kernel that sides.sh names.
# shellcheck disable=SC2154
build_timed_module()
{
	local locks=$TOP/selftests/bench/locks

	BUILD=$BUILD/timed build_module "$kernel" "KCFLAGS=-include $locks/wrap.h" \
		"CFLAGS_kmod/core.o=-include $locks/record.h"
	echo "$BUILD/timed/$kernel/reelcache.ko"
}

# large_image IMAGE
large_image()
{
	mkdir -p "$1.root"
	seq "$LARGE_ROWS" | awk '{ printf "catalogue/%d/%d.mp4\n", $1 / 100, $1 }' |
		tee "$1.root/catalogue.list" | small_files "$1.root/media"
	{
		seq -f "media/pinned/%.0f.mp4 $((1 << 30))" $((LARGE_GIB + LARGE_CYCLES))
		seq -f "media/played/%.0f.mp4 $((64 << 20))" $((LARGE_VIEWERS / 10))
		printf "%s $((64 << 20))\n" media/own.mp4 outside.mp4
	} | blank_image "$1" "$1.root"
	rm -r "$1.root"
}

# sum_up_waits DIR READER: prints lines of "KEY VALUE" for its turns during the cycles.
sum_up_waits()
{
	awk 'NR == FNR { began[NR] = $1; name[steps = NR] = $2; next }
		{ while (step < steps && $1 + $2 / 1e6 >= began[step + 1]) step++ }
		step && $1 < began[steps] { print $2, $2 + $3, name[step] }' "$1/steps" "$1/$2.waits" |
		sort -n | awk -v reader="$2" '
			{ us[NR] = $1; step = $3 }
			$2 > latest { latest = $2 }
			END {
				print reader "_turns", NR
				print reader "_median", us[int((NR + 1) / 2)]
				print reader "_p99", us[int((NR * 99 + 99) / 100)]
				print reader "_worst", us[NR]
				print reader "_step", step
				print reader "_latest", latest
			}'
}

# run_large_side DIR IMAGE SIDE ROLE PINS_GIB [OPTION OF vm/run.sh]...
run_large_side()
{
	local out=$1/$3

	say "Running large: $3"
	run_side "$1" "$3" -m "$(large_ram_mib)" -d "$2" -t $((1200 + 60 * LARGE_GIB)) "${@:6}" \
		"$TOP/selftests/bench/guest/large.sh" "$4" $(($5 * 1024)) "$(large_room_mib)" \
		"$LARGE_CYCLES" -v "$LARGE_VIEWERS" -n $((LARGE_VIEWERS / 10))
	{
		sum_up_waits "$out" outside
		sum_up_waits "$out" title
		awk 'NR == 1 { began = $1 } END { print "window", $1 - began }' "$out/steps"
	} >>"$out/result"
}

# run_timed_side DIR IMAGE SIDE PINS_GIB MODULE
run_timed_side()
{
	install -D "$5" "$1/$3/timed.ko"
	run_large_side "$1" "$2" "$3" timed "$4" -i -e REELCACHE_KO=/out/timed.ko
	rm "$1/$3/timed.ko"
}

# run_large DIR IMAGE
run_large()
{
	local module

	say "Building a copy of the module that times its spinlocks"
	module=$(build_timed_module)
	large_image "$2"
	run_large_side "$1" "$2" stock stock "$LARGE_GIB"
	run_large_side "$1" "$2" module module "$LARGE_GIB"
	run_timed_side "$1" "$2" small 1 "$module"
	run_timed_side "$1" "$2" large "$LARGE_GIB" "$module"
}

report_large()
{
	local side files=()

	note_changes HELD_GIB VIEWERS CYCLES ROWS
	for side in stock module small large; do
		files+=("side=$side" "$1/$side/result")
	done
	awk -v gib="$LARGE_GIB" -v viewers="$LARGE_VIEWERS" \
		-f "$TOP/selftests/bench/report/targets.awk" \
		-f "$TOP/selftests/bench/report/large.awk" "${files[@]}" | tee "$1/report"
}
