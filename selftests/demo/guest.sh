#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# Usage: guest.sh stock|module [VIEWERS' OPTION]...
#
# One side of the demo, in its guest. The module gets /out/reelcache.conf. It makes
# /out/ready as the viewers start, and serves the host's clients until there is /out/stop.

. "${0%/*}/../bench/guest/measure.sh"

nginx=${0%/*}/../lib/nginx.sh

serve()
{
	: >/out/ready
	"${AS_NOBODY[@]}" viewers -p 80 "$@" /media
	until [[ -e /out/stop ]]; do
		nap 0.5
	done
}

mkdir -p /srv
mount -t ext4 -o noatime "/dev/$device" /srv
if [[ $1 == module ]]; then
	read -ra settings <<<"${SET-}"
	insmod "$REELCACHE_KO"
	reelctl setconf /out/reelcache.conf
	((${#settings[@]} == 0)) || reelctl set "${settings[@]}"
fi
# The limit on all sockets together scales with RAM. So small a guest, with both ends of each
# connection, would drop packets and stall viewers on any disk. This is about an 8 GiB server's.
echo 93000 124000 186000 >/proc/sys/net/ipv4/tcp_mem
"$nginx" start /srv/media 'listen 10.0.2.15:80'
sync
echo 3 >/proc/sys/vm/drop_caches
record serve "${@:2}"
"$nginx" finish
mv /out/nginx-access.log /out/access.log
