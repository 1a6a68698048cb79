#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# The mounts that the generator has reelcache.service wait for.

TMPDIR=$(realpath "$(mktemp -d)")
trap 'rm -r "$TMPDIR"' EXIT

. "${0%/*}/../lib/checks.sh"

# Prints the mounts that the configuration on standard input waits for, each once.
mounts()
{
	cat >"$TMPDIR/conf"
	REELCACHE_CONF=$TMPDIR/conf "${REELCTL%/*}/reelcache-generator" "$TMPDIR/units" a b
	sed -E '1,/^\[Unit\]$/d; s/^After=(.*)\.mount$/\1/' \
		"$TMPDIR/units/reelcache.service.d/mounts.conf" | awk '!seen[$0]++'
}

# waits_for NAME...: just those.
waits_for()
{
	mounts | diff - <(printf '%s\n' "$@")
}

paths_need_not_exist()
{
	waits_for none none-films none-disk none-table.csv none-root <<-EOF
	memory 1G
	#watch /not/this
	watch /none/films cgroup /system.slice
	disk /dev/sdz access 1ms
	disk /none/disk access 1ms
	popularity /none/table.csv root /none/root strip-prefix /media
	EOF
}

# As "systemd-escape --path" spells them.
names_stay_names()
{
	waits_for '\x2ea\x2db' '\x2ea\x2db-.\xc3\xa9' 'a\x20b\x25i\x22' '\x0aUser\x3d0' <<-'EOF'
	watch /.a-b/.é
	watch "/a b%i\""
	watch "/\x0aUser=0"
	EOF
}

name_too_long_for_a_unit_is_left_out()
{
	local name

	name=$(printf %0244d 0)
	waits_for none "none-$name" <<-EOF
	watch /none/$name
	watch /none/${name}1
	EOF
}

link_is_followed_to_a_disk_that_is_not_mounted()
{
	mkdir "$TMPDIR/srv"
	ln -s ../mnt/disk "$TMPDIR/srv/media"
	[[ $(mounts <<<"watch $TMPDIR/srv/media/films") == *-mnt-disk-films ]]
}

mistake_does_not_hide_other_lines()
{
	waits_for none none-films <<<$'watch "/none\r\nwatch /none/films\r'
}

run_checks paths_need_not_exist names_stay_names name_too_long_for_a_unit_is_left_out \
	link_is_followed_to_a_disk_that_is_not_mounted mistake_does_not_hide_other_lines
