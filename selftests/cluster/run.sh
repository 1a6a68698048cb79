#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# Usage: [SEED=TEXT] [KERNEL=NAME] [SET=WORDS] [ARRIVAL_SECONDS=N] [PLAY_SECONDS=N]
#	run.sh [overflow] [sharing]
#
# Plays viewers through docs/haproxy.cfg and two guests, in about six minutes, and fails if a
# target is missed. bench/run.sh explains the variables, and docs/performance.md has the
# results. Every viewer must get every byte of its title without a stall, so the host has to
# be idle.
#
# overflow: six viewers of each kind (one request, range requests and HLS) play titles that
# hash to the first host, which has room for four. Some must be refused at the open and some
# at the first read. By nginx's logs, the second host must serve all of those, and nobody may
# change hosts afterwards.
#
# sharing: the same viewers of 20 titles are routed by title, and then round-robin. Routing by
# title must read less from the disks.

. "${0%/*}/../lib/common.sh"
. "$TOP/selftests/lib/build.sh"
. "$TOP/selftests/lib/disk.sh"
. "$TOP/selftests/bench/lib/sides.sh"
. "$TOP/selftests/cluster/lib/front.sh"

readonly RATE=$((256 << 10)) SEGMENT_SECONDS=4 TITLES=20
# In the overflow, each kind of player has so many viewers, and a title with so many names.
readonly FEW_VIEWERS=6 NAMES=16
readonly ROOMY=('memory 96M' 'access 4ms transfer 100MiB/s')
# A disk for four viewers, and memory for little more than their read-ahead.
readonly CRAMPED=('memory 6M' 'access 400ms transfer 20MiB/s')

arrive=${ARRIVAL_SECONDS:-72} play=${PLAY_SECONDS:-48}
guests=() audiences=()

make_titles()
{
	local segments=$(((play - 1) / SEGMENT_SECONDS + 1)) i kind

	mkdir -p root/media/{whole,ranges,segments/1}
	for ((i = 1; i <= TITLES; i++)); do
		"$BUILD/selftests/lib/mktitle" "$i" $((play * RATE)) >"root/media/$i.mp4"
	done
	for ((i = 0; i < segments; i++)); do
		dd if=root/media/1.mp4 of="root/media/segments/1/seg-$i.ts" status=none \
			bs=$((SEGMENT_SECONDS * RATE)) skip="$i" count=1
	done
	cp root/media/1.mp4 root/media/whole
	cp root/media/1.mp4 root/media/ranges
	for kind in whole ranges segments; do
		for ((i = 0; i < NAMES; i++)); do
			ln -s "$kind" "root/media/$kind-$i"
		done
	done
	make_image
}

# start_host DIR PORT SETTINGS MODEL
start_host()
{
	mkdir -p "$1"
	"$TOP/selftests/vm/run.sh" -n -k "$kernel" -p 1 -m 192 -d "$disk" -f "$2" -o "$1" \
		-t $((arrive + play + 600)) -e "SET=${SET-}" "$TOP/selftests/cluster/lib/guest.sh" \
		"$3 rate ${RATE}B/s round 2s admission enforce" "$4" &>"$1/output.log" &
	guests+=("$!")
}

# start_cluster NAME SETTINGS MODEL [SED SCRIPT]: the second and third are host1's, and
# the last changes the front end. Sets dir and port.
start_cluster()
{
	local ports i

	say "Running $1"
	dir=$results/$1
	read -r port 'ports[0]' 'ports[1]' < <(free_ports 3)
	start_host "$dir/host1" "${ports[0]}" "$2" "$3"
	start_host "$dir/host2" "${ports[1]}" "${ROOMY[@]}"
	for i in 0 1; do
		await "${guests[i]}" test -e "$dir/host$((i + 1))/ready" || die "a guest failed: see $dir"
	done
	front_config "$work" "$port" "${ports[@]}" | sed -E "${4-}" >"$work/haproxy.cfg"
	start_front "$work"
}

# start_viewers NAME ARGUMENT...
start_viewers()
{
	"$BUILD/selftests/bench/viewers" -c -A "$1" -p "$port" -s "$seed" -r "$RATE" -l "$play" \
		"${@:2}" >"$dir/$1.viewers" 2> >(sed -u "s/^/$(printf '  %-10s' "$1")/" >&2) &
	audiences+=("$!")
}

