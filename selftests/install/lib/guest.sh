# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
#
# In the guest: the service and its main job. Needs checks.sh.

export REELCTL=reelctl DEBIAN_FRONTEND=noninteractive HOME=/root
# For soon(). Services are slow to start in an emulated guest.
export SOON_SECONDS=120
readonly MIB=$((1 << 20))

# shows COMMAND FILTER: the filter is true of what that command of reelctl prints.
shows()
{
	ctl 0 "$1" && printed "$2"
}

disk_bytes()
{
	awk '{ print $3 * 512 }' /sys/block/vdb/stat
}

# evict TITLE: only what is held stays of it. The programs stay too, unlike with drop_caches.
evict()
{
	dd if="/srv/media/$1.mp4" iflag=nocache count=0 status=none
}

resident_bytes()
{
	fincore --bytes --noheadings --output RES "/srv/media/$1.mp4"
}

# is_pinned TITLE: its first 2 MiB take nothing from the disk once the caches are dropped.
is_pinned()
{
	local before

	echo 1 >/proc/sys/vm/drop_caches
	(($(resident_bytes "$1") >= 4 * MIB)) || return
	before=$(disk_bytes)
	head -c $((2 * MIB)) "/srv/media/$1.mp4" >/dev/null
	(($(disk_bytes) == before))
}

# play TITLE VIEWERS SECONDS: each reads 512 KiB a second as www-data, 8 s after the last.
play()
{
	local dir

	dir=$(mktemp -d)
	chmod 755 "$dir"
	ln -s "/srv/media/$1.mp4" "$dir/1.mp4"
	/mnt/test/viewers -u 33 -n 1 -v "$2" -t $((8 * $2)) -l "$3" "$dir" | tee "$dir/result" >&2
	grep -qx "served_bytes $(($2 * $3 * MIB / 2))" "$dir/result"
}

# Prints what three viewers of 15 MiB take from the disk, while the title is evicted each second.
cost_of_three()
{
	local before viewers

	evict 4
	before=$(disk_bytes)
	play 4 3 30 &
	viewers=$!
	while kill -0 "$viewers" 2>/dev/null; do
		evict 4
		sleep 1
	done
	wait "$viewers" || return
	echo $(($(disk_bytes) - before)) | tee -a /mnt/test/disk-bytes.log
}

# The first takes 15 MiB and its read-ahead, the second the 4 MiB that went before it came,
# and the third nothing. A pin would add reads of its own.
follower_needs_no_disk()
{
	local bytes

	ctl 0 set pin-share 0
	bytes=$(cost_of_three)
	((bytes >= 15 * MIB && bytes < 22 * MIB))
}

# survives COMMAND...: a viewer who was admitted before it is still so afterwards.
survives()
{
	local admitted='.[] | select(.state != "best-effort" and .path == "/srv/media/3.mp4") | .id'
	local id viewer

	# The title lasts for minutes at this rate.
	/mnt/test/viewers -u 33 -n 3 -v 3 -t 0.1 -l 700 -r 65536 /srv/media &
	viewer=$!
	# shellcheck disable=SC2064
	trap "kill $viewer" EXIT
	soon shows streams "$admitted"
	id=$(printed "$admitted")
	"$@"
	ctl 0 streams
	[[ $(printed "$admitted") == "$id" ]]
}

# With nofail, and a disk that is slow to come, only the generator makes the service wait.
mount_media()
{
	cat >/etc/systemd/system/spin-up.service <<-EOF
	[Service]
	Type=oneshot
	RemainAfterExit=yes
	ExecStart=sleep 20
	EOF
	echo '/dev/vdb /srv/media ext4 noatime,nofail,x-systemd.requires=spin-up.service' >>/etc/fstab
	systemctl daemon-reload
	mkdir /srv/media
	mount /srv/media
}

configuration_is_applied()
{
	mount_media
	cat >>/etc/reelcache.conf <<-EOF
	watch /srv/media user www-data
	memory 128M
	round 1s
	pin-share 25%
	period 5s
	EOF
	systemctl reload reelcache
	shows status ".memory_bytes == 128 * $MIB and .watches[0].path == \"/srv/media\""
	ctl 0 scan /srv/media
	printed 'length == 4 and all(.result == "scanned")'
}

