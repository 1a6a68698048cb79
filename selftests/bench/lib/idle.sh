# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
#
# The workload "idle": what pins cost while nobody plays. report/idle.awk has its targets.
# Needs sides.sh and blank.sh.
#
# One guest measures three things before the module is loaded, and each again with a module
# that has only the pins in question:
#
#	idle    the CPU time with PINS titles pinned. A quarter are sets of three segments
#	unlink  deleting an unrelated file in a directory that has SETS pinned segment sets
#	write   the CPU time of ten overwrites of 1 KiB a second, in a pinned title of 1.4 GiB
#
# CPU time is all the time for which the guest's processors were not idle, as a share of one.
#
#	PINS          (100000)
#	SETS          (4000)
#	IDLE_SECONDS  for how long idleness is measured (40); the other two take half of that

readonly IDLE_PINS=${PINS:-100000} IDLE_SETS=${SETS:-4000}

check_idle()
{
	check_number PINS 100 200000
	check_number SETS 1 17576
	check_number IDLE_SECONDS 2 3600
}

# Each of these two prints a file of each title. A segment stands for its set.
list_idle_titles()
{
	seq "$IDLE_PINS" | awk '{ printf "many/%d/%d%s\n", $1 / 200, $1, $1 % 4 ? ".mp4" : "/seg-0.ts" }'
}

# The names have letters, so that a segment's number is the only one.
list_idle_sets()
{
	printf 'sets/%s-seg-0.ts\n' {a..z}{a..z}{a..z} | sed -n "1,${IDLE_SETS}p"
}

# as_table SECONDS: pins so much of each path on standard input.
as_table()
{
	echo path,popularity,seconds
	sed "s/$/,1,$1/"
}

# Makes ./disk.img.
make_idle_image()
{
	say "Making a library of $IDLE_PINS titles"
	{
		list_idle_titles | sed '/seg-0/ { p; s/seg-0/seg-1/p; s/seg-1/seg-2/; }'
		list_idle_sets
	} | small_files root/media
	list_idle_titles | as_table 10 >root/idle.csv
	list_idle_sets | as_table 10 >root/unlink.csv
	# The title's length at the default rate.
	as_table 3008 <<<long.mp4 >root/write.csv
	echo "media/long.mp4 $((1434 << 20))" | blank_image disk.img root
	rm -r root
}

# run_idle DIR
run_idle()
{
	local key dir

	key=$(cat "$TOP"/selftests/bench/lib/{idle,blank}.sh | digest)
	dir=$(cached "idle-$IDLE_PINS-$IDLE_SETS-$key" make_idle_image)
	say "Running idle"
	run_side "$1" guest -m $((2560 + IDLE_PINS / 100)) -d "$dir/disk.img" -t 3600 \
		"$TOP/selftests/bench/guest/idle.sh" "${IDLE_SECONDS:-40}"
}

report_idle()
{
	note_changes PINS SETS IDLE_SECONDS
	awk -v pins="$IDLE_PINS" -v sets="$IDLE_SETS" -f "$TOP/selftests/bench/report/targets.awk" \
		-f "$TOP/selftests/bench/report/idle.awk" "$1/guest/result" | tee "$1/report"
}
