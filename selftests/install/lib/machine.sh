# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
#
# A Debian guest that keeps its disks from one boot to the next. Needs common.sh, build.sh
# and disk.sh. $work has the disks, and $share is the guest's /mnt/test.

# The titles are real video for "reelctl scan", of 512 KiB a second. Without the noise most of
# that would be zeros, which mke2fs turns into holes.
make_media()
{
	local title rate=$((4 << 20))

	mkdir root
	ffmpeg -nostdin -v error -f lavfi -i testsrc2=s=320x180:r=25:d=90,noise=alls=30:allf=t \
		-c:v mpeg2video -b:v $rate -minrate $rate -maxrate $rate -bufsize 1M \
		-movflags +faststart root/1.mp4
	for title in {2..4}; do
		cp root/1.mp4 "root/$title.mp4"
	done
	make_image
}

new_machine()
{
	local media

	need_packages qemu-system-x86 ffmpeg e2fsprogs
	system=$("$TOP/selftests/install/lib/image.sh")
	media=$(cached "media-$(declare -f make_media | digest)" make_media)
	cp --sparse=always "$system/root.img" "$media/disk.img" "${work:?}"

	build_programs selftests/bench "$BUILD/selftests/bench/viewers"
	cp "$BUILD/selftests/bench/viewers" "$TOP"/selftests/{lib/checks.sh,install/lib/guest*.sh} \
		"${share:?}"
}

# KVM may open and yet not work. vm/run.sh finds that out as it starts a guest.
accelerator()
{
	local verdict

	verdict=$CACHE/kvm-$(digest </proc/sys/kernel/random/boot_id)
	[[ ! -w /dev/kvm || -d $verdict ]] ||
		"$TOP/selftests/vm/run.sh" -n -k 6.1 -d "$work/disk.img" true >&2
	if [[ -w /dev/kvm && -e $verdict/works ]]; then
		echo kvm
	else
		echo tcg,thread=multi
	fi
}

# boot NAME CHECK...: boots the guest, which runs the checks and shuts down to reboot.
# Any warning makes its kernel panic. vm/run.sh gives the reasons for the other options.
boot()
{
	local log=$share/$1.tap start=$SECONDS passed failed

	cat >"$share/command" <<-EOF
	exec >/mnt/test/$1.tap 2>&1
	for file in /mnt/test/{checks,guest*}.sh; do . "\$file"; done
	run_checks ${*:2}
	journalctl -b >/mnt/test/$1.journal
	EOF
	: >"$log"

	say "Boot: $1"
	timeout --foreground -k 5 "${TIMEOUT:-3600}" \
		qemu-system-x86_64 -nodefaults -no-user-config -display none -no-reboot -nic none \
		-machine q35 -cpu max,-erms,-fsrm,-la57 -accel "$(accelerator)" -m 1536 -smp 2 \
		-kernel "$system/vmlinuz" -initrd "$system/initrd.img" \
		-append "root=/dev/vda rw console=ttyS0 nokaslr norandmaps mitigations=off maxcpus=1 \
			noreplace-smp apparmor=0 panic=-1 oops=panic panic_on_warn=1 loglevel=5 \
			systemd.wants=test.service systemd.default_device_timeout_sec=600" \
		-drive "if=virtio,format=raw,cache=unsafe,file=$work/root.img" \
		-drive "if=virtio,format=raw,cache=unsafe,file=$work/disk.img" \
		-virtfs "local,mount_tag=test,path=$share,security_model=none" \
		-serial "file:$share/$1.console" </dev/null || say "QEMU failed, or ran out of time"

	grep -aq 'reboot: Restarting system' "$share/$1.console" ||
		echo "Bail out! The guest did not shut down: $share/$1.console" >>"$log"
	cat "$log"
	read -r passed failed < <(awk -f "$TOP/selftests/lib/tap.awk" "$log")
	say "$passed passed, $failed failed, in $((SECONDS - start)) s"
	((failed == 0))
}
