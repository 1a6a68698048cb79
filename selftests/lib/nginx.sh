#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# Usage: nginx.sh start DIR | stop
#
# In a guest, has nginx serve DIR at http://127.0.0.1/media/ as the user
# www-data. Its logs, in /out, are complete once it has stopped.

set -euo pipefail

start()
{
	mkdir -p /run/nginx
	ln -sfn "$(realpath "$1")" /run/nginx/media
	nginx -e stderr -c /src/selftests/lib/nginx.conf
	until [[ -s /run/nginx/pid ]]; do
		sleep 0.1
	done
}

# The master removes the file once its workers have gone, and closed every title.
stop()
{
	kill "$(</run/nginx/pid)"
	while [[ -e /run/nginx/pid ]]; do
		sleep 0.1
	done
}

if [[ ${REELCACHE_KERNEL-} && $# == 2 && $1 == start ]]; then
	start "$2"
elif [[ ${REELCACHE_KERNEL-} && $* == stop ]]; then
	stop
else
	echo "Usage, in a guest only: $0 start DIR | stop" >&2
	exit 1
fi
