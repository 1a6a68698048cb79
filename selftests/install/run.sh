#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# Usage: run.sh [packages] [clone]
#
# Installs reelcache in a clean Debian 12 guest, in the ways named or in both.

. "${0%/*}/../lib/common.sh"
. "$TOP/selftests/lib/build.sh"
. "$TOP/selftests/lib/disk.sh"
. "$TOP/selftests/install/lib/machine.sh"

try_packages()
{
	need_packages lintian
	BUILD=$work "$TOP/debian/build.sh" &>"$share/deb.log" ||
		die "the packages do not build: $share/deb.log"
	lintian --allow-root --fail-on error,warning "$work"/deb/*.changes
	cp "$work"/deb/*.deb "$share"

	new_machine
	boot install packages_install dkms_builds_the_module service_runs \
		unfit_kernels_are_declined
	boot configure configuration_is_applied viewers_teach_popularity \
		unmounting_leaves_the_service reload_keeps_a_viewer
	boot reboot pins_are_back scan_results_are_back follower_needs_no_disk \
		service_precedes_nginx timer_saves_state bad_state_is_no_failure \
		bad_configuration_leaves_no_module upgrade_keeps_a_viewer \
		nginx_recipe samba_recipe container_recipe removal_unloads_the_module \
		purge_removes_state failed_build_leaves_dpkg_whole refused_module_leaves_dpkg_whole
}

# What is committed, that is.
try_clone()
{
	local kernel prefix=$work/prefix

	need_packages git
	kernel=$("$TOP/selftests/vm/kernel.sh" 6.1)
	say "Building a clone, and installing it in $prefix"
	git clone -q "file://$TOP" "$work/clone"
	env -u BUILD make -C "$work/clone" -j"$(nproc)" install KDIR="$kernel/headers" \
		CONFIG_DEBUG_INFO_BTF_MODULES= PREFIX="$prefix" SYSCONFDIR="$prefix/etc" \
		&>"$share/clone.log" || die "the clone does not install: $share/clone.log"
	rm -rf "$work/clone"
	tar -cPf "$share/prefix.tar" "$prefix"
	echo "$prefix" >"$share/prefix"

	new_machine
	boot clone stock_follower_needs_the_disk prefix_service_starts prefix_scan_finds_its_helper \
		follower_needs_no_disk
}

(($#)) || set -- packages clone
for way; do
	declare -F "try_$way" >/dev/null || die "no way '$way': choose packages or clone"
done

need_compiler
share=$(results_dir install)
# The guest has the prefix at the same path, so this must not be its /tmp.
work=$(mktemp -d /var/tmp/reelcache.XXXXXX)
trap 'rm -rf "$work"; echo "Logs are in $share"' EXIT
for way; do
	"try_$way"
done
echo "All passed"
