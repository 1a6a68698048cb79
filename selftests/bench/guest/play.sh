#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# Usage: play.sh WORKLOAD stock|module SETTINGS MODEL [VIEWERS' OPTION]...
#
# One side of a benchmark, in its guest.

. "${0%/*}/measure.sh"

# See traces.sh. The steps go to RAM, since the disk is for the titles.
finish_titles()
{
	local head title

	for head in /mnt/cuts/*.head; do
		title=${head##*/}
		cat "$head" 1<>"$MEDIA/${title%.head}.mp4"
	done
	install -Dm644 -t /tmp/steps /mnt/cuts/*.steps
}

status_number()
{
	reelctl status --json | jq -e ".$1 | numbers"
}

# Notes how many viewers the idle module has room for if it reserves just the mean
# rate, or the peak. No title has been scanned yet, so the setting is what counts.
count_room()
{
	local mean peak setting

	read -r mean peak </mnt/cuts/rates
	setting=$(status_number rate_bytes_per_s)
	reelctl set rate "${mean}B/s"
	echo "room_mean $(status_number room)"
	reelctl set rate "${peak}B/s"
	echo "room_peak $(status_number room)"
	reelctl set rate "${setting}B/s"
}

scan_titles()
{
	local began=$SECONDS titles=("$MEDIA"/*)

	if ! reelctl scan "$MEDIA" &>/out/scan.log ||
	   (($(status_number profiles) != ${#titles[@]})); then
		tail -n 5 /out/scan.log
		echo "reelctl scan did not give the module every title, in $((SECONDS - began)) s"
		return 1
	fi
	echo "reelctl scan took $((SECONDS - began)) s"
}

workload=$1 side=$2

mount_library
if [[ $workload == crowd ]]; then
	echo mq-deadline >/sys/block/vda/queue/scheduler
	backup_command=(cat "$MEDIA/archive.mp4")
fi
[[ $workload != traces ]] || finish_titles
[[ $side == stock ]] || load_module nobody "$3" "$4"
if [[ $workload == traces && $side == module ]]; then
	count_room >>/out/result
	scan_titles
fi
measure "${@:5}" "$MEDIA"
