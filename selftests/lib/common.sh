# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
#
# Sourced first by every script that runs on the host.

set -euo pipefail
shopt -s inherit_errexit nullglob

TOP=$(realpath "${BASH_SOURCE[0]%/*}/../..")
BUILD=$(realpath -m "${BUILD:-$TOP/build}")
CACHE=$(realpath -m "${REELCACHE_CACHE:-${XDG_CACHE_HOME:-$HOME/.cache}/reelcache}")

# Debian keeps mke2fs and depmod off an ordinary user's PATH.
PATH=$PATH:/usr/sbin:/sbin
export LC_ALL=C.UTF-8

# A calling make's variables and job server must not reach a kernel's Makefile.
unset MAKEFLAGS MFLAGS MAKELEVEL MAKEOVERRIDES

# The exit status of a guest that QEMU itself brought down.
# shellcheck disable=SC2034
readonly EMULATOR_FAILED=123

say()
{
	echo "$*" >&2
}

die()
{
	say "${0##*/}: $*"
	exit 1
}

# digest: prints a short hash of standard input, for use in a cache key.
digest()
{
	sha256sum | cut -c1-12
}

# locked FILE COMMAND...: runs COMMAND while no other holder of FILE runs.
locked()
{
	mkdir -p "${1%/*}"
	(
		flock 9
		"${@:2}" 9>&-
	) 9>"$1"
}

# cached KEY COMMAND...: prints the cache's directory for KEY. If there is none
# yet, COMMAND fills one, as its working directory. An entry appears whole or
# not at all, so an interrupted or simultaneous run does no harm.
cached()
{
	local entry=$CACHE/$1

	[[ -d $entry ]] || locked "$CACHE/locks/$1" fill_entry "$entry" "${@:2}" >&2
	echo "$entry"
}

fill_entry()
{
	[[ ! -d $1 ]] || return 0
	rm -rf "$1.part"
	mkdir -p "$1.part"
	(
		cd "$1.part"
		"${@:2}"
	)
	mv "$1.part" "$1"
}

# results_dir KIND [DIR]: makes DIR, or a new directory under $BUILD/results,
# and prints its absolute path.
results_dir()
{
	local dir=${2:-$BUILD/results/$1-$(date +%Y%m%d-%H%M%S)-$$}

	mkdir -p "$dir"
	realpath "$dir"
}
