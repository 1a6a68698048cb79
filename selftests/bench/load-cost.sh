#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# Usage: load-cost.sh
#
# Prints the CPU time of 'reelctl popularity load --dry-run' on tables of 10,000
# to 1,000,000 rows, over libraries of empty files. It fails if ten times the rows
# cost more than twenty times as much.

. "${0%/*}/../lib/common.sh"
. "$TOP/selftests/lib/build.sh"

readonly RUNS=3 RATIO_MAX=20

# names FORM FILES [ROWS]: a tenth of the files are films, and the rest are episodes.
names()
{
	awk -v form="$1" -v files="$2" -v rows="${3:-$2}" 'BEGIN {
		if (form != "file")
			print form ",views"
		for (row = 0; row < rows; row++) {
			i = row * 7919 % files
			if (i % 10) {
				show = "Caf\303\251 Show " int(i / 100)
				title = sprintf("%s - S%02dE%02d - Part %d", show,
						i / 10 % 10, i % 10, i)
				path = sprintf("TV/%s/Season %d/%s.mkv", show, i / 10 % 10, title)
			} else {
				title = "The Film " i
				path = "Films/" title " (2001)/" title " (2001).mkv"
			}
			if (form == "file")
				print path
			else
				print (form == "path" ? path : tolower(title)) "," 1 + row % 997
		}
	}'
}

make_library()
{
	mkdir "$1"
	names file "$1" | sed 's,/[^/]*$,,' | sort -u | (cd "$1" && xargs -d '\n' mkdir -p)
	names file "$1" | (cd "$1" && xargs -d '\n' touch)
}

# cost ROOT EXPECTED: the median milliseconds for ./table, whose last line has EXPECTED.
cost()
{
	local TIMEFORMAT='%3U %3S' run

	for ((run = 0; run < RUNS; run++)); do
		{
			time "$BUILD/ctl/reelctl" popularity load table --dry-run --root "$1" \
				>output 2>&1 || true
		} 2>&1
		tail -n 1 output | grep -qF "$2" || die "wanted '$2', got: $(tail -n 1 output)"
	done | awk '{ print int(($1 + $2) * 1000) }' | sort -n | sed -n "$((RUNS / 2 + 1))p"
}

# measure FORM ROWS FILES EXPECTED [BEFORE]: sets $ms, and compares it with BEFORE.
measure()
{
	names "$1" "$3" "$2" >table
	ms=$(cost "$(($3 < 100000 ? $3 : 100000))" "$4")
	printf '%-6s %8d %9d %7d' "$1" "$2" "$3" "$ms"
	[[ -z ${5-} ]] || awk -v a="$ms" -v b="$5" 'BEGIN { printf " %6.1f", a / b }'
	echo
	[[ -z ${5-} ]] || ((ms <= RATIO_MAX * $5)) || missed=1
}

need_compiler
build_programs ctl
scratch=$(mktemp -d -t reelcache.XXXXXX)
trap 'rm -rf "$scratch"' EXIT
cd "$scratch"
make_library 10000
make_library 100000

missed=0
echo "by         rows different  CPU ms  ratio"
for form in path title; do
	measure "$form" 10000 10000 "would load 10000 files"
	measure "$form" 100000 100000 "would load 100000 files" "$ms"
	base=$ms
	[[ $form == path ]] || measure "$form" 1000000 100000 "would load 100000 files" "$base"
	measure "$form" 1000000 1000000 "over the limit" "$base"
done
((missed == 0)) || die "ten times the rows cost more than $RATIO_MAX times as much"
