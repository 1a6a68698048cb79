#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# Builds the debug kernel unless it is cached, and prints its directory, which
# is laid out as kernel.sh describes.

. "${0%/*}/../lib/common.sh"
. "$TOP/selftests/lib/debian.sh"

options=$(grep '^CONFIG_' "$TOP/selftests/vm/debug.config")

# KASAN and UBSAN leave out code that never touches the module's objects, and the
# other checkers' own bookkeeping, which is where an emulated guest spends its time.
readonly PLAIN_DIRS=(arch/x86/{events,kernel,mm,pci} block crypto drivers
	fs/{9p,jbd2,kernfs,netfs,proc,sysfs} kernel/{events,irq,trace} lib/{raid6,zstd}
	net/{9p,ipv4,ipv6,unix})
readonly PLAIN_FILES=(build_policy debugobjects extable fair kmemleak lockdep stacktrace)

# Only the module's stack frames get KASAN's guards. Others outgrow tinyconfig's limit even so.
readonly OVERRIDES=(CONFIG_KASAN_STACK= CONFIG_FRAME_WARN=0)

spare_sanitizers()
{
	local makefile file

	# Some Makefiles do not end in a newline.
	find "${PLAIN_DIRS[@]}" -name Makefile | while read -r makefile; do
		printf '\n%s_SANITIZE := n\n' KASAN UBSAN >>"$makefile"
	done
	for file in "${PLAIN_FILES[@]}"; do
		printf "%s_SANITIZE_$file.o := n\n" KASAN UBSAN
	done | tee -a {kernel,kernel/locking,kernel/sched,lib,mm}/Makefile >/dev/null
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
	spare_sanitizers
	configure
	make -s -j"$(nproc)" "${OVERRIDES[@]}" bzImage modules

	cp arch/x86/boot/bzImage "$entry/vmlinuz"
	make -s modules_install INSTALL_MOD_PATH="$entry"
	make -s run-command \
		KBUILD_RUN_COMMAND="scripts/package/install-extmod-build $entry/headers"
	cp .config "$entry/headers"
	cd "$entry"
	rm -rf source lib/modules/*/build
}

version=$(package_field linux-source-6.12 Version)
key=$(sort <<<"$options ${PLAIN_DIRS[*]} ${PLAIN_FILES[*]} ${OVERRIDES[*]}" | digest)
cached "debug-$version-$key" build
