#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# Usage: PARTS='[warm] [growth]' guest/costs.sh
#
# What the module adds to a warm read and to a start, in a guest with two blank disks.
# The second has no watch, so its reads take the stock kernel's path.

. "${0%/*}/measure.sh"

readonly STOCK=/stock/media CONTROL=/stock/control OTHER=/mnt/other

# make_titles COUNT KIB DIR...: holes, which are in the page cache once they have been read.
# The directories take turns, so that none has a part of RAM to itself.
make_titles()
{
	local title dir

	mkdir -p "${@:3}"
	for ((title = 0; title < $1; title++)); do
		for dir in "${@:3}"; do
			echo "$dir/$title.mp4"
		done
	done >/tmp/names
	xargs truncate -s "$2K" </tmp/names
	xargs cat </tmp/names >/dev/null
}

# time_reads NAME CONDITION READERS STREAMS TITLES BYTES RATE LAPS DIR...: unloads the module.
# Reads that it passed over would be cheaper, so before the files are closed it has to list
# a stream for each viewer, and its status has to meet jq's CONDITION.
time_reads()
{
	local times pid streams

	coproc { exec "${AS_NOBODY[@]}" reads "${@:3}"; }
	pid=$!
	read -r times <&"${COPROC[0]}"
	reelctl status --json >"/out/$1.json"
	echo >&"${COPROC[1]}"
	wait "$pid"
	streams='.streams_bydisk + .streams_prepare + .streams_bycache + .streams_best_effort'
	if ! jq -e "$streams == $3 * $4 and .downloads == 0 and $2" "/out/$1.json" >/dev/null; then
		echo "The module did not follow every viewer, or its status fails '$2': see $1.json"
		return 1
	fi
	rmmod reelcache
	echo "$1 $times" | tee -a /out/result
}

# 64 viewers at 512 KiB/s on 16 titles, shared out among the processors. The control is a
# second stock directory, so how far it is from the first is the noise.
time_warm()
{
	local dirs=({"$STOCK","$MEDIA","$OTHER","$CONTROL"}/warm) readers

	readers=$(nproc)
	make_titles 16 12288 "${dirs[@]}"
	for _ in 1 2; do
		load_module nobody '' ''
		time_reads "warm-$readers" '.served_bytes > 0' "$readers" $((64 / readers)) \
			$((16 / readers)) 65536 524288 160 "${dirs[@]}"
	done
	rm -r "${dirs[@]}"
}

# time_admitted NAME STREAMS TITLES: small reads leave the module's part the larger.
time_admitted()
{
	load_module nobody 'memory 50% rate 1000B/s admission enforce' 'access 10us transfer 100GiB/s'
	time_reads "$1" ".admitted == $2 and .withdrawn == 0" 1 "$2" "$3" 2048 1000 6 \
		"$STOCK" "$MEDIA"
}

time_growth()
{
	local streams

	make_titles 10000 16 "$STOCK" "$MEDIA"
	for streams in 1000 10000; do
		time_admitted "one-$streams" "$streams" 1
		time_admitted "many-$streams" "$streams" "$streams"
	done
}

ulimit -n 100000
mount_library
mkdir /stock
mount -t ext4 -o noatime /dev/vdb /stock
for part in $PARTS; do
	"time_$part"
done
