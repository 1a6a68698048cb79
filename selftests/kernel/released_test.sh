#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# The reelctl of each release in released.txt works with the module in this tree. What a
# command did is judged by the page cache and the disk's counters where it shows there, and
# else by this tree's reelctl.

. "${0%/*}/../lib/checks.sh"

readonly RELEASES=/opt/reelcache/released CURRENT=$REELCTL
readonly MOUNT=/mnt/disk MEDIA=/mnt/disk/media SLOW=/mnt/slow CLIP=/mnt/disk/clips/clip.mp4
readonly KIB=$((1 << 10)) MIB=$((1 << 20))
# What may outlast eviction without a hold, or be read beside what is measured.
readonly SLACK=$((512 * KIB))
# With this round and rate, a viewer who is stepped by hand never counts as idle.
readonly STEPPED=(round 32s rate 32KiB/s)

# By viewer. What has been read from a pipe is in /tmp/VIEWER.
declare -A pipe

# text ARGUMENT...: reelctl succeeds with no complaint. Its output is kept for shows().
text()
{
	"$REELCTL" "$@" >/tmp/text 2>/tmp/err || { cat /tmp/text /tmp/err >&2; return 1; }
	cat /tmp/text /tmp/err >&2
	[[ ! -s /tmp/err ]]
}

# shows REGEX
shows()
{
	grep -Eq -- "$1" /tmp/text
}

# current FILTER ARGUMENT...: a jq filter holds for what this tree's reelctl prints.
current()
{
	REELCTL=$CURRENT ctl 0 "${@:2}"
	printed "$1"
}

defaults_are_auto()
{
	current '.memory_auto and .buffer_auto' status
}

evict()
{
	dd if="$1" iflag=nocache count=0 status=none
}

# keeps FILE MIB: so much of FILE outlasts eviction, and no more.
keeps()
{
	local bytes

	evict "$1"
	bytes=$(fincore -nbo RES "$1")
	((bytes >= $2 * MIB && bytes <= $2 * MIB + SLACK))
}

# Prints the bytes that have been read from the disk, once it is quiet.
disk_bytes()
{
	local stat before=

	while read -ra stat <"/sys/block/${REELCACHE_DISK##*/}/stat" &&
	      [[ ${stat[2]} != "$before" || ${stat[8]} != 0 ]]; do
		before=${stat[2]}
		sleep 0.5
	done
	echo $((before * 512))
}

as_server()
{
	setpriv --reuid=www-data --regid=www-data --clear-groups "$@"
}

# start VIEWER FILE: the server reads FILE into a pipe, and so gets ahead by one read at most.
start()
{
	local fd

	exec {fd}< <(as_server dd if="$2" bs=128K status=none)
	pipe[$1]=$fd
	: >"/tmp/$1"
}

# play VIEWER MIB
play()
{
	dd bs=1M count="$2" iflag=fullblock status=none <&"${pipe[$1]}" >/tmp/piece
	(($(stat -c %s /tmp/piece) == $2 * MIB))
	cat /tmp/piece >>"/tmp/$1"
}

# Leaves the follower of title 1 at 6 MiB and the leader at 12, with nothing unheld in RAM.
start_pair()
{
	evict $MEDIA/1.mp4
	start leader $MEDIA/1.mp4
	play leader 6
	evict $MEDIA/1.mp4
	start follower $MEDIA/1.mp4
	for _ in {1..6}; do
		play follower 1
		play leader 1
	done
	# A change of settings tops the leader up, so that any later read is the follower's.
	text set "${STEPPED[@]}"
}

# Prints what the follower's next 3 MiB take from the disk, and checks every byte.
follower_cost()
{
	local before

	before=$(disk_bytes)
	evict $MEDIA/1.mp4
	play follower 3
	mktitle 1 "$(stat -c %s /tmp/follower)" | cmp - /tmp/follower >&2
	echo $(($(disk_bytes) - before))
}

follower_needs_no_disk()
{
	local bytes

	bytes=$(follower_cost)
	((bytes <= SLACK))
}

follower_needs_the_disk()
{
	local bytes

	bytes=$(follower_cost)
	((bytes >= 2 * MIB))
}

watch_media()
{
	text watch $MEDIA user www-data
	text set "${STEPPED[@]}" "$@"
}

# With "memory 64M pin-share 25%", this pins 12 MiB of title 2 and 4 MiB of title 3.
write_table()
{
	printf '%s\n' path,popularity 2.mp4,3 3.mp4,1 >/tmp/table.csv
}

table_is_pinned()
{
	soon keeps $MEDIA/2.mp4 12
	soon keeps $MEDIA/3.mp4 4
}

reload_module()
{
	[[ ! -d /sys/module/reelcache ]] || rmmod reelcache
	insmod "$REELCACHE_KO"
}

