#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# The guest's half of top.sh. It leaves the screen, with its colours, in /out/screen.

. "${0%/*}/../bench/guest/measure.sh"

readonly RATE=$((256 << 10)) LENGTH=96
# Invented, and the most popular first.
readonly FILMS=(
	"The Salt Meridian.mkv" "Paper Harbour S02E04.mkv" "Nine Winters in Oslo.mp4"
	"A Clockmaker's Alibi.mkv" "Paper Harbour S02E03.mkv" "Last Tram to Vessel.mp4"
	"Orchard of Static.mkv" "The Quiet Surveyor.mp4" "Moth and Compass.mkv"
	"Low Tide at Karrow.mp4" "Seventeen Ladders.mkv" "Copper Monsoon.mp4"
)

name_films()
{
	local rank=0 film

	echo path,popularity >/tmp/table.csv
	for film in "${FILMS[@]}"; do
		mv "$MEDIA/$((++rank)).mp4" "$MEDIA/$film"
		truncate -s $((RATE * LENGTH)) "$MEDIA/$film"
		echo "$film,$((1000 / rank))" >>/tmp/table.csv
		printf '0\t%s\t%s\n' $((1000 / rank)) "$film"
	done
}

mount_library
name_films >/tmp/chart
load_module nobody "memory 96M pin-share 25% rate ${RATE}B/s round 2s admission enforce" \
	'access 16ms transfer 20MiB/s'
reelctl popularity load /tmp/table.csv >/dev/null

# A guest's /lib is its own, and has no terminfo.
export TERMINFO=/usr/lib/terminfo LC_ALL=C.UTF-8
mkdir /dev/pts
mount -t devpts pts /dev/pts
tmux new-session -d -x 80 -y 22 'reelctl top interval 4s'

"${AS_NOBODY[@]}" viewers -P /tmp/chart -a 0.3 -t 600 -l $LENGTH -r $RATE "$MEDIA" &
nap $((LENGTH + 4))
tmux capture-pane -peN >/out/screen
kill $!
