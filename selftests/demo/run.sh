#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# Usage: [SEED=TEXT] [KERNEL=NAME] [SET=WORDS] run.sh
#
# nginx serves real video from a slow disk, first without the module and then with the
# configuration in README.md. It fails unless the second does better.
#
# The guest's own viewers fetch by HTTP, and mpv and ffmpeg join them from the host. Each mpv
# must play to the end, and each picture that ffmpeg decodes must have the checksum that the
# host gets from the file. bench/run.sh explains the variables. ARRIVAL_SECONDS (70) and
# PLAY_SECONDS also apply.

. "${0%/*}/../lib/common.sh"
. "$TOP/selftests/lib/build.sh"
. "$TOP/selftests/lib/disk.sh"
. "$TOP/selftests/bench/lib/sides.sh"
. "$TOP/selftests/cluster/lib/front.sh"
. "$TOP/selftests/demo/library.sh"
. "$TOP/selftests/demo/clients.sh"

readonly GUEST_MIB=384 ARRIVALS=0.6

arrive=${ARRIVAL_SECONDS:-70}

# demonstrate SIDE
demonstrate()
{
	local out=$results/$1 port guest

	port=$(free_ports 1)
	run_side "$results" "$1" -m "$GUEST_MIB" -d "$(slow "$library/disk.img")" -f "$port" \
		-t $((arrive + 900)) "$TOP/selftests/demo/guest.sh" "$1" \
		-r "$rate" -n "$TITLES" -a "$ARRIVALS" -t "$arrive" -l "${PLAY_SECONDS:-$seconds}" &
	guest=$!
	await "$guest" test -e "$out/ready" || die "the guest failed: see $out"
	run_clients "$out" "$port" "$arrive" "$library" >"$out/clients"
	touch "$out/stop"
	wait "$guest" || die "the guest failed: see $out"

	# Only nginx's log has the bytes of both the viewers and the clients.
	sed -i '/^served_bytes /d' "$out/result"
	awk '{ sum += $10 } END { printf "served_bytes %.0f\n", sum }' "$out/access.log" |
		cat - "$out/clients" >>"$out/result"
}

config=$(awk -f "$TOP/selftests/demo/readme.awk" "$TOP/README.md") ||
	die "README.md has no code block with a 'watch' line"
need_packages mpv python3
build_sides
library=$(video_library)
read -r rate seconds <"$library/title.info"
results=$(results_dir demo)
install -Dm644 /dev/stdin "$results/module/reelcache.conf" <<<"$config"

cat >&2 <<EOF

nginx has $TITLES titles of $seconds s, $((TITLES * seconds * rate >> 20)) MiB in all, on a slow disk in a guest with
$GUEST_MIB MiB of RAM. $ARRIVALS viewers arrive a second, and each plays at $((rate >> 10)) KiB/s.
mpv and ffmpeg join them from the host.

Linux $kernel as it comes:
EOF
demonstrate stock
cat >&2 <<EOF

The same viewers, with reelcache and the README's configuration${SET:+, then "set $SET"}:

$config

EOF
demonstrate module

status=0
echo
report "$results" demo || status=1
echo
"$TOP/selftests/demo/predict.sh" "$results" "$rate"
echo
echo "Logs are in $results"
((status == 0))
