#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# Usage: guest/idle.sh SECONDS
#
# The workload "idle", in its guest. lib/idle.sh describes it, and makes the tables.

. "${0%/*}/measure.sh"
. "${0%/*}/held.sh"

readonly QUIET_SECONDS=5 AWAKE_SECONDS=30 FILL_SECONDS=1200 SAMPLE_TITLES=1000

# cpu_percent KEY SECONDS: starts no process meanwhile, which would cost more than is measured.
# The kernel times its idleness, in hundredths of a second, but only samples its work.
cpu_percent()
{
	local samples='' pause up idle iowait

	for pause in 0.1 "$2"; do
		nap "$pause"
		read -r up _ </proc/uptime
		read -r _ _ _ _ idle iowait _ </proc/stat
		samples+=" $up $((idle + iowait))"
	done
	awk -v key="$1" -v cpus="$(nproc)" \
		'{ print key, 100 * cpus - ($4 - $2) / ($3 - $1) }' <<<"$samples"
}

# time_turns KEY ACTION FILE
time_turns()
{
	local pid

	waits "$2" 10 3600 "$3" >/tmp/waits &
	pid=$!
	nap 2
	cpu_percent "$1_cpu" $((seconds / 2))
	kill "$pid"
	wait "$pid"
	cut -d' ' -f2 /tmp/waits | sort -n |
		awk -v key="$1" '{ us[NR] = $1 } END { print key "_us", us[int((NR + 1) / 2)] }'
}

# Each of these three takes the side, stock or module.
measure_idle()
{
	cpu_percent "$1 idle_cpu" "$seconds"
}

measure_unlink()
{
	time_turns "$1 unlink" unlink "$MEDIA/sets/unrelated.tmp"
}

measure_write()
{
	cache "$MEDIA/long.mp4"
	time_turns "$1 write" write "$MEDIA/long.mp4"
	sync
}

# await_quiet PINS: waits until the pins have stopped growing and the disk is not read. If
# there are too few, more may come for as long as the module takes the disk for awake.
await_quiet()
{
	local deadline=$((SECONDS + FILL_SECONDS)) last='' since state reads patience

	while ((SECONDS < deadline)); do
		read_status
		read -r reads _ <"/sys/block/$device/stat"
		state="${status[pins]} ${status[held_bytes]} $reads"
		[[ $state == "$last" ]] || last=$state since=$SECONDS
		patience=$((status[pins] < $1 ? AWAKE_SECONDS : QUIET_SECONDS))
		((SECONDS - since < patience)) || return 0
		nap "$QUIET_SECONDS"
	done
	echo "The pins did not settle in $FILL_SECONDS s" >&2
	return 1
}

# check_sample PART: how much of some of its titles cannot be evicted. A set counts whole.
check_sample()
{
	local files

	mapfile -t files < <(sed '1d; s/,.*//; s,/seg-0.ts$,,' "/mnt/$1.csv" |
		shuf -n "$SAMPLE_TITLES" --random-source "$REELCACHE_KO")
	files=("${files[@]/#/$MEDIA/}")
	echo "module $1_sample_held $(held_bytes "${files[@]}")"
	find "${files[@]}" -type f -printf '%s\n' |
		awk -v key="module $1_sample" '{ sum += $1 } END { printf "%s %.0f\n", key, sum }'
}

# with_pins PART
with_pins()
{
	local began=$SECONDS

	load_module nobody 'memory 1600M pin-share 95%' 'access 100us transfer 200MiB/s' >&2
	load_table "/mnt/$1.csv"
	await_quiet $(($(wc -l <"/mnt/$1.csv") - 1))
	echo "$1: ${status[pins]} pinned in $((SECONDS - began)) s" >&2
	check_sample "$1"
	"measure_$1" module
	read_status
	echo "module $1_pins ${status[pins]}"
	reelctl status --json >"/out/$1.json"
	rmmod reelcache
}

seconds=$1

mount_library
# What the boot has left to do would count against the stock kernel.
nap "$QUIET_SECONDS"
{
	for part in idle unlink write; do
		"measure_$part" stock
	done
	for part in write unlink idle; do
		with_pins "$part"
	done
} >>/out/result
