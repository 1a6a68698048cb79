#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# Prints the directory of a Debian 12 system that has never seen reelcache. It is made
# unless it is cached:
#
#	root.img
#	vmlinuz, initrd.img

. "${0%/*}/../../lib/common.sh"
. "$TOP/selftests/lib/debian.sh"

system=(systemd-sysv udev dbus initramfs-tools zstd procps)

# The guest has no network, from which apt would fetch these.
dependencies=(
	dkms openssl libavformat59 libbsd0 libcsv3 libjson-c5 libmount1 libncursesw6
	libnl-genl-3-200 libsqlite3-0 libutf8proc2
)

tools=(util-linux-extra jq curl nginx samba smbclient podman crun)

# configure ROOT RELEASE
configure()
{
	echo guest >"$1/etc/hostname"
	echo '127.0.0.1 localhost guest' >"$1/etc/hosts"
	cat >"$1/etc/fstab" <<-EOF
	/dev/vda / ext4 defaults 0 0
	test /mnt/test 9p trans=virtio,msize=262144 0 0
	EOF
	cat >"$1/etc/systemd/system/test.service" <<-'EOF'
	[Unit]
	After=multi-user.target
	SuccessAction=reboot
	FailureAction=reboot

	[Service]
	Type=oneshot
	IgnoreSIGPIPE=no
	ExecStart=/bin/bash /mnt/test/command
	EOF

	# Each would cost an emulated guest seconds at every boot.
	rm -f "$1"/etc/systemd/system/{timers.target.wants/*,*.wants/{podman*,smbd*,nmbd*,samba*}}
	# With every driver, depmod would take it minutes.
	rm -r "$1/usr/lib/modules/$2/kernel/sound"
	find "$1/usr/lib/modules/$2"/kernel/{drivers,fs,net} -name '*.ko' -regextype egrep \
		! -regex '.*/(virtio.*|9p.*|ext4|jbd2|mbcache|netfs|fscache|overlay)\.ko' -delete
	chroot "$1" depmod "$2"
}

make_image()
{
	local release=$1

	need_packages mmdebstrap e2fsprogs
	say "Making a Debian 12 system, once"
	as_root mmdebstrap --quiet --variant=apt \
		--include="${system[*]} ${dependencies[*]} ${tools[*]}" \
		--include="linux-image-$release-unsigned linux-headers-$release" \
		--setup-hook='mkdir -p root/etc/initramfs-tools/conf.d' \
		--setup-hook='echo MODULES=list >root/etc/initramfs-tools/conf.d/list' \
		--setup-hook='printf "%s\n" virtio_pci virtio_blk ext4 >root/etc/initramfs-tools/modules' \
		bookworm root
	as_root bash -ec "$(declare -f configure); configure root $release"

	cp "root/boot/vmlinuz-$release" vmlinuz
	cp "root/boot/initrd.img-$release" initrd.img
	truncate -s 4G root.img
	as_root mke2fs -q -t ext4 -d root root.img
	as_root rm -rf --one-file-system root
}

kernel=$("$TOP/selftests/vm/kernel.sh" 6.1)
release=$(ls "$kernel/lib/modules")
cached "debian-$release-$(digest <"$0")" make_image "$release"
