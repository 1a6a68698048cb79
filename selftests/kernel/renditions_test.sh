#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# nginx serves renditions by the recipe, and the module takes them for an HLS title.

. "${0%/*}/../lib/checks.sh"

readonly CACHE=/mnt/disk/cache SEGMENTS=8
export MOCK_PACKETS=1024 PATH=/src/selftests/lib/mock-encoder:$PATH
# It has to find its helper.
REELCTL=/opt/reelcache/reelctl

# fetch NUMBER...
fetch()
{
	local number urls=()

	for number; do
		urls+=("http://127.0.0.1/hls/300k/film.mp4/$number.ts")
	done
	curl -fsS "${urls[@]}" | wc -c >/tmp/bytes
	(($(</tmp/bytes) == $# * MOCK_PACKETS * 188))
}

root_works_as_the_owner()
{
	attach /mnt/disk -t ext4 "$REELCACHE_DISK"
	install -d -o www-data "$CACHE"
	mkdir /tmp/titles
	echo film >/tmp/titles/film.mp4
	echo secret | install -m 600 /dev/stdin /tmp/titles/secret.mp4
	ctl 0 renditions init "$CACHE" source /tmp/titles budget 1G policy lru
	ctl 0 renditions get "$CACHE" film.mp4 300k 0
	ctl 1 renditions get "$CACHE" secret.mp4 300k 0
	said 'Permission denied'
	[[ -z $(find "$CACHE" ! -user www-data) ]]
}

nginx_fills_the_watched_cache()
{
	insmod "$REELCACHE_KO"
	ctl 0 watch "$CACHE" user www-data
	ctl 0 set round 32s
	sed "s|/var/cache/renditions|$CACHE|; s|/usr/libexec/reelcache|/opt/reelcache|
	     s|/run/fcgiwrap|/tmp/fcgiwrap|" /src/docs/renditions.nginx.conf >/tmp/recipe
	setpriv --reuid=www-data --regid=www-data --clear-groups \
		fcgiwrap -f -s unix:/tmp/fcgiwrap.socket &>/out/fcgiwrap.log &
	/src/selftests/lib/nginx.sh start /tmp/titles 'include /tmp/recipe'
	until [[ -S /tmp/fcgiwrap.socket ]]; do
		sleep 0.1
	done
	fetch $(seq 0 $((SEGMENTS - 1)))
	[[ -f $CACHE/segments/1/$((SEGMENTS - 1)).ts ]]
}

# is_resident NUMBER
is_resident()
{
	echo 1 >/proc/sys/vm/drop_caches
	[[ $(vmtouch "$CACHE/segments/1/$1.ts") == *' 100%'* ]]
}

viewer_has_the_next_segments_held()
{
	rmmod reelcache
	fetch 0 1 2
	! is_resident 4 || return

	insmod "$REELCACHE_KO"
	ctl 0 watch "$CACHE" user www-data
	ctl 0 set round 32s
	fetch 0 1 2
	for _ in {1..20}; do
		! is_resident 4 || break
	done
	is_resident 4
	ctl 0 titles
	printed "any(.path == \"$CACHE/segments/1/*.ts\" and .segments == $SEGMENTS and .streams == 1)"
}

run_checks root_works_as_the_owner nginx_fills_the_watched_cache viewer_has_the_next_segments_held
