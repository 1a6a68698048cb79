#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# Usage: guest.sh stock|module RATE SMALL_RATE [VIEWERS' OPTION]...
#
# One side of the demo, in its guest. The rates are in bytes a second. $BUDGET
# is the module's. The viewers' requests end up in /out/access.log.

. "${0%/*}/../bench/measure.sh"

nginx=${0%/*}/../lib/nginx.sh

# decode RATE: viewers keep arriving at the small title until ffmpeg is through.
decode()
{
	local audience

	echo "ffmpeg decodes a title through nginx while other viewers share it"
	"${AS_NOBODY[@]}" viewers -p 80 -n 1 -a 0.5 -t 600 -r "$1" /media/small 2>/dev/null &
	audience=$!
	# Starting late and at playing speed puts ffmpeg between other viewers.
	sleep 5
	"${0%/*}/checksums.sh" -re -i http://127.0.0.1/media/small/1.mp4 >/out/small.sums
	kill "$audience"
	wait "$audience" || true
}

mount_library
[[ $1 == stock ]] ||
	load_module www-data "memory $BUDGET rate $2B/s round 2s admission enforce" \
		'access 16ms transfer 20MiB/s'
"$nginx" start "$MEDIA"
measure -p 80 -r "$2" "${@:4}" /media
"$nginx" finish
mv /out/nginx-access.log /out/access.log

if [[ $1 == module ]]; then
	"$nginx" start "$MEDIA"
	decode "$3"
	"$nginx" stop
fi
