#!/busybox sh
# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=dash
#
# Usage: setups.sh COMMANDS
#
# In a guest, runs shell COMMANDS that may call the functions below. They build
# what a title lies on and what serves it, until "undo" takes it all down again.
# This shell's own commands start ten times as fast as those on the host's share.
#
# The title is $MEDIA/1.mp4. A filesystem that leads to it is mounted for each of
# two viewers, at $VIEWS/leader and $VIEWS/follower.

set -eu

readonly MOUNT=/mnt/fixture MEDIA=/mnt/fixture/media VIEWS=/mnt/views
readonly CGROUP=/sys/fs/cgroup/server UNDO=/run/setups.undo
readonly TITLE_BYTES=$((24 << 20))

# later COMMAND...: has "undo" run it, before all that was put off earlier.
later()
{
	echo "$*" >>$UNDO
}

undo()
{
	local commands

	[ -f $UNDO ] || return 0
	commands=$(tac $UNDO)
	rm $UNDO
	eval "$commands"
}

# soon COMMAND...: repeats it until it succeeds, for about a minute.
soon()
{
	local tries=600

	while [ $((tries -= 1)) -gt 0 ]; do
		! "$@" 2>/dev/null || return 0
		sleep 0.1
	done
	"$@"
}

# attach DIR COMMAND...: runs a command that mounts, with DIR as its last word.
attach()
{
	local dir="$1"

	shift
	mkdir -p "$dir"
	"$@" "$dir"
	later soon umount "$dir"
}

# daemon COMMAND...: starts it in $CGROUP, as a service manager would.
daemon()
{
	mkdir -p $CGROUP
	(
		echo 0 >$CGROUP/cgroup.procs
		exec "$@"
	)
}

stop_daemons()
{
	echo 1 >$CGROUP/cgroup.kill
	soon grep -q 'populated 0' $CGROUP/cgroup.events
}

# What the title lies on

library()
{
	attach $MOUNT mount -t ext4 -o noatime "$REELCACHE_DISK"
}

write_title()
{
	mktitle 1 $TITLE_BYTES >$MEDIA/1.mp4
	sync $MEDIA/1.mp4
}

# xfs DEVICE
xfs()
{
	mkfs.xfs -q -f -K -l su=32k "$1"
	attach $MOUNT mount -t xfs -o noatime "$1"
	mkdir $MEDIA
	write_title
}

# A subvolume, on a filesystem that is striped over two disks.
btrfs_subvolume()
{
	/usr/sbin/modprobe btrfs
	mkfs.btrfs -q -f -K -d raid0 "$REELCACHE_DISK2" "$REELCACHE_SCRATCH_DISK" >/dev/null
	attach $MOUNT mount -t btrfs -o noatime "$REELCACHE_DISK2"
	btrfs -q subvolume create $MEDIA
	write_title
}

# Makes /dev/md0, striped over two disks.
array()
{
	MDADM_NO_UDEV=1 mdadm --create /dev/md0 --quiet --run --level 0 --raid-devices 2 \
		"$REELCACHE_DISK2" "$REELCACHE_SCRATCH_DISK"
	later mdadm --zero-superblock "$REELCACHE_DISK2" "$REELCACHE_SCRATCH_DISK"
	later soon mdadm --quiet --stop /dev/md0
}

# Makes /dev/mapper/media-titles.
volume()
{
	local config='activation { udev_sync = 0 udev_rules = 0 monitoring = 0 }'

	vgcreate -qq -y --config "$config" media "$REELCACHE_SCRATCH_DISK"
	lvcreate -qq -y --config "$config" -L 512M -n titles media
	later soon dmsetup remove media-titles
}

# What leads to it

# views COMMAND...: mounts with it for each viewer.
views()
{
	attach $VIEWS/leader "$@"
	attach $VIEWS/follower "$@"
}

# shared_view COMMAND...: mounts with it once, for both.
shared_view()
{
	attach /mnt/shared "$@"
	views mount --bind /mnt/shared
}

# overlay DIR: has DIR as the lower layer, as an image's files are.
overlay()
{
	mkdir -p /run/overlay/upper /run/overlay/work
	later rm -r /run/overlay
	shared_view mount -t overlay \
		-o "lowerdir=$1,upperdir=/run/overlay/upper,workdir=/run/overlay/work" overlay
}

# Has the titles in the upper layer, as what a container has written is.
overlay_upper()
{
	mkdir -p /run/lower $MOUNT/work
	shared_view mount -t overlay \
		-o lowerdir=/run/lower,upperdir=$MEDIA,workdir=$MOUNT/work overlay
}

