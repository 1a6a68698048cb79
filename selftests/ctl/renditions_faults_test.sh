#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# "reelctl renditions" when requests race, it is killed, or the disk is full.

# In a namespace of its own, anyone may mount a small filesystem.
[[ ${1-} == inside ]] || exec unshare --map-root-user --mount "$0" inside

. "${0%/*}/lib/renditions.sh"

readonly CHANGING_CALLS=(pwrite64 write fdatasync fchmod mkdirat linkat unlinkat)

# waiting COUNT: so many wait for a lock on the work file.
waiting()
{
	(($(grep -c -- "-> FLOCK .*:$(stat -c %i cache/work/encode-1-5) " /proc/locks) == $1))
}

# race: starts one request and, once that encodes, three more. Sets pids.
race()
{
	export MOCK_GATE=$PWD/gate
	"$REELCTL" renditions get cache cheap.mp4 500k 5 >first &
	pids=("$!")
	soon test -s encodes
	for _ in 1 2 3; do
		serves cheap 5 &
		pids+=("$!")
	done
	soon waiting 3
}

# succeed PID...
succeed()
{
	local pid

	for pid; do
		wait "$pid"
	done
}

racing_requests_encode_once()
{
	local budget pids

	# Whether or not the cache keeps it
	for budget in 1M 0; do
		begin_mocked budget "$budget"
		race
		touch gate
		succeed "${pids[@]}"
		mocked cheap 5 | cmp - first
		(($(wc -l <encodes) == 1))
		state '.served_full == 1 and .served_shared == 3'
		is_tidy
	done
}

waiter_takes_over_from_the_killed()
{
	local pids

	begin_mocked
	race
	kill -KILL "${pids[0]}"
	soon awk 'END { exit NR != 2 }' encodes
	touch gate
	succeed "${pids[@]:1}"
	(($(wc -l <encodes) == 2))
	is_tidy
}

change_during_an_encode_keeps_nothing_stale()
{
	local pids

	begin_mocked policy lru
	race
	ctl 0 renditions set cache preset fast
	touch gate
	succeed "${pids[@]}"
	state '.whole == 0'
	is_tidy

	rm gate
	: >encodes
	ctl 1 renditions get cache cheap.mp4 500k 1 &
	soon test -s encodes
	echo more >>media/cheap.mp4
	touch gate
	wait "$!"
	said 'changed while it was read'
	state '.whole == 0'
}

# The next request for costly.mp4 has to evict a segment, and then keeps two files.
begin_full()
{
	begin_mocked budget $((2 * MOCK_BYTES + 500))
	serves cheap 0
	serves cheap 1
	serves cheap 0
	serves cheap 1
	serves costly 2
	sqlite3 cache/index.db 'UPDATE rendition SET played_until_us = 0;
		UPDATE block SET refs = 1000 WHERE rendition = 2'
	cp -a cache before
}

# All that could be served is whole, the index opens, and nothing stays behind.
survived()
{
	local file titles=(- cheap costly)

	for file in cache/segments/*/*.ts; do
		[[ $file =~ ([0-9]+)/([0-9]+).ts ]] || continue
		mocked "${titles[BASH_REMATCH[1]]}" "${BASH_REMATCH[2]}" | cmp - "$file"
	done
	ctl 0 renditions prune cache
	is_tidy
}

# at_every_step FAULT CHECK ARGUMENT...: has each call that changes the disk meet
# with FAULT in turn. Of the index's many writes it takes every third.
at_every_step()
{
	local call nth status count=0

	for call in "${CHANGING_CALLS[@]}"; do
		for ((nth = 1; ; nth++)); do
			[[ $call != pwrite64 ]] || ((nth % 3 == 1)) || continue
			rm -r cache
			cp -a before cache
			status=0
			strace -o trace -e "trace=$call" -e "inject=$call:$1:when=$nth" \
				"$REELCTL" renditions "${@:3}" >got || status=$?
			grep -qE 'INJECTED|killed by' trace || break
			"$2"
			count=$((count + 1))
		done
	done
	((status == 0 && count >= 5))
}

kill_at_any_step_of_get()
{
	begin_full
	at_every_step signal=KILL survived get cache costly.mp4 500k 2
	[[ -e cache/segments/2/2.meta && ! -e cache/segments/1/1.ts ]]
	mocked costly 2 | cmp - cache/segments/2/2.ts
}

kill_at_any_step_of_prune()
{
	begin_full
	at_every_step signal=KILL survived prune cache budget 0
	state '.used_bytes == 0'
}

can_be_initialised()
{
	ctl 0 renditions status cache || ctl 0 renditions init cache source media budget 1M
	serves cheap 0
}

kill_at_any_step_of_init()
{
	begin_mocked
	mkdir before
	at_every_step signal=KILL can_be_initialised init cache source media budget 1M
}

still_served()
{
	# Unless it was standard output that had no room
	grep -q '^write(1,.*INJECTED' trace || mocked costly 2 | cmp - got
	survived
}

no_room_at_any_step_of_get()
{
	begin_full
	at_every_step error=ENOSPC still_served get cache costly.mp4 500k 2
}

# cgi NUMBER [COMMAND]...: prints the head of the answer to a request for cheap.mp4.
cgi()
{
	RENDITIONS_CACHE=cache RENDITIONS_LOCATION=/kept/ RENDITIONS_FILE=cheap.mp4 \
		RENDITIONS_RATE=500k RENDITIONS_SEGMENT=$1 "${@:2}" "$REELCTL-renditions" |
		tr -d '\r' | sed '/^$/q'
}

server_finds_a_hit_that_is_not_recorded()
{
	begin_full
	cgi 1 strace -o trace -e inject=pwrite64:error=ENOSPC >answer
	grep -q INJECTED trace
	grep -x 'X-Accel-Redirect: /kept/1/1.ts' answer
}

source_that_is_away_is_no_missing_title()
{
	begin_mocked
	rm media/cheap.mp4
	cgi 0 | grep '^Status: 404'
	mv media away
	cgi 0 | grep '^Status: 500'
}

unread_status_holds_no_request_up()
{
	begin_mocked policy lru
	serves cheap 0
	sqlite3 cache/index.db 'INSERT INTO rendition SELECT value, 1, value, 0
			FROM generate_series(2, 3000);
		INSERT INTO block SELECT value, 0, refs, form, 0, 1, 1, 1, 1, 0, 0, 0
			FROM block, generate_series(2, 3000)'
	"$REELCTL" renditions status cache | {
		read -r _
		served cache cheap.mp4 0
		cat >/dev/null
	}
	state '.served_cache == 1' >/dev/null
}

full_disk_serves_and_prunes()
{
	begin_full
	mount -t tmpfs -o size=256k none cache
	trap 'umount cache' EXIT
	cp -a before/* cache
	cat /dev/zero >cache/filler || true
	echo new >media/new.mp4

	served cache cheap.mp4 0
	serves new 0
	serves new 0
	serves costly 2
	survived
	ctl 0 renditions prune cache budget 0
	rm cache/filler
	ctl 0 renditions set cache budget 1M
	served full costly.mp4 2
	served cache costly.mp4 2
	is_tidy
}

run_checks racing_requests_encode_once waiter_takes_over_from_the_killed \
	change_during_an_encode_keeps_nothing_stale kill_at_any_step_of_get \
	kill_at_any_step_of_prune kill_at_any_step_of_init no_room_at_any_step_of_get \
	server_finds_a_hit_that_is_not_recorded source_that_is_away_is_no_missing_title \
	unread_status_holds_no_request_up full_disk_serves_and_prunes
