#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# Usage: guest/pins.sh WORKLOAD SIDE POOL_MIB SETTINGS MODEL [VIEWERS' OPTION]...
#
# One side of one of pins.sh's workloads, in its guest. SIDE is stock, vmtouch,
# module, or the module with a retention policy of that name.

. "${0%/*}/measure.sh"
. "${0%/*}/spindown.sh"

# The module takes a disk for awake until 30 s after its last read.
readonly IDLE_SECONDS=40 FILL_SECONDS=120

# Prints "WEIGHT<tab>NAME" for each title of the first chart.
first_chart()
{
	sed -n 's/^0\t//p' /out/popularity.tsv
}

# An equal part for each title leaves none of them to start from the disk.
lock_prefixes()
{
	local titles kib

	mapfile -t titles < <(first_chart | cut -f2)
	kib=$((pool_mib * 1024 / ${#titles[@]}))
	vmtouch -qdlw -m 1G -p "0-$((kib - kib % 4))K" "${titles[@]/#/$MEDIA/}"
	awk '$1 == "Mlocked:" { print "kept_bytes", $2 * 1024 }' /proc/meminfo
}

pins_are_full()
{
	reelctl popularity show --json >/tmp/rows.json
	jq -e 'any(.quota_bytes > 0) and all(.resident_bytes >= .quota_bytes and (.missing | not))' \
		/tmp/rows.json >/dev/null
}

pin_prefixes()
{
	local deadline=$((SECONDS + FILL_SECONDS))

	{
		echo path,popularity
		first_chart | awk -F '\t' '{ printf "\"%s\",%s\n", $2, $1 }'
	} | reelctl popularity load - --root "$MEDIA" >&2
	until pins_are_full; do
		if ((SECONDS > deadline)); then
			echo "The pins did not fill in $FILL_SECONDS s" >&2
			return 1
		fi
		nap 1
	done
	jq -r --arg root "$MEDIA/" '.[] | select(.quota_bytes > 0) |
		"\(.quota_bytes)\t\(.path | ltrimstr($root))"' /tmp/rows.json >/out/pins
	awk '{ sum += $1 } $1 > most { most = $1 }
		END { printf "pins %d\nkept_bytes %d\nlongest_pin_bytes %d\n", NR, sum, most }' /out/pins
}

workload=$1 side=$2 pool_mib=$3
words="memory $((2 * pool_mib))M pin-share 50% $4"

[[ $workload != wake ]] || make_sleeping_disk
mount_library
if [[ $workload == startup ]]; then
	echo mq-deadline >"/sys/block/$device/queue/scheduler"
	# To /dev/null, tar would not read the files.
	backup_command=(tar --create --file /dev/zero --record-size 1M --sort name -C "$MEDIA" .)
fi
if [[ -d /mnt/incoming ]]; then
	find /mnt/incoming -type d -printf "$MEDIA/%P\0" | xargs -0 mkdir -p
fi

case $side in
stock)
	;;
vmtouch)
	lock_prefixes
	;;
*)
	[[ $side == module ]] || words+=" retention $side"
	load_module nobody "$words" "$5" >&2
	pin_prefixes
	;;
esac >>/out/result

# Every side knows the library's names and inodes, as after a media server's scan.
find "$MEDIA" -size +0 >/dev/null
sync
echo 1 >/proc/sys/vm/drop_caches
[[ $workload != wake ]] || idle "$IDLE_SECONDS" >>/out/result

record viewers -P /out/popularity.tsv -u "$(id -u nobody)" "${@:6}" "$MEDIA"
sed -n 's/^start\t//p' /tmp/viewers.log >/out/starts
[[ $workload != wake ]] || cat /tmp/wake >>/out/result
if [[ -d /sys/module/reelcache ]]; then
	reelctl popularity show --json >/out/popularity.json
	jq -r '"last_pinned_bytes \(.pinned_bytes)"' /out/status.json >>/out/result
fi
