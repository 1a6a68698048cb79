#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# Usage: trixie-kernel.sh SERIES
#
# Fetches a kernel of Debian 13 or its backports unless it is cached, and prints its
# directory, which is laid out as kernel.sh describes. apt gets lists of its own for
# that, and the host's sources and packages stay as they are.

. "${0%/*}/../lib/common.sh"
. "$TOP/selftests/lib/debian.sh"

# What Kbuild runs. Its own programs need a later C library than the host has.
readonly TOOLS=(gcc-14 make bash dash coreutils findutils grep sed mawk libelf1t64 libssl3t64)

fetch_lists()
{
	local mirror suite

	# shellcheck disable=SC2016
	mirror=$(apt-get indextargets --format '$(REPO_URI)' 'Codename: bookworm' | sed -n 1p)
	[[ $mirror ]] || die "apt has no lists of Debian 12, so its mirror is not known"
	for suite in trixie trixie-backports; do
		echo "deb [signed-by=/usr/share/keyrings/debian-archive-keyring.gpg] $mirror $suite main"
	done >sources.list
	mkdir -p lists/partial
	touch status
	configure "$PWD" >apt.conf
	apt-get -c apt.conf -qq --error-on=any update
	apt-cache -c apt.conf pkgnames linux- >names
	configure "${PWD%.part}" >apt.conf
}

# configure DIR: prints a configuration that keeps all of apt's state in DIR.
configure()
{
	cat <<-EOF
	Dir::Etc::SourceList "$1/sources.list";
	Dir::Etc::SourceParts "-";
	Dir::State::Lists "$1/lists";
	Dir::State::Status "$1/status";
	Dir::Cache "$1";
	APT::Sandbox::User "$(id -un)";
	#clear APT::Update::Post-Invoke;
	#clear APT::Update::Post-Invoke-Success;
	EOF
}

unpack_tools()
{
	local packages

	mapfile -t packages < <(apt-get --simulate --no-install-recommends install "${TOOLS[@]}" |
				awk '$1 == "Inst" { print $2 }')
	unpack_packages "${packages[@]}"
	ln -s mawk usr/bin/awk
}

unpack()
{
	local release=$1 packages

	need_packages kmod
	export APT_CONFIG=$lists/apt.conf
	# Later kernels come in more pieces.
	mapfile -t packages < <(
		printf 'linux-%s\n' {base,binary-unsigned,modules,headers}-"$release-amd64" \
			"image-$release-amd64-unsigned" "headers-$release-common" "kbuild-$release" |
		grep -xFf - "$lists/names")
	unpack_packages "${packages[@]}"
	unpack_tools

	ln -sfn usr/lib lib
	ln -s "$(find boot lib/modules -name 'vmlinuz*' -type f -print -quit 2>/dev/null)" vmlinuz
	depmod -b . "$release-amd64"
	# For the time of a build, and for it alone, this /usr takes the place of the host's.
	mkdir headers
	cat >headers/Makefile <<-EOF
	modules:; +unshare --map-root-user --mount sh -c 'mount --bind ../usr /usr && \\
		exec make -C /usr/src/linux-headers-$release-amd64 modules'
	EOF
}

lists=$(cached "trixie-lists-$(date +%F)" fetch_lists)
releases=$(sed -En 's/^linux-headers-(.*)-common$/\1/p' "$lists/names" | sort -V)
release=$(grep "^${1//./\\.}\." <<<"$releases" | tail -n 1) ||
	die "Debian 13 has no Linux $1, only ${releases//$'\n'/ }"
cached "kernel-$release" unpack "$release"