# Under auto, a client that knows no such word must read values that it could set.
status_reads_the_defaults()
{
	text --version
	shows " $version\$"
	ctl 0 status
	printed '.memory_bytes == .memory_max_bytes and .memory_bytes > 0 and .buffer_us == 60e6 and
		.watches == []'
	# A null is an attribute that the module did not send.
	printed 'del(.hit_ratio, .split) | all(. != null)'
	text
	shows 'buffer: 1 min$'
	shows 'nothing is watched'
}

set_changes_only_what_it_names()
{
	text watch $MEDIA user www-data
	text set rate 8Mbit round 3s admission enforce split 0.25 extensions mp4,mkv \
		pin-share 50% retention window learning off period 5min opening 10s
	defaults_are_auto
	text set memory 64M buffer 90s
	current '(.memory_auto or .buffer_auto) == false' status

	set -- '.memory_bytes == 64 * 1048576 and .buffer_us == 90e6 and .round_us == 3e6 and
		.rate_bytes_per_s == 1e6 and .admission == "enforce" and .split == 0.25 and
		.extensions == ["mp4", "mkv"] and .pin_share_ratio == 0.5 and .learning == false and
		.retention == "window" and .period_us == 300e6 and .opening_us == 10e6'
	current "$1" status
	ctl 0 status
	printed "$1"

	ctl 2 set memory 100G rate 1Mbit
	current "$1" status
}

follower_is_fed_from_ram_under_auto()
{
	watch_media
	defaults_are_auto
	start_pair
	follower_needs_no_disk
}

follower_is_fed_from_ram_until_unwatch()
{
	watch_media memory 64M buffer 600s
	start_pair
	follower_needs_no_disk
	text unwatch $MEDIA
	soon keeps $MEDIA/1.mp4 0
	follower_needs_the_disk
	ctl 2 unwatch $MEDIA
}

reports_show_the_viewers()
{
	watch_media
	start_pair

	ctl 0 streams
	printed "length == 2 and all(.path == \"$MEDIA/1.mp4\" and .uid == 33)"
	printed 'map(.position_bytes / 1048576 | floor) | sort == [6, 12]'
	printed 'sort_by(.position_bytes) | .[0].leader_id == .[1].id and .[1].state == "bydisk"'
	text streams
	shows "bydisk .* $MEDIA/1.mp4"

	ctl 0 titles
	printed 'length == 1 and (.[0] | .streams == 2 and .size_bytes == 60 * 1048576 and
		.held_bytes >= 6 * 1048576 and .served_bytes >= 18 * 1048576)'
	text titles
	shows "60 MiB .* $MEDIA/1.mp4"

	ctl 0 status
	printed ".admitted == 2 and .held_bytes >= 6 * 1048576 and .watches[0].path == \"$MEDIA\" and
		.disks[0].disk == \"${REELCACHE_DISK##*/}\""
	text status
	shows ' admitted: 2$'

	ctl 0 top
	printed '.titles | length == 1'
	text top
	shows '1\.mp4'

	text metrics
	shows '^reelcache_up 1$'
	shows '^reelcache_admissions_total 2$'
	text metrics /tmp/metrics.prom
	grep -qx 'reelcache_up 1' /tmp/metrics.prom

	# Nothing is scanned, which is a problem.
	ctl 3 doctor
	printed 'any(.findings[]; .check == "watch" and .result == "ok")'
	"$REELCTL" doctor >/tmp/text || (($? == 3))
	shows 'reelctl scan'
}

