#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# Usage: run.sh [style] [module] [layers] [user] [shell] [python]
#
# Runs the named static checks, or all, side by side. A check passes only if it
# succeeds and prints nothing, which makes an error of every warning.

. "${0%/*}/../lib/common.sh"
. "$TOP/selftests/lib/build.sh"

readonly KERNELS=(6.1 6.12)

# Advice to use what only the kernel has, and rules made for its log messages.
readonly KERNEL_ONLY=PREFER_DEFINED_ATTRIBUTE_MACRO,PREFER_KERNEL_TYPES,PREFER_FALLTHROUGH,\
ARRAY_SIZE,STRCPY,STRNCPY,STRLCPY,SSCANF_TO_KSTRTO,CONSIDER_KSTRTO,VOLATILE,SPLIT_STRING,\
QUOTED_WHITESPACE_BEFORE_NEWLINE

# sources FIND-ARGUMENT...: lists the project's files that match. It does not
# ask git, so that it works in a release tarball too.
sources()
{
	find . \( -path ./.git -o -path ./build -o -path './build-*' -o -samefile "$objects" \) \
		-prune -o -type f ! -name '*.mod.c' \( "$@" \) -printf '%P\n' | sort
}

# in_parallel COMMAND...: runs COMMAND on the files that standard input lists.
in_parallel()
{
	xargs -r -d '\n' -n 4 -P "$(nproc)" "$@"
}

prepare_style()
{
	need_packages perl xz-utils
	scripts=$(kernel_scripts)
}

check_style()
{
	local checkpatch=("$scripts/checkpatch.pl" --no-tree --terse --no-summary --show-types -f)
	local status=0

	sources -name '*.[ch]' \( -path './kmod/*' -o -path './include/*' \) ! -name 'wrap.?' |
		in_parallel "${checkpatch[@]}" || status=1
	# These make copies of operation tables, and change them.
	"${checkpatch[@]}" --ignore CONST_STRUCT kmod/wrap.[ch] || status=1
	sources -name '*.[ch]' ! -path './kmod/*' ! -path './include/*' |
		in_parallel "${checkpatch[@]}" --ignore "$KERNEL_ONLY" || status=1
	return "$status"
}

prepare_module()
{
	local kernel

	need_compiler
	need_packages sparse perl
	for kernel in "${KERNELS[@]}"; do
		"$TOP/selftests/vm/kernel.sh" "$kernel" >/dev/null
	done
}

check_module()
{
	local kernel status=0

	for kernel in "${KERNELS[@]}"; do
		BUILD=$objects/module build_module "$kernel" -k W=1 C=2 KCFLAGS=-Werror || status=1
	done
	return "$status"
}

prepare_layers()
{
	need_compiler
	"$TOP/selftests/vm/kernel.sh" 6.12 >/dev/null
}

# The module is built as check_module builds it, so that the two share their objects.
check_layers()
{
	local kmod=$objects/module/6.12/kmod ctl=$objects/layers/ctl status=0

	BUILD=$objects/module build_module 6.12 W=1 KCFLAGS=-Werror || return
	BUILD=$objects/layers build_programs ctl CFLAGS=-O0 || return
	selftests/lint/layers.sh kmod/policy "$kmod/policy" kmod "$kmod" || status=1
	selftests/lint/layers.sh kmod/policy "$kmod/policy" ctl "$ctl" || status=1
	return "$status"
}

prepare_user()
{
	need_compiler
	need_packages clang-tidy
	kernel_scripts >/dev/null
}

# Each directory's own Makefile knows its flags, so the checks pose as its
# compiler. They then run again only on what has changed.
check_user()
{
	local BUILD makefile file status=0

	BUILD=$objects/user-$(cat {.,selftests}/.clang-tidy selftests/lint/cc.sh | digest)
	export CHECKED=$BUILD/checked
	install -D /dev/null "$CHECKED/started"
	for makefile in {ctl,selftests/*}/Makefile; do
		[[ -f $makefile ]] || continue
		build_programs "${makefile%/*}" -k CC="$TOP/selftests/lint/cc.sh" || status=1
	done
	((status == 0)) || return 1

	sources -name '*.c' \( ! -path './kmod/*' -o -path './kmod/policy/*' \) |
	while read -r file; do
		[[ -e $CHECKED/$file ]] || echo "$file: no Makefile builds this by default"
	done
}

prepare_shell()
{
	need_packages shellcheck
}

check_shell()
{
	{
		sources -name '*.sh'
		sources -perm -u+x -exec grep -qIE '^#!.*[/ ](ba|da)?sh\b' {} \;
	} | sort -u | in_parallel shellcheck --format=gcc
}

prepare_python()
{
	need_packages flake8
}

check_python()
{
	sources -name '*.py' | in_parallel /usr/bin/flake8 --max-line-length=100
}

(($#)) || set -- style module layers user shell python
cd "$TOP"
objects=$BUILD/lint
mkdir -p "$objects"

for check; do
	declare -F "check_$check" >/dev/null ||
		die "no check '$check': choose from style, module, layers, user, shell and python"
	"prepare_$check"
done

logs=$(mktemp -d -t reelcache.XXXXXX)
trap 'rm -rf "$logs"' EXIT
declare -A pids
for check; do
	"check_$check" >"$logs/$check" 2>&1 &
	pids[$check]=$!
done

failed=0
for check; do
	if wait "${pids[$check]}" && [[ ! -s $logs/$check ]]; then
		echo "PASS  $check"
	else
		cat "$logs/$check"
		echo "FAIL  $check"
		failed=1
	fi
done
((failed == 0))
