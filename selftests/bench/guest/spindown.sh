# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
#
# In a guest, a disk that sleeps. Needs measure.sh.
#
# It is a loop device on a device-mapper device, which is suspended while the disk
# sleeps. The device-mapper device alone would not do: when suspended, it fails
# read-ahead instead of queueing it, and does not count what waits.

readonly SPIN_DOWN_SECONDS=5 WAKE_SECONDS=8

make_sleeping_disk()
{
	modprobe -a dm-mod loop
	dmsetup create backing --table "0 $(<"/sys/block/$device/size") linear /dev/$device 0"
	device=$(losetup --find --show --direct-io=on /dev/mapper/backing)
	device=${device#/dev/}
	# Buffered, the backing device would have a page cache of its own.
	(($(<"/sys/block/$device/loop/dio")))
}

# Sets requests: reads, writes, discards and flushes, done or waiting.
count_requests()
{
	local stat

	read -ra stat <"/sys/block/$device/stat"
	requests=$((stat[0] + stat[4] + stat[8] + stat[11] + stat[15]))
}

# wake_on_request COUNT: the disk has had so many requests, and sleeps until the next.
wake_on_request()
{
	local requests began

	while count_requests && ((requests == $1)); do
		nap 0.02
	done
	began=${EPOCHREALTIME/./}
	nap "$WAKE_SECONDS"
	dmsetup resume backing
	echo "wake_ms $(((${EPOCHREALTIME/./} - began) / 1000))" >/tmp/wake
}

# idle SECONDS: once the disk has spun down, counts its requests for so long.
idle()
{
	local requests before=-1

	while count_requests && ((requests != before)); do
		before=$requests
		nap "$SPIN_DOWN_SECONDS"
	done
	dmsetup suspend --nolockfs backing
	wake_on_request "$before" &
	nap "$1"
	count_requests
	echo "idle_requests $((requests - before))"
}