disk_model_refuses_a_viewer_and_monitor_tells()
{
	local json plain

	watch_media admission enforce
	# This has room for one stream.
	text disk $MEDIA access 10s transfer 64KiB/s
	ctl 0 disk $MEDIA
	printed '.access_us == 10e6 and .transfer_bytes_per_s == 65536 and .configured and .room == 1'
	text disk $MEDIA
	shows 'transfer: 64 KiB/s'

	rm -f /tmp/*.listening
	"$REELCTL" monitor --json >/tmp/events.json 2>/tmp/json.listening &
	json=$!
	"$REELCTL" monitor >/tmp/events.txt 2>/tmp/plain.listening &
	plain=$!
	soon test -s /tmp/json.listening -a -s /tmp/plain.listening

	start leader $MEDIA/1.mp4
	play leader 1
	as_server dd if=$MEDIA/4.mp4 of=/dev/null count=1 2>/tmp/err && return 1
	said 'Device or resource busy'

	soon grep -q "refused .*$MEDIA/4.mp4" /tmp/events.txt
	soon grep -q refused /tmp/events.json
	jq -se "any(.state == \"bydisk\" and .path == \"$MEDIA/1.mp4\") and
		any(.event == \"refused\" and .cause == \"disk\" and .path == \"$MEDIA/4.mp4\")" \
		/tmp/events.json
	kill "$json" "$plain"
}

calibrate_sets_a_model()
{
	local model='[.access_us, .transfer_bytes_per_s, .iops] | tojson'

	ctl 0 calibrate $SLOW/media
	model="($model) == $(printed "select(.applied) | $model | tojson")"
	current ".configured and $model" disk $SLOW
}

table_pins_and_loads_back()
{
	watch_media memory 64M pin-share 25%
	write_table
	text popularity load /tmp/table.csv
	table_is_pinned
	ctl 0 popularity show
	printed 'map([(.path | ltrimstr("'$MEDIA'/")), .resident_bytes / 1048576]) ==
		[["2.mp4", 12], ["3.mp4", 4]]'
	text popularity show
	shows "12 MiB .* $MEDIA/2.mp4"

	text popularity save /tmp/saved.csv
	text state save popularity /tmp/state.csv
	for restore in 'popularity load /tmp/saved.csv' \
		       'state restore popularity /tmp/state.csv only popularity'; do
		reload_module
		keeps $MEDIA/2.mp4 0
		watch_media memory 64M pin-share 25%
		# shellcheck disable=SC2086
		ctl 0 $restore
		table_is_pinned
	done
}

table_pins_under_auto()
{
	watch_media
	printf '%s\n' path,popularity,seconds 2.mp4,1,128 >/tmp/table.csv
	ctl 0 popularity load /tmp/table.csv
	soon keeps $MEDIA/2.mp4 4
	defaults_are_auto
}

title_is_scanned()
{
	local fd

	exec {fd}<$CLIP
	dd of=/dev/null bs=4K count=1 status=none <&"$fd"
	current '.[0] | .rate_source == "scanned" and (.duration_us - 12e6 | fabs) < 3e5' titles
	exec {fd}<&-
}

scan_gives_a_profile_and_state_restores_it()
{
	rm -f /tmp/scan.jsonl
	text watch ${CLIP%/*}
	# The time allowed is for a slow guest to load libavformat.
	ctl 0 scan ${CLIP%/*} store /tmp/scan.jsonl timeout 600s
	printed 'map(.result) == ["scanned"]'
	title_is_scanned

	reload_module
	text watch ${CLIP%/*}
	ctl 0 state restore store /tmp/scan.jsonl only scans
	title_is_scanned
}

showconf_loads_back_and_leaves_auto()
{
	watch_media
	ctl 0 showconf
	printed '.memory_bytes > 0 and .buffer_us == 60e6'
	text showconf
	shows "^watch $MEDIA user www-data"
	cp /tmp/text /tmp/shown.conf
	text setconf /tmp/shown.conf
	defaults_are_auto

	reload_module
	text setconf /tmp/shown.conf
	text showconf
	cmp /tmp/text /tmp/shown.conf
	start_pair
	follower_needs_no_disk
}

setconf_applies_a_file_and_takes_it_back()
{
	write_table
	cat >/tmp/full.conf <<-EOF
	memory 64M
	pin-share 25%
	watch $MEDIA user www-data
	disk $MEDIA access 7ms
	popularity /tmp/table.csv
	EOF
	ctl 0 setconf /tmp/full.conf
	table_is_pinned
	current '.configured and .access_us == 7000' disk $MEDIA

	text setconf - <<<'# the defaults'
	soon keeps $MEDIA/2.mp4 0
	current '.watches == [] and .pin_share_ratio == 0.1' status
}

readonly CHECKS=(
	status_reads_the_defaults set_changes_only_what_it_names
	follower_is_fed_from_ram_under_auto follower_is_fed_from_ram_until_unwatch
	reports_show_the_viewers disk_model_refuses_a_viewer_and_monitor_tells
	calibrate_sets_a_model table_pins_and_loads_back table_pins_under_auto
	scan_gives_a_profile_and_state_restores_it
	showconf_loads_back_and_leaves_auto setconf_applies_a_file_and_takes_it_back
)

# check_release VERSION CHECK: each check starts with the module newly loaded.
check_release()
{
	version=$1 REELCTL=$RELEASES/$1/reelctl
	shopt -s inherit_errexit
	reload_module
	"$2"
}

# run_checks takes functions, so there is one named VERSION.CHECK for each pair.
names=()
for dir in "$RELEASES"/*; do
	[[ -x $dir/reelctl ]] || { echo "Bail out! $RELEASES has no reelctl"; exit 1; }
	for check in "${CHECKS[@]}"; do
		names+=("${dir##*/}.$check")
		eval "${names[-1]}() { check_release ${dir##*/} $check; }"
	done
done

attach $MOUNT -t ext4 -o noatime "$REELCACHE_DISK"
attach $SLOW -t ext4 -o noatime "$REELCACHE_SLOW_DISK"
mkdir ${CLIP%/*}
ffmpeg -nostdin -v error -f lavfi -i testsrc2=s=160x90:r=10:d=12 -c:v mpeg4 -q:v 1 -g 10 $CLIP
run_checks "${names[@]}"
