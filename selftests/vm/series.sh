# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=dash
#
# Sourced by init, to run the programs that /series lists, one after another. Each has
# four disks that no other has touched, and a directory of its own as /out. The guest ends
# early if one fails, or leaves it in a state that cannot be undone.
#
# After each program the guest ends its processes, unmounts the disks, unloads reelcache, removes
# the program's files and cgroups, and drops the page cache. Other kernel modules stay loaded. A
# mount, block device, swap area or vm sysctl that is left changed cannot be undone, and the end
# of the program's console.log shows the difference.

readonly DRIVER=/sys/bus/virtio/drivers/virtio_blk
readonly RESTORED=/proc/sys/fs/file-max

# disks bind|unbind INDEX: run.sh puts the disks of program 0 in PCI slot 0x10, and so on.
disks()
{
	local device

	for device in /sys/bus/pci/devices/0000:00:"$(printf %x $((16 + $2)))".?/virtio*; do
		# A test may have removed it.
		[ "$1" = bind ] || [ -e "$device/driver" ] || continue
		echo "${device##*/}" >"$DRIVER/$1"
	done
}

# Prints what one program could change for the next, other than files.
guest_state()
{
	cat /proc/mounts /proc/swaps /sys/fs/cgroup/cgroup.subtree_control \
		/sys/devices/system/cpu/online
	grep MemTotal /proc/meminfo
	find /sys/fs/cgroup -type d
	# The first loop device comes with seven more, which stay. They matter only in use.
	printf '%s\n' /sys/block/* /sys/block/*/loop | grep -v '/loop[0-9]*$'
	printf '%s\n' /sys/block/*/loop
	grep -s '' $RESTORED /proc/sys/vm/* /proc/sys/net/ipv4/tcp_[rw]mem \
		/sys/kernel/debug/fail*/probability || true
}

save_state()
{
	mkdir /saved
	grep -H '' $RESTORED >/saved/settings
	guest_state >/saved/state
	find / -xdev >/saved/files
}

# Fails, and logs the difference, if the guest is not as it was.
restore_state()
{
	local file value

	find /sys/fs/cgroup -mindepth 1 -depth -type d -exec rmdir {} \;
	while IFS=: read -r file value; do
		echo "$value" >"$file"
	done </saved/settings
	guest_state | diff -U0 /saved/state - || return
	find / -xdev | grep -vxFf /saved/files | tr '\n' '\0' | xargs -0 rm -rf
}

# prepare_next INDEX: a disk that is still in use keeps its name, which fails the comparison.
prepare_next()
{
	disks unbind $(($1 - 1)) && disks bind "$1" && restore_state || return
	limit_read_ahead
	echo 3 >/proc/sys/vm/drop_caches
}

run_series()
{
	local index=1 name more=true

	# shellcheck disable=SC2046
	set -- $(cat /series)
	while [ $index -lt $# ]; do
		disks unbind $index
		index=$((index + 1))
	done
	mkdir /results
	mount --bind /out /results
	[ $# = 1 ] || save_state

	index=0
	for name; do
		echo "series: $name" >/dev/kmsg
		: >"/results/$name/started"
		mount --bind "/results/$name" /out
		run_command "/command-$name"
		umount -l /out

		index=$((index + 1))
		# shellcheck disable=SC2154
		[ "$status" = 0 ] && [ $index -lt $# ] && prepare_next $index || more=false
		echo "$status" >"/results/$name/status"
		$more || break
	done
}
