#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# "make install" and "make uninstall" into a DESTDIR, with the programs that are built already.

TMPDIR=$(mktemp -d)
trap 'rm -r "$TMPDIR"' EXIT
cd "${0%/*}/../.." || exit
. selftests/lib/checks.sh

root="$scratch/the root"
release=$("$REELCTL" --version --json | jq -r .version)
# All that installing reads of a module.
printf '\0vermagic=6.1.0-9-amd64 SMP\0' >"$scratch/module"

# stage TARGET [VARIABLE=VALUE]...
stage()
{
	env -u PREFIX -u SYSCONFDIR -u MODULE make -s -o tool -o module \
		BUILD="${REELCTL%/ctl/*}" KO="$scratch/module" DESTDIR="$root" "$@" 2>"$scratch/err"
}

# undone [VARIABLE=VALUE]...: uninstalling leaves no file.
undone()
{
	stage uninstall "$@"
	[[ -z $(find "$root" ! -type d) ]]
}

defaults()
{
	local prefix=$root/usr/local file

	stage install
	for file in bin/reelctl libexec/reelcache/reelctl-{scan,renditions} \
		    lib/systemd/system-generators/reelcache-generator; do
		[[ -x $prefix/$file ]]
	done
	ls "$prefix"/share/man/{man8/reelctl.8,man5/reelcache.conf.5} \
		"$prefix"/{include/linux/reelcache.h,share/bash-completion/completions/reelctl} \
		"$prefix"/lib/systemd/system/reelcache-save.{service,timer} \
		"$root"/{etc/reelcache.conf,lib/modules/6.1.0-9-amd64/extra/reelcache.ko}
	grep -x 'ExecReload=/usr/local/bin/reelctl setconf /etc/reelcache.conf' \
		"$prefix/lib/systemd/system/reelcache.service"
	grep ' /usr/local/libexec/reelcache/reelctl-renditions;' \
		"$prefix/share/doc/reelcache/examples/renditions.nginx.conf"
	grep -r '@[A-Z]*@' "$prefix/lib/systemd/system" && return 1
	undone
}

own_prefix_has_everything()
{
	local place=(PREFIX=/opt/reel SYSCONFDIR=/opt/reel/etc)

	stage install "${place[@]}"
	[[ -z $(find "$root" ! -type d ! -path "$root/opt/reel/*") ]]
	grep 'insmod /opt/reel/lib/modules/%v/extra/reelcache.ko$' \
		"$root/opt/reel/lib/systemd/system/reelcache.service"
	undone "${place[@]}"
}

edited_configuration_is_kept()
{
	stage install
	echo 'memory 1G' >"$root/etc/reelcache.conf"
	stage install
	stage uninstall
	[[ $(<"$root/etc/reelcache.conf") == 'memory 1G' ]]
	rm "$root/etc/reelcache.conf"
}

bad_variables_are_named()
{
	stage install PREFIX=usr && return 1
	said 'PREFIX must be an absolute path'
	stage uninstall 'SYSCONFDIR=/my etc' && return 1
	said 'SYSCONFDIR must be an absolute path'
	stage install MODULE=yes && return 1
	said 'MODULE is built, dkms or none'
}

# as_dkms FILE RELEASE: prints what DKMS learns from the file, for the headers in $scratch.
as_dkms()
{
	action=build kernelver=$2 kernel_source_dir=$scratch/build bash -c \
		'. "$0"; echo "$PACKAGE_VERSION,$AUTOINSTALL,$BUILD_EXCLUSIVE_KERNEL"' \
		"$1" 2>"$scratch/err"
}

dkms_gets_the_source()
{
	local source=$root/usr/src/reelcache-$release

	stage install MODULE=dkms
	diff -r -x '*.o' -x '.*' -x layers.txt kmod "$source/kmod"
	cmp Kbuild "$source/Kbuild"
	[[ $(as_dkms "$source/dkms.conf" 6.1.0-9-amd64) == "$release,yes," ]]
	undone MODULE=dkms
}

# make_headers SED-SCRIPT: the least that will do, as the script changes it.
make_headers()
{
	local dir=$scratch/build

	mkdir -p "$dir"/include/{linux,net}
	printf 'CONFIG_%s=y\n' FANOTIFY_ACCESS_PERMISSIONS TASK_IO_ACCOUNTING SYSFS PREEMPTION \
		TASKS_RCU TRACEPOINTS >"$dir/.config"
	echo 'struct file;' >"$dir/include/linux/fs.h"
	echo f_path >"$dir/include/linux/fsnotify.h"
	echo '#define FS_OPEN_PERM' >"$dir/include/linux/fsnotify_backend.h"
	echo GENL_MCAST_CAP_SYS_ADMIN >"$dir/include/net/genetlink.h"
	find "$dir" -type f -exec sed -i "$1" {} +
}

dkms_declines_what_compat_h_refuses()
{
	local flaw flaws=(
		/FANOTIFY/d /TASK_IO/d /SYSFS/d /TASKS_RCU/d s/f_path/file_real_path/ /FS_OPEN/d
		/GENL/d /TRACEPOINTS/d
	)

	# The one more is for the version.
	(($(grep -c '^#error' kmod/compat.h) == ${#flaws[@]} + 1))
	for flaw in "${flaws[@]}"; do
		make_headers "$flaw"
		[[ $(as_dkms ./dkms.conf 6.12.1) == "$release,,^$" ]]
		said 'reelcache is not built for Linux 6.12.1: '
	done
	make_headers ''
	[[ $(as_dkms ./dkms.conf 6.12.1) == "$release,yes," ]]
	[[ $(as_dkms ./dkms.conf 6.0.19) == "$release,,^$" ]]
}

packages_have_the_same_version()
{
	[[ $(<debian/changelog) == "reelcache ($release) "* ]]
}

run_checks defaults own_prefix_has_everything edited_configuration_is_kept \
	bad_variables_are_named dkms_gets_the_source dkms_declines_what_compat_h_refuses \
	packages_have_the_same_version
