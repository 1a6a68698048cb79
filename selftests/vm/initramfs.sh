#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# Usage: initramfs.sh KERNEL_DIR TOOLS_DIR ROOT [PROGRAM]... > IMAGE
#
# Adds a skeleton to the directory ROOT and packs it. An initramfs stays in the
# guest's RAM, so it has only what it takes to mount the host's shares, and each
# PROGRAM, in /bin, with its libraries.

. "${0%/*}/../lib/common.sh"

kernel=$1
tools=$2
programs=("${@:4}")
readonly LIBRARIES=lib/x86_64-linux-gnu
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

# The loader searches /lib and then its namesake in /usr, which is the host's.
link_shares()
{
	ln -s usr/bin .
	ln -s "/usr/$LIBRARIES/ld-linux-x86-64.so.2" lib64
	ln -s "/opt/tools/usr/$LIBRARIES" lib
}

add_programs()
{
	local file

	mkdir bin "$LIBRARIES"
	cp "${programs[@]}" bin
	# What tests, and the host's links, look for in /bin.
	for file in /bin/{bash,sleep,stty} \
		    $(find /usr/{bin,sbin} /etc/alternatives -lname '/bin/*' -printf '%l\n'); do
		[[ -e .$file ]] || ln -sf "/usr$file" bin
	done
	cp /lib64/ld-linux-x86-64.so.2 lib64
	ldd "${programs[@]}" | awk '$2 == "=>" && !seen[$3]++ { print $3 }' |
		xargs cp -t "$LIBRARIES"
	for file in "$tools/usr/$LIBRARIES"/*; do
		[[ -e $LIBRARIES/${file##*/} ]] || echo "/opt/tools${file#"$tools"}"
	done | xargs -r ln -st "$LIBRARIES"
}

mkdir -p dev etc lib lib64 mnt modules proc root run sys tmp var/{lib,log}/nginx
chmod 755 .
chmod 1777 tmp
cp "$tools/usr/bin/busybox" "$TOP/selftests/vm/init" .
add_modules

if ((${#programs[@]})); then
	add_programs
else
	link_shares
fi
ln -s usr/sbin .
ln -s /opt/tools/etc/nginx etc
ln -s /proc/self/mounts etc/mtab
ln -s /run /tmp var

cp /etc/{mke2fs.conf,netconfig,protocols,rpc,services} etc
echo '127.0.0.1 localhost' >etc/hosts
printf '%s\n' root:x:0:0::/root:/bin/bash www-data:x:33:33::/:/bin/sh \
	nobody:x:65534:65534::/:/bin/sh _rpc:x:100:65534::/:/bin/false >etc/passwd
printf '%s\n' root:x:0: www-data:x:33: nogroup:x:65534: >etc/group

find . | cpio --quiet -o -H newc -R 0:0
