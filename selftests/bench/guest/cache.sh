#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# Leaves in /out/cache_kib the most of the titles that this guest's page cache holds with
# no module.

. "${0%/*}/measure.sh"

resident_kib()
{
	vmtouch "$MEDIA"/{1..8}.mp4 | awk '$1 == "Resident" { print 4 * $3 }'
}

mount_library
sync
echo 3 >/proc/sys/vm/drop_caches
# Reclaim keeps the cache between two marks, so it is sampled often once it is full.
for title in {1..8}; do
	for ((mib = 0; mib < 60; mib += 10)); do
		dd if="$MEDIA/$title.mp4" of=/dev/null bs=128K skip=$((mib * 8)) count=80 status=none
		((title < 6)) || resident_kib
	done
done | sort -n | tail -n 1 >/tmp/cache_kib
mv /tmp/cache_kib /out
