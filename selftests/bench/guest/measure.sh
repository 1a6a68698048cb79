# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
#
# The guest's half of a measurement, sourced by the benchmark and the demo.

set -euo pipefail

readonly MEDIA=/mnt/media
readonly AS_NOBODY=(setpriv --reuid=nobody --regid=nogroup --clear-groups)

# The command of a backup, which reads flat out while the viewers play.
backup_command=()
# The processes that run beside the viewers.
bystanders=()

# The library's block device.
device=vda

mkfifo /tmp/silence

# With noatime, the disk sees only reads.
mount_library()
{
	mount -t ext4 -o noatime "/dev/$device" /mnt
}

# load_module USER SETTINGS MODEL: the last two are the words for "reelctl set"
# and "reelctl disk", and may be empty. $SET adds to the settings, or overrides them.
load_module()
{
	local settings model extra

	read -ra settings <<<"$2"
	read -ra model <<<"$3"
	read -ra extra <<<"${SET-}"

	insmod "$REELCACHE_KO"
	reelctl watch "$MEDIA" user "$1"
	((${#settings[@]} == 0)) || reelctl set "${settings[@]}"
	((${#model[@]} == 0)) || reelctl disk "$MEDIA" "${model[@]}"
	((${#extra[@]} == 0)) || reelctl set "${extra[@]}"
}

# nap SECONDS: unlike sleep, needs no program that may have been evicted.
nap()
{
	read -rt "$1" <>/tmp/silence || true
}

log_status()
{
	while nap 15; do
		reelctl status --json
	done
}

observe_module()
{
	: >/tmp/monitor.log
	reelctl monitor --json >/out/events.json 2>>/tmp/monitor.log &
	bystanders+=("$!")
	until grep -q listening /tmp/monitor.log; do
		kill -0 "$!"
		nap 0.1
	done
	log_status >/out/statuses.json &
	bystanders+=("$!")
}

# log_progress PID: prints "SECONDS BYTES-READ BYTES-FROM-DISK".
log_progress()
{
	local key value
	local -A io

	while read -r key value; do
		io[$key]=$value
	done <"/proc/$1/io"
	echo "$SECONDS ${io[rchar:]} ${io[read_bytes:]}"
}

start_backup()
{
	setpriv --reuid=www-data --regid=www-data --clear-groups "${backup_command[@]}" >/dev/null &
	backup=$!
	while log_progress "$backup"; do
		nap 1
	done >>/tmp/backup.log &
	bystanders+=("$!" "$backup")
}

# measure ARGUMENT...: runs viewers on a cold cache.
measure()
{
	[[ ! -d /sys/module/reelcache ]] || observe_module
	sync
	echo 3 >/proc/sys/vm/drop_caches
	record "${AS_NOBODY[@]}" viewers "$@"
}

# Prints the hundredths of a second for which the first processor has not been idle.
# The kernel times its idleness, but only samples its work.
busy_time()
{
	local up idle iowait

	read -r up _ </proc/uptime
	read -r _ _ _ _ idle iowait _ < <(grep -m1 '^cpu0' /proc/stat)
	echo $((10#${up/./} - idle - iowait))
}

# record COMMAND...: runs the viewers' COMMAND, and adds lines of "KEY VALUE" to
# /out/result.
record()
{
	local before after busy backup=''

	{
		sed -n 's/^MemFree: *\([0-9]*\).*/free_kib \1/p' /proc/meminfo
		read -ra before <"/sys/block/$device/stat"
		((${#backup_command[@]} == 0)) || start_backup
		busy=$(busy_time)
		"$@" >/tmp/viewers.log
		echo "busy_time $(($(busy_time) - busy))"
		[[ -z $backup ]] || log_progress "$backup" >>/tmp/backup.log
		read -ra after <"/sys/block/$device/stat"
		echo "disk_requests $((after[0] - before[0]))"
		echo "disk_bytes $(((after[2] - before[2]) * 512))"
		grep -vE '^(viewer|start)\s' /tmp/viewers.log
	} >>/out/result

	if ((${#bystanders[@]})); then
		kill "${bystanders[@]}"
		wait "${bystanders[@]}" || true
	fi
	grep '^viewer ' /tmp/viewers.log >/out/viewers.log
	[[ -z $backup ]] || sort -k1,1n -k2,2n /tmp/backup.log >/out/backup.log
	if [[ -d /sys/module/reelcache ]]; then
		reelctl status --json >/out/status.json
		reelctl titles --json >/out/titles.json
	fi
}
