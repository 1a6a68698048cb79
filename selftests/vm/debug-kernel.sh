#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# Builds the debug kernel unless it is cached, and prints its directory, which
# is laid out as kernel.sh describes.

. "${0%/*}/../lib/common.sh"
. "$TOP/selftests/lib/debian.sh"

options=$(grep '^CONFIG_' "$TOP/selftests/vm/debug.config")

# KASAN leaves out code that never touches the module's objects, and the other
# checkers' own books, which are where an emulated guest spends its time.
readonly PLAIN_DIRS=(arch/x86/events drivers/{acpi,pci,pnp,tty} fs/9p kernel/{events,trace}
	net/{9p,ipv4})
readonly PLAIN_FILES=(extable kmemleak lockdep stacktrace)

spare_kasan()
{
	local makefile

	find "${PLAIN_DIRS[@]}" -name Makefile | while read -r makefile; do
		echo 'KASAN_SANITIZE := n' >>"$makefile"
	done
	printf 'KASAN_SANITIZE_%s.o := n\n' "${PLAIN_FILES[@]}" |
		tee -a {kernel,kernel/locking,mm}/Makefile >/dev/null
}

# Kconfig silently drops an option whose dependencies are unmet.
check_options()
{
	local option lost=()

	for option in $options; do
		if [[ $option == *=n ]]; then
			! grep -q "^${option%n}" .config || lost+=("$option")
		else
			grep -qxF "$option" .config || lost+=("$option")
		fi
	done
	((${#lost[@]} == 0)) || die "Kconfig did not accept ${lost[*]}"
}

configure()
{
	make -s tinyconfig >/dev/null
	sed -E 's/(.*)=n$/# \1 is not set/' <<<"$options" >fragment
	scripts/kconfig/merge_config.sh -m .config fragment >/dev/null
	make -s olddefconfig
	check_options
}

build()
{
	local entry=$PWD tarball

	need_packages gcc libc6-dev make bc bison flex libelf-dev libssl-dev kmod perl xz-utils
	tarball=$(linux_source)
	say "Building the debug kernel, once: about 15 minutes on two cores"
	mkdir source
	cd source
	tar -xf "$tarball" --strip-components=1
	spare_kasan
	configure
	# KASAN makes stack frames outgrow tinyconfig's limit.
	make -s -j"$(nproc)" CONFIG_FRAME_WARN=0 bzImage modules

	cp arch/x86/boot/bzImage "$entry/vmlinuz"
	make -s modules_install INSTALL_MOD_PATH="$entry"
	make -s run-command \
		KBUILD_RUN_COMMAND="scripts/package/install-extmod-build $entry/headers"
	cp .config "$entry/headers"
	cd "$entry"
	rm -rf source lib/modules/*/build
}

version=$(package_field linux-source-6.12 Version)
key=$(sort <<<"$options ${PLAIN_DIRS[*]} ${PLAIN_FILES[*]}" | digest)
cached "debug-$version-$key" build
