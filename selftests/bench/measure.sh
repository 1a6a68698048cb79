# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
#
# The guest's half of a measurement, sourced by the benchmark and the demo.

set -euo pipefail

readonly MEDIA=/mnt/media
readonly AS_NOBODY=(setpriv --reuid=nobody --regid=nogroup --clear-groups)

# With noatime, the disk sees only reads.
mount_library()
{
	mount -t ext4 -o noatime /dev/vda /mnt
}

# load_module USER SETTINGS MODEL: the last two are the words for "reelctl set"
# and "reelctl disk". $SET adds to the settings, or overrides them.
load_module()
{
	local settings model extra

	read -ra settings <<<"$2"
	read -ra model <<<"$3"
	read -ra extra <<<"${SET-}"

	insmod "$REELCACHE_KO"
	reelctl watch "$MEDIA" user "$1"
	reelctl set "${settings[@]}"
	((${#model[@]} == 0)) || reelctl disk "$MEDIA" "${model[@]}"
	((${#extra[@]} == 0)) || reelctl set "${extra[@]}"
}

# measure ARGUMENT...: runs viewers on a cold cache, and leaves lines of
# "KEY VALUE" in /out/result.
measure()
{
	local before after

	sync
	echo 3 >/proc/sys/vm/drop_caches
	{
		sed -n 's/^MemFree: *\([0-9]*\).*/free_kib \1/p' /proc/meminfo
		read -ra before </sys/block/vda/stat
		"${AS_NOBODY[@]}" viewers "$@"
		read -ra after </sys/block/vda/stat
		echo "disk_requests $((after[0] - before[0]))"
		echo "disk_bytes $(((after[2] - before[2]) * 512))"
	} >/out/result

	[[ ! -d /sys/module/reelcache ]] || reelctl status --json >/out/status.json
}
