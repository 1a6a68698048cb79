#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# Usage: initramfs.sh KERNEL_DIR TOOLS_DIR ROOT > IMAGE
#
# Adds a skeleton to the directory ROOT and packs it. An initramfs stays in the
# guest's RAM, so it has only what it takes to mount the host's shares.

. "${0%/*}/../lib/common.sh"

kernel=$1
tools=$2
umask 022
cd "$3"

add_modules()
{
	local releases=("$kernel"/lib/modules/*) paths path order=10

	paths=$(modprobe -C /dev/null -d "$kernel" -S "${releases[0]##*/}" --show-depends \
			-a virtio_pci virtio_blk 9pnet_virtio 9p |
		awk '$1 == "insmod" && !seen[$2]++ { print $2 }')
	while read -r path; do
		[[ -z $path ]] || xz -dcf "$path" >"modules/$order.ko"
		order=$((order + 1))
	done <<<"$paths"
}

mkdir -p dev etc lib lib64 mnt modules proc root run sys tmp var/{lib,log}/nginx
chmod 755 .
chmod 1777 tmp
cp "$tools/usr/bin/busybox" "$TOP/selftests/vm/init" .
add_modules

ln -s usr/bin usr/sbin .
ln -s /usr/lib/x86_64-linux-gnu/ld-linux-x86-64.so.2 lib64
# The loader searches this and then its namesake in /usr, which is the host's.
ln -s /opt/tools/usr/lib/x86_64-linux-gnu lib
ln -s /opt/tools/etc/nginx etc
ln -s /proc/self/mounts etc/mtab
ln -s /run /tmp var

cp /etc/mke2fs.conf etc
echo '127.0.0.1 localhost' >etc/hosts
printf '%s\n' root:x:0:0::/root:/bin/bash www-data:x:33:33::/:/bin/sh \
	nobody:x:65534:65534::/:/bin/sh >etc/passwd
printf '%s\n' root:x:0: www-data:x:33: nogroup:x:65534: >etc/group

find . | cpio --quiet -o -H newc -R 0:0
