# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
#
# Disk images for guests. Needs common.sh and build.sh.

# slow IMAGE: prints a disk for vm/run.sh that is as slow as a busy spindle.
slow()
{
	echo "$1,throttling.iops-read=60,throttling.bps-read=$((20 << 20))"
}

# make_image: turns ./root into the ext4 image ./disk.img.
make_image()
{
	chmod -R a+rX root
	truncate -s 2G disk.img
	# Lazy initialisation would have each guest write to the disk unasked.
	mke2fs -q -t ext4 -d root -E lazy_itable_init=0,lazy_journal_init=0 disk.img
	rm -r root
}

# library_image: prints the path of an image with media/1.mp4 to media/20.mp4,
# each 120 s at 512 KiB/s, and filled as title.h says.
library_image()
{
	local key dir

	key=$(cat "$TOP"/selftests/lib/{title.h,disk.sh} | digest)
	dir=$(cached "library-$key" make_library)
	echo "$dir/disk.img"
}

make_library()
{
	local title

	say "Making the library of test titles"
	need_packages e2fsprogs
	build_programs selftests/lib
	mkdir -p root/media
	for title in {1..20}; do
		"$BUILD/selftests/lib/mktitle" "$title" $((60 << 20)) >"root/media/$title.mp4"
	done
	make_image
}
