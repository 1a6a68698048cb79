#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# Usage: guest.sh SETTINGS MODEL
#
# One host behind the front end. It makes /out/ready, and serves until there is /out/stop.

. "${0%/*}/../../bench/guest/measure.sh"

nginx=${0%/*}/../../lib/nginx.sh

mount_library
load_module www-data "$1" "$2"
# With threads, nginx may leave a response's last read out of its log, and the report takes
# a response with no bytes for a refusal. The disk here keeps nobody waiting.
"$nginx" start "$MEDIA" 'listen 10.0.2.15:80' 'aio off'
observe_module

read -ra before <"/sys/block/$device/stat"
: >/out/ready
until [[ -e /out/stop ]]; do
	nap 0.5
done
read -ra after <"/sys/block/$device/stat"

echo $(((after[2] - before[2]) * 512)) >/out/disk_bytes
reelctl status --json >/out/status.json
"$nginx" finish
