#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# Prints a line "VERSION DIRECTORY" for each release in released.txt. The directory has that
# release's reelctl and reelctl-scan, which are built from git's history unless they are cached.

. "${0%/*}/../lib/common.sh"
. "$TOP/selftests/lib/build.sh"

# build_release VERSION COMMIT
build_release()
{
	need_compiler
	need_packages git
	git -C "$TOP" cat-file -e "$2^{commit}" 2>/dev/null ||
		die "cannot build reelctl $1: commit $2 is not in this tree's history." \
			"Run this test in a full git clone, or after 'git fetch --unshallow'."

	say "Building reelctl $1"
	mkdir source
	git -C "$TOP" archive "$2" | tar -x -C source
	make -s -j"$(nproc)" -C source/ctl O="$PWD/objects" "$PWD"/objects/reelctl{,-scan}
	mv objects/reelctl{,-scan} .
	rm -r source objects
}

while read -r version commit <&3; do
	[[ $version && $version != \#* ]] || continue
	dir=$(cached "released-$commit" build_release "$version" "$commit")
	echo "$version $dir"
done 3<"$TOP/selftests/released.txt"