viewers_teach_popularity()
{
	echo 1 >/proc/sys/vm/drop_caches
	(($(resident_bytes 1) == 0))
	play 1 2 30
	soon is_pinned 1
}

reload_keeps_a_viewer()
{
	sed -i 's/^memory 128M/memory 160M/' /etc/reelcache.conf
	survives systemctl reload reelcache
	shows status ".memory_bytes == 160 * $MIB"
}

# Nobody has read a title since the boot, and nobody ever played the fourth.
pins_are_back()
{
	systemctl is-active reelcache
	soon is_pinned 1
	(($(resident_bytes 4) == 0))
}

scan_results_are_back()
{
	soon shows status '.profiles == 4'
	soon shows titles 'any(.path == "/srv/media/1.mp4" and .rate_source == "scanned")'
}

# A disk may be swapped while the others are served.
unmounting_leaves_the_service()
{
	systemctl stop srv-media.mount
	systemctl is-active reelcache
	systemctl start srv-media.mount
	systemctl reload reelcache
	soon is_pinned 1
}

# timestamp UNIT PROPERTY
timestamp()
{
	systemctl show --value -p "${2}TimestampMonotonic" "$1"
}

service_precedes_nginx()
{
	(($(timestamp srv-media.mount ActiveEnter) <= $(timestamp reelcache InactiveExit)))
	(($(timestamp reelcache ActiveEnter) <= $(timestamp nginx InactiveExit)))
}

has_state()
{
	compgen -G '/var/lib/reelcache/*.csv'
}

timer_saves_state()
{
	local dir=/run/systemd/system/reelcache-save.timer.d

	systemctl is-active reelcache-save.timer
	has_state
	rm -r /var/lib/reelcache
	mkdir "$dir"
	printf '%s\n' '[Timer]' OnActiveSec=1s AccuracySec=1s >"$dir/soon.conf"
	systemctl daemon-reload
	systemctl restart reelcache-save.timer
	soon has_state
	rm -r "$dir"
	systemctl daemon-reload
}

is_stopped()
{
	[[ ! -d /sys/module/reelcache && $(systemctl is-active reelcache-save.timer) == inactive ]]
}

bad_state_is_no_failure()
{
	systemctl stop reelcache
	is_stopped
	mv /var/cache/reelcache/scan.jsonl /root
	echo rubbish >/var/cache/reelcache/scan.jsonl
	systemctl start reelcache
	soon systemctl is-failed reelcache-scans
	shows status '.profiles == 0 and (.watches | length) == 1'
	mv /root/scan.jsonl /var/cache/reelcache
}

bad_configuration_leaves_no_module()
{
	echo 'memory lots' >>/etc/reelcache.conf
	systemctl reload reelcache && return 1
	shows status ".memory_bytes == 160 * $MIB"
	systemctl restart reelcache && return 1
	soon is_stopped
	sed -i '$d' /etc/reelcache.conf
	systemctl start reelcache
}

stock_follower_needs_the_disk()
{
	local bytes

	mount_media
	bytes=$(cost_of_three)
	((bytes >= 45 * MIB))
}

prefix_service_starts()
{
	local prefix

	prefix=$(</mnt/test/prefix)
	tar -xPf /mnt/test/prefix.tar
	ln -s "$prefix/bin/reelctl" /usr/local/bin
	printf '%s\n' 'watch /srv/media user www-data' 'round 1s' >>"$prefix/etc/reelcache.conf"
	mkdir -p /etc/systemd/system-generators
	ln -s "$prefix"/lib/systemd/system-generators/* /etc/systemd/system-generators
	systemctl link "$prefix"/lib/systemd/system/*
	systemctl enable --now reelcache
	shows status '.watches[0].path == "/srv/media"'
	systemctl show -p After reelcache | grep srv-media.mount
}

prefix_scan_finds_its_helper()
{
	ctl 0 scan /srv/media
	printed 'length == 4 and all(.result == "scanned")'
}
