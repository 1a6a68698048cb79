# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
#
# Filling the module's pins, and seeing what it holds. Needs measure.sh.

# The figures of the last read_status.
declare -A status

# It starts no jq, which would be load on the module's side alone.
read_status()
{
	local json key

	json=$(reelctl status --json)
	for key in pins {held,pinned}_bytes streams_{bydisk,prepare,bycache}; do
		[[ $json =~ \"$key\":\ *([0-9]+) ]]
		status[$key]=${BASH_REMATCH[1]}
	done
}

# load_table FILE [OPTION]...
load_table()
{
	reelctl popularity load "$1" --root "$MEDIA" "${@:2}" >/tmp/table.log
}

# await_pinned BYTES DEADLINE: fails if $SECONDS gets there first.
await_pinned()
{
	while read_status; ((status[pinned_bytes] < $1)); do
		((SECONDS < $2)) || return 1
		nap 1
	done
}

# cache FILE...
cache()
{
	cat "$@" >/dev/null
}

# held_bytes PATH...: prints how much of the files mincore finds after they were evicted.
held_bytes()
{
	vmtouch -qe -m 1024G "$@"
	vmtouch -m 1024G "$@" | awk '$1 == "Resident" { printf "%.0f\n", 4096 * $3 }'
}