finish_cluster()
{
	local pid

	for pid in "${audiences[@]}"; do
		wait "$pid" || die "the viewers failed"
	done
	audiences=()
	stop_front
	mv "$work"/haproxy.* "$dir"
	touch "$dir"/host{1,2}/stop
	for pid in "${guests[@]}"; do
		wait "$pid" || die "a guest failed: see $dir"
	done
	guests=()
}

# on_host1 KIND FILE: prints a name of KIND's directory by which FILE hashes to host1.
on_host1()
{
	local i

	for ((i = 0; i < NAMES; i++)); do
		if [[ $(curl -qfsSI --noproxy '*' "http://127.0.0.1:$port/media/$1-$i/$2") == *host1* ]]; then
			echo "/media/$1-$i"
			return
		fi
	done
	die "no name of $1/$2 leads to host1"
}

run_overflow()
{
	local few=(-n 1 -v "$FEW_VIEWERS" -t $((arrive / 4))) whole ranges segments

	start_cluster overflow "${CRAMPED[@]}" '/^backend titles/a http-response set-header Served-By %s'
	whole=$(on_host1 whole 1.mp4)
	ranges=$(on_host1 ranges 1.mp4)
	segments=$(on_host1 segments 1/seg-0.ts)
	start_viewers whole "${few[@]}" "$whole"
	# QEMU's port has a backlog of one, so viewers who came together would wait a second.
	sleep 1
	start_viewers ranges "${few[@]}" -R 0 -b 8 "$ranges"
	sleep 1
	start_viewers segments "${few[@]}" -S "$SEGMENT_SECONDS" -b 8 "$segments"
	finish_cluster
}

# share NAME [SED SCRIPT]
share()
{
	start_cluster "$1" "${ROOMY[@]}" "${2-}"
	start_viewers whole -n "$TITLES" -a 0.5 -t "$arrive" /media
	finish_cluster
}

run_sharing()
{
	share hash
	share round-robin 's/balance hash .*/balance roundrobin/; /hash-type/d'
}

# report_on WORKLOAD RUN...
report_on()
{
	local run host files=()

	for run in "${@:2}"; do
		files+=("run=$run" part=viewers "$results/$run"/*.viewers)
		for host in host1 host2; do
			dir=$results/$run/$host
			jq -r '{refused_open, refused_late, downloads, seeks} | to_entries[] |
				"\(.key) \(.value | numbers)"' "$dir/status.json" >"$dir/result"
			echo "disk_bytes $(<"$dir/disk_bytes")" >>"$dir/result"
			files+=("host=$host" part=result "$dir/result" part=log "$dir/nginx-access.log")
		done
	done
	printf '\n%s: kernel %s, seed %s%s\n' "${1^}" "$kernel" "$seed" "${SET:+, $SET}"
	[[ -z ${ARRIVAL_SECONDS-}${PLAY_SECONDS-} ]] || echo "Not the standard workload"
	awk -v workload="$1" -v title_bytes=$((play * RATE)) \
		-f "$TOP/selftests/cluster/lib/report.awk" "${files[@]}" | tee "$results/$1.report"
}

clean_up()
{
	stop_front
	kill "${audiences[@]}" "${guests[@]}" 2>/dev/null || true
	wait
	rm -rf "$work"
}

(($#)) || set -- overflow sharing
for workload; do
	[[ $workload == @(overflow|sharing) ]] ||
		die "no workload '$workload': choose from overflow and sharing"
done
[[ $arrive =~ ^[1-9][0-9]{0,3}$ ]] || die "ARRIVAL_SECONDS takes a whole number from 1 to 9999"
if [[ ! $play =~ ^[1-9][0-9]{0,2}$ ]] || ((play > 240)); then
	die "PLAY_SECONDS takes a whole number from 1 to 240"
fi

build_sides
build_programs selftests/lib
need_front
results=$(results_dir cluster)
work=$(mktemp -d -t reelcache.XXXXXX)
trap clean_up EXIT
(cd "$work" && make_titles)
disk=$work/disk.img

for workload; do
	"run_$workload"
done

missed=0
[[ " $* " != *' overflow '* ]] || report_on overflow overflow || missed=1
[[ " $* " != *' sharing '* ]] || report_on sharing hash round-robin || missed=1
printf '\nLogs are in %s\n' "$results"
((missed == 0))
