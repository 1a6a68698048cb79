#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# Usage: [CASES=NAMES] [KERNEL=NAME] clients_test.sh
#
# Real players on the host play from a real server in a guest. lib/cases.py has the cases.

. "${0%/*}/../lib/common.sh"
. "$TOP/selftests/lib/build.sh"
. "$TOP/selftests/lib/disk.sh"
. "$TOP/selftests/clients/lib/library.sh"

kernel=${KERNEL:-6.12}
read -ra cases <<<"${CASES-}"

need_compiler
need_packages python3 mpv ffmpeg vlc-bin vlc-plugin-base chromium
build_product "$kernel"
image=$(client_library)
out=$(results_dir clients)

exec /usr/bin/python3 -B "$TOP/selftests/clients/lib/main.py" \
	"$kernel" "$image" "$out" "${cases[@]}"
