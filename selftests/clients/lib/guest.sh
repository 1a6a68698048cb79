#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# The server that real clients play from. It runs each script that guest.py leaves as
# /out/request, and leaves the output and then the exit status in /out/reply.

. "${0%/*}/../../bench/guest/measure.sh"

observers=()

# The time is taken first, so a stream that is listed was there at that time or later.
log_streams()
{
	local now streams

	while nap 1; do
		now=$EPOCHREALTIME
		streams=$(reelctl streams --json)
		echo "{\"time\":$now,\"streams\":${streams//$'\n'/}}"
	done
}

# load [SETTING VALUE]...
load()
{
	insmod "$REELCACHE_KO" || return
	reelctl set admission enforce "$@" || return
	: >/tmp/monitor.log
	reelctl monitor --json >>/out/events.json 2>>/tmp/monitor.log &
	observers=("$!")
	until grep -q listening /tmp/monitor.log; do
		kill -0 "$!" || return
		nap 0.1
	done
	log_streams >>/out/streams.json &
	observers+=("$!")
}

unload()
{
	kill "${observers[@]}"
	wait "${observers[@]}" || true
	# A last reelctl may still be inside the module.
	nap 1
	rmmod reelcache
}

# start_evicting FILE: stands in for a busy server, whose page cache keeps nothing for long.
start_evicting()
{
	while nap 2; do
		vmtouch -qe "$1"
	done &
	evictor=$!
}

stop_evicting()
{
	kill "$evictor"
}

# start_server nginx | apache
start_server()
{
	pid_file=/run/$1.pid
	if [[ $1 == nginx ]]; then
		nginx -e stderr -c /src/selftests/clients/lib/nginx.conf
	else
		cp -a /mnt/vda/apache /tmp
		LD_LIBRARY_PATH=/tmp/apache/usr/lib/x86_64-linux-gnu \
			/tmp/apache/usr/sbin/apache2 -f /src/selftests/clients/lib/apache.conf
	fi || return
	until [[ -s $pid_file ]]; do
		nap 0.1
	done
}

stop_server()
{
	kill "$(<"$pid_file")" || return
	while [[ -e $pid_file ]]; do
		nap 0.1
	done
}

for disk in /dev/vd?; do
	mount -m -t ext4 -o noatime "$disk" "/mnt/${disk##*/}"
done

touch /out/{requests.json,nginx-error.log,streams.json,events.json,ready}
until [[ -e /out/stop ]]; do
	if [[ -s /out/request ]]; then
		request=$(</out/request)
		status=0
		eval "$request" >/tmp/reply 2>&1 || status=$?
		: >/out/request
		printf '%s\nstatus %d\n' "$(</tmp/reply)" "$status" >/out/reply
	fi
	nap 0.1
done
