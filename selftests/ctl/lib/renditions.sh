# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
#
# What the tests of "reelctl renditions" share. Each check has a directory of its
# own, with the titles in "media" and the cache in "cache".

here=$(realpath "${BASH_SOURCE[0]%/*}/..")
TMPDIR=$(mktemp -d -t reelcache.XXXXXX)
export TMPDIR
trap 'rm -rf "$TMPDIR"' EXIT
# shellcheck source=selftests/lib/checks.sh
. "$here/../lib/checks.sh"

readonly MOCK_BYTES=18800

enter()
{
	cd "$(mktemp -d)" && mkdir -p media cache
}

# begin_mocked [KEY VALUE]...
begin_mocked()
{
	enter
	PATH=$here/../lib/mock-encoder:$PATH
	export MOCK_LOG=$PWD/encodes
	: >encodes
	echo cheap >media/cheap.mp4
	echo costly >media/costly.mp4
	ctl 0 renditions init cache source media budget 1M policy meta-tailed opening 0s
	(($# == 0)) || ctl 0 renditions set cache "$@"
}

# mocked TITLE NUMBER: prints what that segment has to be.
mocked()
{
	yes "$1 $(($2 * 4000000))us" | head -c "$MOCK_BYTES"
}

# serves TITLE NUMBER: and with the right bytes.
serves()
{
	local got=got.$BASHPID

	"$REELCTL" renditions get cache "$1.mp4" 500k "$2" >"$got"
	mocked "$1" "$2" | cmp - "$got"
}

# served WAY FILE NUMBER [RATE]
served()
{
	ctl 0 renditions get cache -- "$2" "${4:-500k}" "$3"
	printed ".served == \"$1\""
}

# state FILTER: prints that part of the status.
state()
{
	ctl 0 renditions status cache 2>/dev/null
	printed "$1"
}

# The status agrees with the files, and they fit the budget.
is_tidy()
{
	local bytes

	bytes=$(find cache/segments -type f -printf '%s\n' | awk '{ n += $1 } END { print n + 0 }')
	state ".used_bytes == $bytes and $bytes <= .budget_bytes"
	[[ -z $(ls cache/work) ]]
}

# demote FILE NUMBER [RATE]: leaves that segment as metadata, beside a cheap one that is whole.
demote()
{
	local budget

	budget=$(state .budget_bytes)
	for _ in 1 2; do
		served full cheap.mp4 0
		served full "$@"
	done
	# What was asked for a moment ago counts as played, and would go last.
	sqlite3 cache/index.db 'UPDATE rendition SET played_until_us = 0;
		UPDATE block SET refs = 100 WHERE rendition = 1'
	ctl 0 renditions prune cache budget $(($(state .used_bytes) - 1))
	printed '.demoted == 1 and .evicted == 0'
	ctl 0 renditions set cache budget "$budget"
}

# soon COMMAND...: repeats it until it succeeds, for about a minute.
soon()
{
	for _ in {1..3000}; do
		! "$@" || return 0
		sleep 0.02
	done
	return 1
}
