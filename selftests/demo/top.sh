#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# Usage: top.sh
#
# Makes docs/top.svg from the screen of "reelctl top" in a guest where viewers play.

. "${0%/*}/../lib/common.sh"
. "$TOP/selftests/lib/build.sh"
. "$TOP/selftests/lib/disk.sh"

need_compiler
library=$(library_image)
results=$(results_dir top)
"$TOP/selftests/vm/run.sh" -p 1 -d "$(slow "$library")" -o "$results" \
	"$TOP/selftests/demo/top-guest.sh"
awk -f "$TOP/selftests/demo/screen.awk" "$results/screen" >"$TOP/docs/top.svg"
say "Wrote docs/top.svg from $results/screen"
