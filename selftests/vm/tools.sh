#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# Provides all that a guest runs, and prints the directory of the part that is
# not in the host's /usr.

. "${0%/*}/../lib/common.sh"
. "$TOP/selftests/lib/debian.sh"

installed=(
	qemu-system-x86 cpio xz-utils kmod mount procps e2fsprogs ffmpeg curl jq
	libpcre2-8-0 libreadline8 libssl3
)

# Installing these would start a service, rebuild the host's initramfs or
# displace its busybox.
unpacked=(
	busybox-static nginx nginx-common
	xfsprogs libinih1 liburcu8 btrfs-progs liblzo2-2
	dmsetup libdevmapper1.02.1 fdisk libfdisk1
)

unpack()
{
	unpack_packages "${unpacked[@]}"
	cp -al bin sbin lib usr
	rm -r bin sbin lib
}

need_packages "${installed[@]}"
cached "tools-$(digest <<<"${unpacked[*]}")" unpack