# Each view is the root of a container, with the titles as a volume at /media.
containers()
{
	local root

	mkdir -p /run/image/media
	cp /busybox /run/image
	overlay /run/image
	for root in "$VIEWS"/*; do
		attach "$root/media" mount --bind $MEDIA
	done
}

# pool OPTIONS: mergerfs, with the title on the second of two branches.
pool()
{
	mkdir -p $MOUNT/branch
	[ -e /dev/fuse ] || /usr/sbin/modprobe fuse
	shared_view daemon mergerfs -o "allow_other,$1" $MOUNT/branch:$MEDIA
}

# web DIR [DIRECTIVE]...
web()
{
	daemon "${0%/*}/nginx.sh" start "$@"
	later "${0%/*}/nginx.sh" stop
}

# samba [OPTION]...
samba()
{
	local lib=/usr/lib/x86_64-linux-gnu

	mkdir -p /run/samba /var/log/samba
	printf '%s\n' "$@" >/run/samba/options.conf
	later rm -r /run/samba
	later stop_daemons
	# It loads its modules only from where they would be installed.
	daemon unshare -m sh -c "
		mount -t overlay -o lowerdir=/opt/tools$lib:$lib overlay $lib &&
		exec smbd -D -s ${0%/*}/smb.conf"
	soon grep -q ':01BD 00000000:0000 0A' /proc/net/tcp
}

# Each viewer has a connection and a page cache of its own.
cifs()
{
	views mount -t cifs -o ro,sec=none,ip=127.0.0.1,nosharesock //127.0.0.1/media
}

# nfs VERSION [EXPORT OPTIONS]: each viewer has a page cache of its own.
nfs()
{
	local path=$MEDIA

	mkdir -p /var/lib/nfs/v4recovery /run/rpcbind
	touch /var/lib/nfs/etab /var/lib/nfs/rmtab
	/usr/sbin/modprobe nfsd
	attach /proc/fs/nfsd mount -t nfsd nfsd
	later stop_daemons
	daemon rpcbind
	exportfs -i -o "ro,fsid=0,${2:-no_subtree_check}" 127.0.0.1:$MEDIA
	later exportfs -ua
	daemon rpc.mountd
	rpc.nfsd --host 127.0.0.1 8
	later rpc.nfsd 0
	echo Y >/proc/fs/nfsd/v4_end_grace

	[ "$1" = 3 ] || path=/
	views mount -t nfs -o "ro,vers=$1,addr=127.0.0.1,nolock,nosharecache" "127.0.0.1:$path"
}

# Keeps the clients from looking the title up again, as their caches would.
remember_handles()
{
	local view

	for view in "$VIEWS"/*; do
		mount --bind "$view/1.mp4" "$view/1.mp4"
		later soon umount "$view/1.mp4"
	done
}

# Proofs that a setup is what it is meant to be

# opened COUNT PATH: so many descriptors lead to PATH, in all the servers together.
opened()
{
	[ "$(descriptors | grep -cxF "$2")" = "$1" ]
}

# A server's processes, threads and descriptors may end while they are looked at,
# so what follows passes over whatever it cannot read.
descriptors()
{
	local pid

	while read -r pid; do
		find "/proc/$pid/fd" -type l -exec readlink {} \; 2>/dev/null || true
	done <$CGROUP/cgroup.procs
}

descriptor_details()
{
	local pid

	while read -r pid; do
		cat "/proc/$pid/fdinfo"/* 2>/dev/null || true
	done <$CGROUP/cgroup.procs
}

# read_bytes DIR: prints what a process or thread has read from disks.
read_bytes()
{
	sed -n 's/^read_bytes: //p' "$1/io" 2>/dev/null
}

# Some worker has read from a disk with a thread other than its first. A process's
# count includes threads that have ended. A master's includes past workers too.
threads_read()
{
	local pids pid parent all first

	pids=$(cat $CGROUP/cgroup.procs)
	for pid in $pids; do
		parent=$(sed -n 's/^PPid:\t//p' "/proc/$pid/status" 2>/dev/null) || continue
		echo "$pids" | grep -qx "$parent" || continue
		all=$(read_bytes "/proc/$pid") || continue
		first=$(read_bytes "/proc/$pid/task/$pid") || continue
		[ "$all" -le "$first" ] || return 0
	done
	return 1
}

# Some server has a file open with O_DIRECT, which is 040000.
opened_direct()
{
	descriptor_details | grep -q '^flags:.*[4-7]....$'
}

# Some server has had an io_uring complete a request.
uring_used()
{
	descriptor_details | grep -q '^CqTail:.[1-9]'
}

eval "$1"
