#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# Usage: rivals-guest.sh SIDE SETTINGS [VIEWERS' OPTION]...
#
# One side of one of rivals.sh's cases, in its guest.

. "${0%/*}/measure.sh"

readonly BUDGET=$((256 << 20))

# The most popular titles, whole, and the start of the next. Of fixed contents, those
# save the most.
lock_titles()
{
	local left=$BUDGET title size

	for ((title = 1; left > 0; title++)); do
		size=$(stat -c %s "$MEDIA/$title.mp4")
		((size <= left)) || size=$left
		vmtouch -qdlw -m 1G -p "0-$size" "$MEDIA/$title.mp4"
		left=$((left - size))
	done
}

mount_library
case $1 in
ahead-*)
	echo "${1#*-}" >"/sys/block/$device/queue/read_ahead_kb"
	;;
vmtouch)
	lock_titles
	;;
module)
	load_module nobody "memory $BUDGET $2" ''
	reelctl calibrate "$MEDIA" >/out/calibration
	;;
esac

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
record "${AS_NOBODY[@]}" viewers "${@:3}" "$MEDIA"
