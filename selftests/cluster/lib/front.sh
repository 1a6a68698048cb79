# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
#
# HAProxy with docs/haproxy.cfg, on the loopback interface. Needs common.sh and debian.sh.

# Installing HAProxy would start a service.
readonly FRONT_PACKAGES=(haproxy liblua5.3-0 libopentracing-c-wrapper0 libopentracing1)

need_front()
{
	need_packages curl python3 libpcre2-8-0 libssl3 libstdc++6 libsystemd0
	front_root=$(cached "haproxy-$(digest <<<"${FRONT_PACKAGES[*]}")" \
		unpack_packages "${FRONT_PACKAGES[@]}")
}

# free_ports COUNT
free_ports()
{
	/usr/bin/python3 -c 'import socket, sys
held = [socket.create_server(("127.0.0.1", 0)) for _ in range(int(sys.argv[1]))]
print(*(each.getsockname()[1] for each in held))' "$1"
}

# await PID COMMAND...: waits until COMMAND succeeds, and fails if the process ends first.
await()
{
	until "${@:2}"; do
		kill -0 "$1" || return
		sleep 0.05
	done
}

# front_config DIR PORT HOST_PORT...: prints the file as an administrator would
# adapt it. Only the addresses, the user and the log differ.
front_config()
{
	awk -v dir="$1" -v port="$2" -v hosts="${*:3}" '
		$1 == "user" || $1 == "group" || $2 == "host2" { next }
		{
			sub("/run/haproxy", dir)
			sub(" user haproxy", "")
			sub("/dev/log", "stdout format raw")
			sub("bind :80", "bind 127.0.0.1:" port)
		}
		$2 == "host1" {
			for (i = 1; i <= split(hosts, ports); i++) {
				line = $0
				gsub("host1", "host" i, line)
				sub("id 1", "id " i, line)
				sub("192.0.2.1:80", "127.0.0.1:" ports[i], line)
				print line
			}
			next
		}
		{ print }' "$TOP/docs/haproxy.cfg"
}

# start_front DIR: runs DIR/haproxy.cfg as Debian's service would, and sets front to
# the master's process. The log is DIR/haproxy.log.
start_front()
{
	if grep -E '^\s*(bind|server \S+) ' "$1/haproxy.cfg" | grep -vF -e " $1/" -e ' 127.0.0.1:'; then
		die "front_config has missed an address in docs/haproxy.cfg"
	fi
	: >"$1/haproxy.log"
	LD_LIBRARY_PATH=$front_root/usr/lib/x86_64-linux-gnu \
		"$front_root/usr/sbin/haproxy" -W -db -n 500 -f "$1/haproxy.cfg" &>>"$1/haproxy.log" &
	front=$!
	await "$front" grep -q 'Loading success' "$1/haproxy.log" || die "$(<"$1/haproxy.log")"
}

stop_front()
{
	[[ ${front-} ]] || return 0
	kill "$front"
	wait "$front" || true
	front=
}
