# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
#
# For tests that are scripts, and try reelctl as a user would.

set -u

# A test on the host sets TMPDIR to a directory of its own.
scratch=${TMPDIR:-/tmp}

# run_checks FUNCTION...: prints TAP. A function fails with its first command that does.
run_checks()
{
	local name count=0 status

	printf '%s\n' "TAP version 13" "1..$#"
	for name; do
		(set -ex; "$name") >"$scratch/check.log" 2>&1
		status=$?
		((status == 0)) || { sed 's/^/# /' "$scratch/check.log"; printf 'not '; }
		echo "ok $((++count)) $name"
	done
}

# ctl STATUS ARGUMENT...: reelctl exits with STATUS. Its output is kept for the two below.
ctl()
{
	local status=0

	"$REELCTL" --json "${@:2}" >"$scratch/out" 2>"$scratch/err" || status=$?
	echo "$(<"$scratch/out") $(<"$scratch/err")" >&2
	((status == $1))
}

# printed FILTER: prints what a jq filter makes of the output, which must not be false or null.
printed()
{
	jq -er "$1" "$scratch/out"
}

said()
{
	[[ $(<"$scratch/err") == *"$1"* ]]
}

# soon COMMAND...: it succeeds within $SOON_SECONDS, or else 20 s.
soon()
{
	local deadline=$((SECONDS + ${SOON_SECONDS:-20}))

	until "$@"; do
		((SECONDS < deadline)) || return
		sleep 0.5
	done
}

# attach DIR MOUNT-ARGUMENT...
attach()
{
	mkdir -p "$1"
	mount "${@:2}" "$1"
}
