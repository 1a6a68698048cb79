#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# reelctl calibrate. A loaded host makes any disk seem slower, so only the safe
# side is asserted here; selftests/ctl/fit_test.c has the other.

. "${0%/*}/../lib/checks.sh"

readonly SLOW=/mnt/slow SMALL=/mnt/small CGROUP=/sys/fs/cgroup/calibrate

# counter DEVICE FIELD: 0 for reads, and 6 for sectors written.
counter()
{
	local fields

	read -ra fields <"/sys/block/${1##*/}/stat"
	echo "${fields[$2]}"
}

read_start()
{
	dd if="$1" of=/dev/null bs=256K count=4 status=none
}

slow_disk_is_not_overrated()
{
	local model='"\(.access_us) \(.transfer_bytes_per_s) \(.iops)"' claimed

	attach $SLOW -t ext4 -o strictatime "$REELCACHE_SLOW_DISK"
	read_start $SLOW/media/1.mp4
	sync
	counter "$REELCACHE_SLOW_DISK" 6 >/tmp/writes
	mkdir $CGROUP
	(echo 0 >$CGROUP/cgroup.procs && ctl 0 calibrate $SLOW/media)

	claimed=$(printed "select(.applied and (.busy | not)) | $model")
	printed '(.access_us >= 16667 or (.iops > 0 and .iops <= 60)) and
		.transfer_bytes_per_s <= 20 * 1048576'
	ctl 0 disk $SLOW
	[[ $(printed "select(.configured) | $model") == "$claimed" ]]
}

nothing_was_written()
{
	sync
	[[ $(counter "$REELCACHE_SLOW_DISK" 6) == "$(</tmp/writes)" ]]
}

# It has read tens of MiB. Its libraries and some metadata may be charged to it.
page_cache_was_left_alone()
{
	local reads

	(($(sed -n 's/^file //p' $CGROUP/memory.stat) < 8 << 20))
	reads=$(counter "$REELCACHE_SLOW_DISK" 0)
	dd if=$SLOW/media/1.mp4 of=/dev/null bs=256K count=1 status=none
	(($(counter "$REELCACHE_SLOW_DISK" 0) == reads))
}

what_needs_no_seek_is_not_measured()
{
	mke2fs -q -t ext4 -O ^has_journal -E nodiscard "$REELCACHE_SCRATCH_DISK" 512M
	attach $SMALL -t ext4 -o noinit_itable "$REELCACHE_SCRATCH_DISK"
	truncate -s 1G $SMALL/sparse.mp4
	fallocate -l 200M $SMALL/unwritten.mp4
	dd if=/dev/zero of=$SMALL/1.mp4 bs=4M count=10 oflag=direct status=none
	ln $SMALL/1.mp4 $SMALL/link.mp4
	ln -s $SLOW/media $SMALL/elsewhere
	attach $SMALL/below --bind $SLOW/media

	ctl 1 calibrate $SMALL
	said "have 40 MiB to measure with"
	umount $SMALL/below
}

dry_run_of_a_device_uses_its_files_and_sets_nothing()
{
	dd if=/dev/zero of=$SMALL/2.mp4 bs=4M count=10 oflag=direct status=none
	ctl 0 calibrate --dry-run "$REELCACHE_SCRATCH_DISK"
	said "there is only 80 MiB"
	printed '.files == 2 and .applied == false'
	ctl 0 disk $SMALL
	printed '.configured == false'
}

limit_on_reads_leaves_the_model_assumed()
{
	ctl 0 disk $SMALL iops 3000
	ctl 0 watch $SMALL
	ctl 0 disk $SMALL
	printed '.iops == 3000 and .configured == false'
	ctl 0 unwatch $SMALL
}

# Three readers keep the slow disk busy however the host schedules them.
busy_disk_costs_no_viewer_its_share()
{
	local readers=() title

	ctl 0 set round 60s rate 80kbit
	ctl 0 watch $SLOW/media
	for title in 2 3 4; do
		dd if=$SLOW/media/$title.mp4 of=/dev/null bs=256K iflag=direct,noatime &
		readers+=($!)
	done
	exec 3<$SLOW/media/5.mp4
	dd of=/dev/null bs=64K count=1 <&3

	ctl 1 calibrate $SLOW/media
	kill "${readers[@]}" || true
	said "others used"
	said "the model was not set"
}

insmod "$REELCACHE_KO"
run_checks slow_disk_is_not_overrated nothing_was_written page_cache_was_left_alone \
	what_needs_no_seek_is_not_measured dry_run_of_a_device_uses_its_files_and_sets_nothing \
	limit_on_reads_leaves_the_model_assumed busy_disk_costs_no_viewer_its_share
