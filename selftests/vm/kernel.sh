#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# Usage: kernel.sh 6.1|6.12|debug|trixie-SERIES
#
# Prints the directory of a kernel, which is fetched unless it is cached:
#
#	vmlinuz
#	headers/		for KDIR
#	lib/modules/RELEASE/	ready for modprobe

. "${0%/*}/../lib/common.sh"
. "$TOP/selftests/lib/debian.sh"

unpack()
{
	local release=$1 common kbuild

	need_packages gcc-12 kmod libelf1 libssl3 pahole
	common=$(dependency "linux-headers-$release" '^linux-headers-.*-common$')
	kbuild=$(dependency "linux-headers-$release" '^linux-kbuild-')
	unpack_packages "linux-image-$release-unsigned" "linux-headers-$release" "$common" "$kbuild"

	ln -s "boot/vmlinuz-$release" vmlinuz
	ln -s "usr/src/linux-headers-$release" headers
	# Debian's names the common half by the path it would be installed at.
	echo "include \$(dir \$(realpath \$(lastword \$(MAKEFILE_LIST))))../$common/Makefile" \
		>headers/Makefile
	depmod -b . "$release"
}

case ${1-} in
6.1 | 6.12) ;;
debug)	exec "$TOP/selftests/vm/debug-kernel.sh" ;;
trixie-*) exec "$TOP/selftests/vm/trixie-kernel.sh" "${1#*-}" ;;
*)	die "no kernel '${1-}': choose 6.1, 6.12, debug or trixie-SERIES" ;;
esac

# The unsigned image is published with its headers. The signed one, which the meta-package
# names, may follow days later, when the headers of the last are already gone.
release=$(ask_apt pkgnames "linux-image-$1." |
	  sed -En 's/^linux-image-([-+.0-9deb]+-amd64)-unsigned$/\1/p' | sort -V | tail -n 1)
[[ $release ]] || die "apt has no Linux $1: is this Debian 12?"
version=$(package_field "linux-headers-$release" Version)
cached "kernel-$version" unpack "$release"
