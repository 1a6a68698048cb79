# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
#
# In the guest: installing, upgrading and removing the packages. Needs guest.sh.

# apt_debs install|reinstall
apt_debs()
{
	apt-get -y "$1" /mnt/test/*.deb 2>&1 | tee /root/apt.log
	((PIPESTATUS[0] == 0))
	[[ $(dpkg-query -W -f '${db:Status-Abbrev}' reelcache-dkms reelctl) == 'ii ii ' ]]
}

# build_with COMMAND: DKMS runs that in place of the compiler, which takes long if emulated.
build_with()
{
	printf '%s\n' "MAKE[0]='$1'" CLEAN=true >/etc/dkms/reelcache.conf
}

packages_install()
{
	[[ ! -d /sys/module/reelcache && ! -e /var/lib/dkms/reelcache ]]
	echo 1 >/sys/devices/system/cpu/cpu1/online
	apt_debs install
	cp /root/apt.log /mnt/test
}

dkms_builds_the_module()
{
	local version

	version=$(dpkg-query -W -f '${Version}' reelcache-dkms)
	[[ $(dkms status) == "reelcache/$version, $(uname -r), x86_64: installed" ]]
	[[ $(modinfo -F version reelcache) == "$version" ]]
	[[ $(modinfo -F signer reelcache) == 'DKMS module signing key' ]]
	shows --version ".version == \"$version\""
	cp "$(modinfo -n reelcache)" /root
}

service_runs()
{
	systemctl is-enabled reelcache
	systemctl is-active reelcache
	shows status '.watches == []'
}

# add_kernel RELEASE SED-SCRIPT: runs what a kernel's package does, on a copy of this kernel's
# options and headers as the script changes them.
add_kernel()
{
	local dir=/lib/modules/$1 file

	for file in build/.config source/include/{linux/fs{,notify,notify_backend},net/genetlink}.h; do
		sed "$2" "/lib/modules/$(uname -r)/$file" | install -D /dev/stdin "$dir/$file"
	done
	mkdir "$dir/build/include"
	/etc/kernel/postinst.d/dkms "$1" 2>&1 | tee /root/kernel.log
	((PIPESTATUS[0] == 0))
}

# is_declined REASON RELEASE SED-SCRIPT
is_declined()
{
	local status=0

	add_kernel "${@:2}"
	grep "reelcache is not built for Linux $2: .*$1" /root/kernel.log
	dkms build "$(dkms status | cut -d, -f1)" -k "$2" || status=$?
	((status == 77))
	rm -r "/lib/modules/$2"
}

unfit_kernels_are_declined()
{
	build_with 'cp /root/reelcache.ko .'
	is_declined 'older than 6.1' 5.10.0-1-amd64 ''
	is_declined CONFIG_TASK_IO_ACCOUNTING 6.12.1-amd64 /CONFIG_TASK_IO_ACCOUNTING/d
	is_declined 'open file' 6.5.0-1-amd64 s/f_path/file_real_path/
	is_declined CAP_SYS_ADMIN 6.1.0-1-amd64 /cap_sys_admin/Id

	# Headers that cannot be found are no reason to decline.
	add_kernel 6.12.2-amd64 '/^CONFIG_/!d'
	[[ -f /lib/modules/6.12.2-amd64/updates/dkms/reelcache.ko ]]
	/etc/kernel/prerm.d/dkms 6.12.2-amd64
	rm -r /lib/modules/6.12.2-amd64
}

# To dpkg and the packages' scripts, this is an upgrade.
upgrade_keeps_a_viewer()
{
	survives apt_debs reinstall
	grep 'stays until a reboot' /root/apt.log
	modinfo reelcache
}

removal_unloads_the_module()
{
	[[ -d /sys/module/reelcache ]]
	apt-get -y remove reelcache-dkms reelctl
	is_stopped
	[[ -z $(dkms status) && -z $(find /lib/modules/ -name 'reelcache*') ]]
	has_state
	grep '^watch' /etc/reelcache.conf
}

purge_removes_state()
{
	apt-get -y purge reelcache-dkms reelctl
	[[ -z $(find /etc /usr/src /var/lib /var/cache -name 'reelc[at][cl]*' \
		! -path '/etc/dkms/*' ! -path '/etc/nginx/*') ]]
}

failed_build_leaves_dpkg_whole()
{
	build_with false
	apt_debs install
	grep 'could not be built' /root/apt.log
	is_stopped
}

# As under Secure Boot, the kernel takes only modules signed with a key that it knows.
refused_module_leaves_dpkg_whole()
{
	echo 1 >/sys/module/module/parameters/sig_enforce
	build_with 'cp /root/reelcache.ko .'
	dpkg-reconfigure reelcache-dkms
	journalctl -u reelcache | grep 'Key was rejected by service'
	is_stopped
}
