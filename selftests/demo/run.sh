#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# Usage: [SEED=TEXT] [KERNEL=NAME] [SET=WORDS] run.sh
#
# nginx serves real video to more viewers than a slow disk can feed, first
# without and then with the module.

. "${0%/*}/../lib/common.sh"
. "$TOP/selftests/lib/build.sh"
. "$TOP/selftests/lib/disk.sh"
. "$TOP/selftests/bench/sides.sh"
. "$TOP/selftests/demo/library.sh"

readonly GUEST_MIB=320 ARRIVALS=1.8 BUDGET=160M

# demonstrate SIDE
demonstrate()
{
	run_side "$results" "$1" -m "$GUEST_MIB" -d "$(slow "$library/disk.img")" \
		-e "BUDGET=$BUDGET" \
		"$TOP/selftests/demo/guest.sh" "$1" "$rate" "$small_rate" \
		-n "$TITLES" -a "$ARRIVALS" -t "${ARRIVAL_SECONDS:-50}" -l "${PLAY_SECONDS:-$seconds}"
}

report_decoding()
{
	local sums=$results/module/small.sums pictures sharers

	cmp -s "$library/small.sums" "$sums" ||
		die "ffmpeg's checksums differ from the file's: compare $sums with $library/small.sums"
	pictures=$(grep -c '^0,' "$sums")
	sharers=$(awk -f "$TOP/selftests/demo/sharers.awk" "$results/module/nginx-access.log")
	((sharers)) || die "no other viewer played the title while ffmpeg fetched it"
	echo "With the module, ffmpeg decoded $pictures pictures through nginx while $sharers other"
	echo "viewers shared the title. Every checksum equals the file's."
}

build_sides
library=$(video_library)
read -r rate seconds <"$library/title.info"
read -r small_rate _ <"$library/small.info"
results=$(results_dir demo)

cat >&2 <<EOF

nginx has $TITLES titles of $seconds s, $((TITLES * seconds * rate >> 20)) MiB in all, on a slow disk in a guest with
$GUEST_MIB MiB of RAM. $ARRIVALS viewers arrive a second, and each plays at $((rate >> 10)) KiB/s.

Linux $kernel as it comes:
EOF
demonstrate stock
say $'\nThe same viewers, with reelcache:'
demonstrate module

status=0
echo
report "$results" demo || status=1
echo
"$TOP/selftests/demo/predict.sh" "$results" "$BUDGET" "$rate"
echo
report_decoding
echo "Logs are in $results"
((status == 0))
