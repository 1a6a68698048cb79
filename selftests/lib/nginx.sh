#!/busybox sh
# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=dash
#
# Usage: nginx.sh start DIR [DIRECTIVE]... | stop | finish
#
# In a guest, has nginx serve DIR at http://127.0.0.1/media/ as the user
# www-data. A DIRECTIVE, as 'sendfile off', overrides nginx.conf. The logs, in
# /out, are complete once it has stopped; but only finish waits for the responses
# that are under way, and so logs them.

set -eu

start()
{
	local directive

	mkdir -p /run/nginx
	ln -sfn "$(realpath "$1")" /run/nginx/media
	shift
	for directive; do
		echo "$directive;"
	done >/run/nginx/directives.conf
	nginx -e stderr -c /src/selftests/lib/nginx.conf
	until [ -s /run/nginx/pid ]; do
		sleep 0.1
	done
}

# stop SIGNAL: the master removes the file once its workers have closed every title.
stop()
{
	kill "-$1" "$(cat /run/nginx/pid)"
	while [ -e /run/nginx/pid ]; do
		sleep 0.1
	done
}

if [ $# -ge 2 ] && [ "$1" = start ]; then
	shift
	start "$@"
elif [ "$*" = stop ]; then
	stop TERM
elif [ "$*" = finish ]; then
	stop QUIT
else
	echo "Usage: $0 start DIR [DIRECTIVE]... | stop | finish" >&2
	exit 1
fi
