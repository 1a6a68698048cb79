#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# Usage: kernel.sh 6.1|6.12|debug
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
	unpack_packages "linux-image-$release" "linux-headers-$release" "$common" "$kbuild"

	ln -s "boot/vmlinuz-$release" vmlinuz
	ln -s "usr/src/linux-headers-$release" headers
	# Debian's names the common half by the path it would be installed at.
	echo "include \$(dir \$(realpath \$(lastword \$(MAKEFILE_LIST))))../$common/Makefile" \
		>headers/Makefile
	depmod -b . "$release"
}

case ${1-} in
6.1)	meta='linux-image-amd64' ;;
6.12)	meta='linux-image-6.12-amd64' ;;
debug)	exec "$TOP/selftests/vm/debug-kernel.sh" ;;
*)	die "no kernel '${1-}': choose 6.1, 6.12 or debug" ;;
esac

image=$(dependency "$meta" '^linux-image-')
[[ $image == "linux-image-$1".* ]] || die "$meta leads to $image, not $1: is this Debian 12?"
version=$(package_field "$image" Version)
cached "kernel-$version" unpack "${image#linux-image-}"
