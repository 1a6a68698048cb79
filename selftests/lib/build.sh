# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
#
# Building into $BUILD, with whatever set-up that takes. Needs common.sh.

. "$TOP/selftests/lib/debian.sh"

need_compiler()
{
	need_packages gcc gcc-12 libc6-dev make pkgconf xz-utils zlib1g-dev \
		libnl-genl-3-dev libjson-c-dev libbsd-dev libcsv-dev libutf8proc-dev libavformat-dev \
		libsqlite3-dev libzstd-dev libmount-dev libncurses-dev liburing-dev libaio-dev
}

KERNEL_SCRIPTS=(
	scripts/{checkpatch.pl,const_structs.checkpatch,spelling.txt}
	tools/testing/selftests/kselftest{,_harness}.h
	Documentation/netlink/genetlink-c.yaml
)

# kernel_scripts: prints a directory with those files of the kernel's source.
kernel_scripts()
{
	local version

	version=$(package_field linux-source-6.12 Version)
	cached "scripts-$version-$(digest <<<"${KERNEL_SCRIPTS[*]}")" extract_kernel_scripts
}

extract_kernel_scripts()
{
	local tarball

	tarball=$(linux_source)
	say "Extracting checkpatch, the kselftest headers and the schema of netlink specs"
	tar -xf "$tarball" --transform 's,.*/,,' "${KERNEL_SCRIPTS[@]/#/linux-source-6.12/}"
}

# build_programs DIR [MAKE ARGUMENT...]: builds $TOP/DIR into $BUILD/DIR.
build_programs()
{
	local harness=

	# The demo has no use for the harness, which is a large download.
	if compgen -G "$TOP/$1/*_test.c" >/dev/null; then
		harness=$(kernel_scripts) || return
	fi
	mkdir -p "$BUILD/$1"
	locked "$BUILD/lock" make -s -j"$(nproc)" -C "$TOP/$1" \
		O="$BUILD/$1" KSELFTEST_INC="$harness" "${@:2}" >&2
}

# build_module KERNEL [MAKE ARGUMENT...]: builds $BUILD/KERNEL/reelcache.ko.
# BTF is left out, as it needs a vmlinux and Debian's headers may have none.
# The limit on stack frames is Debian's, for the debug kernel too.
build_module()
{
	local kernel

	kernel=$("$TOP/selftests/vm/kernel.sh" "$1") || return
	locked "$BUILD/lock" link_sources "$BUILD/$1" || return
	locked "$BUILD/lock" make -s -j"$(nproc)" -C "$kernel/headers" \
		M="$BUILD/$1" CONFIG_DEBUG_INFO_BTF_MODULES= CONFIG_FRAME_WARN=2048 \
		"${@:2}" modules >&2
}

# Before 6.13, Kbuild puts a module's objects beside its sources.
link_sources()
{
	mkdir -p "$1"
	find "$1" -type l -delete
	(
		cd "$TOP" &&
		find Kbuild include kmod -type f ! -name '*.o' ! -name '.*' \
			-printf '%h\0%p\0' |
		while read -rd '' dir && read -rd '' file; do
			mkdir -p "$1/$dir"
			ln -sf "$TOP/$file" "$1/$file"
		done
	)
}

# build_product KERNEL: builds the module and the tool.
build_product()
{
	build_module "$1" && build_programs ctl
}
