#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# Runs Debian's promtool. To install its package would start a server.

. "${0%/*}/common.sh"
. "$TOP/selftests/lib/debian.sh"

dir=$(cached prometheus unpack_packages prometheus)
exec "$dir/usr/bin/promtool" "$@"
