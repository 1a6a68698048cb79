#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# What the module adds to a warm read and to a start, in a guest with two blank disks.
# The second has no watch, so its reads take the stock kernel's path.

. "${0%/*}/measure.sh"

readonly STOCK=/stock/media OTHER=/mnt/other

# make_titles COUNT KIB DIR...: holes, which are in the page cache once they have been read.
make_titles()
{
	local dir

	for dir in "${@:3}"; do
		mkdir -p "$dir"
		(cd "$dir" && seq -f %g.mp4 0 $(($1 - 1)) | tee /tmp/names | xargs truncate -s "$2K" &&
			xargs cat </tmp/names >/dev/null)
	done
}

# time_reads NAME STREAMS TITLES BYTES RATE LAPS DIR...
time_reads()
{
	local times

	load_module nobody "memory 50% rate $5B/s admission enforce" 'access 10us transfer 100GiB/s'
	times=$("${AS_NOBODY[@]}" reads "${@:2}")
	reelctl status --json >"/out/$1.json"
	# Were any of them not admitted, the reads would be cheaper.
	jq -e ".admitted == $2 and .withdrawn + .downloads == 0" "/out/$1.json" >/dev/null
	rmmod reelcache
	echo "$1 $times" | tee -a /out/result
}

ulimit -n 100000
mount_library
mkdir /stock
mount -t ext4 -o noatime /dev/vdb /stock

make_titles 16 8192 "$STOCK/warm" "$MEDIA/warm" "$OTHER/warm"
for _ in 1 2 3; do
	time_reads warm 64 16 65536 524288 100 "$STOCK/warm" "$MEDIA/warm" "$OTHER/warm"
done
rm -r {"$STOCK","$MEDIA","$OTHER"}/warm

# Small reads leave the module's part the larger.
make_titles 10000 16 "$STOCK" "$MEDIA"
for streams in 1000 10000; do
	time_reads "one-$streams" "$streams" 1 2048 1000 6 "$STOCK" "$MEDIA"
	time_reads "many-$streams" "$streams" "$streams" 2048 1000 6 "$STOCK" "$MEDIA"
done
