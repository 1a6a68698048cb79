# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
#
# The workload "costs": reads timed in a guest, and the policy's instructions counted
# on the host. The workload "warm" is its first part alone. Needs sides.sh and blank.sh.
#
# "warm" times 64 KiB reads of cached data from a title, from an unwatched file beside it, and
# from two directories on a filesystem with no watch. The first of those stands for the stock
# kernel, and the second shows the noise. src/reads.c says how the times are taken.
#
# "costs" also fails if a read or an admission costs over 1.5 times as much with 10,000 streams
# as with 1,000. Emulation distorts such ratios, which is why callgrind counts instructions
# too. Its profiles are left in build/results/bench-*/costs/.

# count_instructions DIR NAME STREAMS TITLES: prints NAME, and what each sort of event takes.
count_instructions()
{
	local out=$1/callgrind.$2

	valgrind -q --tool=callgrind --callgrind-out-file="$out" \
		"$BUILD/selftests/bench/events" "$3" "$4" >"$out.events"
	callgrind_annotate --inclusive=yes --threshold=100 --auto=no "$out" |
		awk -v name="count-$2" '
			NR == FNR { order[NR] = $1; events[$1] = $2; next }
			match($0, /:count_[a-z]+/) {
				event = substr($0, RSTART + 7, RLENGTH - 7)
				gsub(",", "", $1)
				if ($1 + 0 > total[event])
					total[event] = $1 + 0
			}
			END {
				for (i = 1; i in order; i++)
					name = name " " int(total[order[i]] / events[order[i]])
				print name
			}' "$out.events" -
}

# time_in_guest DIR IMAGE PROCESSORS PART...: see guest/costs.sh.
time_in_guest()
{
	if [[ ! -f $2 ]]; then
		mkdir -p "$2.root/media"
		truncate -s 1G "$2"
		mke2fs -q -t ext4 -d "$2.root" -E lazy_itable_init=0 "$2"
	fi
	run_side "$1" "cpus-$3" -m 1536 -p "$3" -d "$2" -d "$2" -t 1200 -e "PARTS=${*:4}" \
		"$TOP/selftests/bench/guest/costs.sh"
}

# run_warm DIR IMAGE [PART]: a lone reader has a guest with one processor, since with two
# the emulated kernel may change its clock on the way.
run_warm()
{
	say "Timing reads"
	time_in_guest "$1" "$2" 1 warm "${@:3}"
	time_in_guest "$1" "$2" 2 warm
}

# run_costs DIR IMAGE
run_costs()
{
	local streams

	need_packages valgrind
	run_warm "$1" "$2" growth
	for streams in 1000 10000; do
		count_instructions "$1" "one-$streams" "$streams" 1
		count_instructions "$1" "many-$streams" "$streams" "$streams"
	done >>"$1/cpus-1/result"
}

report_costs()
{
	awk -f "$TOP/selftests/bench/report/targets.awk" \
		-f "$TOP/selftests/bench/report/costs.awk" \
		"$1"/cpus-{1,2}/result | tee "$1/report"
}

report_warm()
{
	report_costs "$1"
}
