#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# What layers.sh lets pass, on a small tree with a "low" and a "high" layer.

TMPDIR=$(mktemp -d -t reelcache.XXXXXX)
trap 'rm -rf "$TMPDIR"' EXIT
here=$(realpath "${0%/*}")
. "$here/../lib/checks.sh"

make_tree()
{
	cd "$(mktemp -d)" || return
	mkdir -p src/{low,high}
	printf '%s\n' '# Lowest first.' 'low low/*' 'high high/*' >src/layers.txt
	echo 'int a(void);' >src/low/a.h
	echo 'int a(void) { return 1; }' >src/low/a.c
	printf '%s\n' '#include "a.h"' 'int b(void) { return a(); }' >src/low/b.c
	echo 'int c(void);' >src/high/c.h
	printf '%s\n' '#include "low/a.h"' 'int c(void) { return a(); }' >src/high/c.c
}

# check STATUS [DIR OBJECTS]...: builds the tree, and layers.sh exits with STATUS.
check()
{
	local file status=0

	for file in src/*/*.c; do
		gcc -iquote src -c -o "${file%.c}.o" "$file"
	done
	"$here/layers.sh" "${@:2}" src src >"$scratch/err" 2>&1 || status=$?
	cat "$scratch/err"
	((status == $1))
}

calls_and_includes_may_go_down()
{
	make_tree
	check 0
	[[ ! -s $scratch/err ]]
}

a_call_may_not_go_up()
{
	make_tree
	echo 'int c(void); int d(void) { return c(); }' >src/low/d.c
	check 1
	said 'src/low/d.c (low) uses c: src/high/c.c is in a higher layer (high)'
}

an_include_may_not_go_up()
{
	local name

	for name in high/c.h ../high/c.h; do
		make_tree
		echo "#include \"$name\"" >src/low/d.h
		check 1
		said 'src/low/d.h (low) includes: src/high/c.h is in a higher layer (high)'
	done
}

a_lower_directory_may_not_call_a_higher()
{
	make_tree
	mkdir src/base
	echo 'base *' >src/base/layers.txt
	echo 'int a(void); int e(void) { return a(); }' >src/base/e.c
	check 1 src/base src/base
	said 'src/base/e.c (base) uses a: src/low/a.c is in a higher layer (low)'
}

files_of_one_layer_may_not_form_a_cycle()
{
	make_tree
	echo 'int b(void); int d(void) { return b(); }' >>src/low/a.c
	check 1
	said 'These files form a cycle:'
	said src/low/a.c
	said src/low/b.c
}

the_table_and_the_tree_must_agree()
{
	make_tree
	touch src/stray.h
	echo 'gone gone.c' >>src/layers.txt
	check 1
	said 'src/stray.h: is not in src/layers.txt'
	said 'gone.c matches no file'
}

a_missing_object_fails()
{
	make_tree
	mkdir -p other
	echo 'other *' >other/layers.txt
	touch other/f.c
	check 1 other nowhere
	said nowhere/f.o
}

run_checks calls_and_includes_may_go_down a_call_may_not_go_up an_include_may_not_go_up \
	a_lower_directory_may_not_call_a_higher files_of_one_layer_may_not_form_a_cycle \
	the_table_and_the_tree_must_agree a_missing_object_fails
