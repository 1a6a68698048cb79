#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# Usage: layers.sh DIR OBJECTS [DIR OBJECTS]...
#
# Checks the C files under each DIR against DIR/layers.txt, and prints what is wrong.
# OBJECTS is the directory that has x/y.o for DIR/x/y.c. Give the lowest DIR first.
#
# A line of layers.txt is "NAME PATTERN...", and the lowest layer comes first. A file may
# call and include files of its own layer and of lower ones, and no files may form a cycle.
# Calls are read from the objects' symbols, so taking a function's address counts as one.

. "${0%/*}/../lib/common.sh"

declare -A layer_of rank_of object_of
dirs=()
rank=0
failed=0

complain()
{
	echo "$*"
	failed=1
}

# read_layers DIR OBJECTS: a file belongs to the first line that matches it.
read_layers()
{
	local name patterns pattern file files

	[[ -f $1/layers.txt ]] || die "$1/layers.txt is missing"
	mapfile -t files < <(find "$1" -name '*.[ch]' ! -name '*.mod.c' -printf '%P\n' | sort)
	while read -r name patterns; do
		[[ $name && $name != \#* ]] || continue
		((++rank))
		read -ra patterns <<<"$patterns"
		for pattern in "${patterns[@]}"; do
			assign "$1" "$2" "$name" "$pattern" "${files[@]}"
		done
	done <"$1/layers.txt"

	for file in "${files[@]}"; do
		[[ ${layer_of[$1/$file]-} ]] || complain "$1/$file: is not in $1/layers.txt"
	done
	dirs+=("$1")
}

# assign DIR OBJECTS LAYER PATTERN FILE...
assign()
{
	local file matched=

	for file in "${@:5}"; do
		# shellcheck disable=SC2053
		[[ $file == $4 && ! ${layer_of[$1/$file]-} ]] || continue
		layer_of[$1/$file]=$3 rank_of[$1/$file]=$rank matched=1
		[[ $file == *.h ]] || object_of[$1/$file]=$2/${file%.c}.o
	done
	[[ $matched ]] || complain "$1/layers.txt: $4 matches no file"
}

# list_calls: prints "FROM TO uses SYMBOL".
list_calls()
{
	local file

	for file in "${!object_of[@]}"; do
		echo "$file"
		nm --extern-only --portability "${object_of[$file]}"
	done | awk '
		NF == 1 { file = $1; next }
		$2 == "U" { uses[++count] = file " " $1; next }
		{ home[$1] = file }
		END {
			for (i = 1; i <= count; i++) {
				split(uses[i], use)
				if (use[2] in home)
					print use[1], home[use[2]], "uses", use[2]
			}
		}'
}

# list_includes: prints "FROM TO includes". A name is looked for beside the file first.
list_includes()
{
	local file name dir path

	grep -HoP '^#\s*include\s*"\K[^"]+' "${!layer_of[@]}" |
	while IFS=: read -r file name; do
		for dir in "${file%/*}" "${dirs[@]}"; do
			path=$dir/$name
			[[ -f $path ]] || continue
			[[ $path != *./* ]] || path=$(realpath -s --relative-to=. "$path")
			echo "$file $path includes"
			break
		done
	done
}

(($# >= 2 && $# % 2 == 0)) || die "usage: layers.sh DIR OBJECTS [DIR OBJECTS]..."
while (($#)); do
	read_layers "$1" "$2"
	shift 2
done
((failed == 0)) || exit 1

edges=$({ list_calls; list_includes; } | sort)
while read -r from to how; do
	[[ $from ]] || continue
	((${rank_of[$to]-0} <= ${rank_of[$from]})) ||
		complain "$from (${layer_of[$from]}) $how: $to is in a higher layer (${layer_of[$to]})"
done <<<"$edges"
((failed == 0)) || exit 1

cut -d' ' -f1,2 <<<"$edges" | tsort 2>&1 >/dev/null |
	sed 's/.*input contains a loop:/These files form a cycle:/; s/^tsort: /  /'
