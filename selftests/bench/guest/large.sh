#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# Usage: guest/large.sh stock|module|timed PINS_MIB ROOM_MIB CYCLES [VIEWERS' OPTION]...
#
# One side of the workload "large", in its guest. The budget is PINS_MIB for the titles in
# media/pinned, and ROOM_MIB for the viewers. lib/large.sh describes the disk.

. "${0%/*}/measure.sh"
. "${0%/*}/held.sh"

readonly RATE=65536 ARRIVAL_SECONDS=20 CYCLE_SECONDS=20
# The viewers and the readers are stopped long before their titles end.
readonly TITLE_SECONDS=1000
# It has room for 1,500 viewers who share nothing.
readonly MODEL='access 500us transfer 150MiB/s'
readonly LOCK_TIMES=/sys/module/reelcache/parameters/lock_times
# For the small files that a table pins.
readonly CATALOGUE_MIB=16

has_module()
{
	[[ $side != stock ]]
}

is_timed()
{
	[[ $side == timed ]]
}

step()
{
	echo "$EPOCHREALTIME $*" >>/tmp/steps
}

# write_table CYCLE: pins the titles that are there after that cycle, and a new fifth of the
# catalogue.
write_table()
{
	local seconds=$(((pins_mib << 20) / titles / RATE + 1))

	echo path,popularity,seconds
	seq -f "pinned/%.0f.mp4,1000000,$seconds" $((titles - 1))
	echo "pinned/$((titles + $1)).mp4,1000000,$seconds"
	awk -v cycle="$1" '{ print $0 "," (NR * (cycle + 7)) % 997 + 1 "," (NR % 5 == cycle % 5) }' \
		/mnt/catalogue.list
}

# set_budget MIB: gives the pins so much, and leaves the viewers their room.
set_budget()
{
	local pins=$(($1 + CATALOGUE_MIB))

	! has_module || reelctl set memory $((pins + room_mib))M \
		pin-share "0.$(printf %04d $((pins * 10000 / (pins + room_mib))))"
}

# The stock side does all of reelctl's work but the sending.
send_table()
{
	if has_module; then
		load_table "/tmp/table-$1.csv"
	else
		load_table "/tmp/table-$1.csv" --dry-run
	fi
}

fill()
{
	local began=$SECONDS title

	if has_module; then
		load_module nobody "rate ${RATE}B/s round 2s admission enforce" "$MODEL"
		set_budget "$pins_mib"
		send_table 0
		await_pinned $((pins_mib << 20)) $((SECONDS + 60 + pins_mib / 20)) ||
			echo "The pins did not fill"
		observe_module
	else
		send_table 0
		for ((title = 1; title <= titles; title++)); do
			cache "$MEDIA/pinned/$title.mp4"
		done
	fi
	echo "Filling took $((SECONDS - began)) s"
}

note_status()
{
	has_module || return 0
	read_status
	echo "status $((status[streams_bydisk] + status[streams_prepare] + status[streams_bycache]))" \
		"${status[held_bytes]}"
}

# disturb CYCLE: a new title takes the place of the deleted one, so that each cycle begins
# with as much in RAM. Every side reads all of it, and so has the same to delete.
disturb()
{
	local end=$((SECONDS + CYCLE_SECONDS))

	step deletion
	rm "$MEDIA/pinned/$((titles + $1 - 1)).mp4"
	nap 1
	step shrinking
	set_budget $((pins_mib * (titles - 1) * 2 / (titles * 3)))
	nap 2
	note_status | sed 's/^status/shrunk/'
	step growing
	set_budget "$pins_mib"
	nap 1
	step reading
	cache "$MEDIA/pinned/$((titles + $1)).mp4"
	step table
	send_table "$1"
	step refilling
	! has_module || await_pinned $((pins_mib << 20)) $((end + CYCLE_SECONDS)) || true
	step rest
	((SECONDS >= end)) || nap $((end - SECONDS))
}

# start_reader NAME FILE
start_reader()
{
	cache "$2"
	"${AS_NOBODY[@]}" waits read $((RATE / 1024)) "$TITLE_SECONDS" "$2" >"/tmp/$1.waits" &
	readers+=("$!")
}

measure_window()
{
	local readers=() cycle pid

	start_reader outside /mnt/outside.mp4
	start_reader title "$MEDIA/own.mp4"
	! is_timed || echo 1 >"$LOCK_TIMES"
	nap 3
	for ((cycle = 1; cycle <= cycles; cycle++)); do
		note_status
		! is_timed || echo 1 >"$LOCK_TIMES"
		disturb "$cycle"
		! is_timed || sed "s/^/lock $cycle /" "$LOCK_TIMES"
	done
	step end
	note_status
	kill "${readers[@]}"
	for pid in "${readers[@]}"; do
		wait "$pid"
	done
	! is_timed || echo 0 >"$LOCK_TIMES"
}

play()
{
	local viewers began

	"${AS_NOBODY[@]}" viewers -r "$RATE" -t "$ARRIVAL_SECONDS" -l "$TITLE_SECONDS" "$@" \
		"$MEDIA/played" >/tmp/played &
	viewers=$!
	nap $((ARRIVAL_SECONDS + 4))
	began=$SECONDS
	! has_module || echo "held_bytes $(held_bytes "$MEDIA"/{pinned,played})"
	cache "$MEDIA/pinned/$titles.mp4"
	echo "The disturbances begin, after $((SECONDS - began)) s of checking" >&2
	measure_window
	kill -USR1 "$viewers"
	wait "$viewers"
	cat /tmp/played
}

side=$1 pins_mib=$2 room_mib=$3 cycles=$4

ulimit -n 100000
mount_library
titles=$(($(find "$MEDIA/pinned" -type f | wc -l) - cycles))
for ((cycle = 0; cycle <= cycles; cycle++)); do
	write_table "$cycle" >"/tmp/table-$cycle.csv"
done
fill
record play "${@:5}"
cp /tmp/steps /tmp/*.waits /out
