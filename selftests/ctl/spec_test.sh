#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# The netlink family's spec says what the header and the module do.

. "${0%/*}/../lib/common.sh"
. "$TOP/selftests/lib/build.sh"

need_packages python3-yaml python3-jsonschema
scripts=$(kernel_scripts)
exec /usr/bin/python3 "$TOP/selftests/ctl/lib/spec.py" "$TOP" "$scripts/genetlink-c.yaml"
