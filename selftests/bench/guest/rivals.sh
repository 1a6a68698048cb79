#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# Usage: guest/rivals.sh SIDE ADMISSION RATE [VIEWERS' OPTION]...
#
# One side of one of rivals.sh's cases, in its guest. Only the side "tuned" is told
# the RATE. $CACHE_KIB is what guest/cache.sh found.

. "${0%/*}/measure.sh"

# Locked memory is never given back, and the viewers' threads and reads need this much.
readonly UNLOCKED_MIB=24

# lock_titles MIB: the most popular titles, whole, and the start of the next. Of fixed
# contents, those save the most.
lock_titles()
{
	local left=$(($1 << 20)) title size

	for ((title = 1; left > 0; title++)); do
		size=$(stat -c %s "$MEDIA/$title.mp4")
		((size <= left)) || size=$left
		vmtouch -qdlw -m 1G -p "0-$size" "$MEDIA/$title.mp4"
		left=$((left - size))
	done
	sed -n 's/^Mlocked: *\([0-9]*\).*/locked_kib \1/p' /proc/meminfo >>/out/result
}

set_read_ahead()
{
	echo "$1" >"/sys/block/$device/queue/read_ahead_kb"
}

side=$1 admission=$2 rate=$3 options=("${@:4}")

mount_library
for part in ${side//+/ }; do
	IFS=- read -r name first second <<<"$part"
	case $name in
	readahead)
		set_read_ahead "$first"
		;;
	cap)
		options+=(-C "$first")
		set_read_ahead "$second"
		;;
	vmtouch)
		lock_titles "${first:-$((CACHE_KIB / 1024 - UNLOCKED_MIB))}"
		;;
	module | tuned)
		load_module nobody '' ''
		[[ $name == module && $admission == observe ]] ||
			reelctl calibrate "$MEDIA" >/out/calibration
		[[ $admission == observe ]] || reelctl set admission "$admission"
		[[ $name == module ]] || reelctl set rate "$rate"
		;;
	esac
done

sync
echo 3 >/proc/sys/vm/drop_caches
: >/out/ready
until [[ -e /out/go ]]; do
	nap 1
done
# No monitor runs beside the viewers, as the guest's CPU time is to be compared.
if [[ -d /sys/module/reelcache ]]; then
	{ nap 120 && reelctl status --json >/out/midway.json; } &
fi
record "${AS_NOBODY[@]}" viewers "${options[@]}" "$MEDIA"
