#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# Usage: guest.sh stock|module SETTINGS MODEL [VIEWERS' OPTION]...
#
# One side of a benchmark, in its guest.

. "${0%/*}/measure.sh"

mount_library
[[ $1 == stock ]] || load_module nobody "$2" "$3"
measure "${@:4}" "$MEDIA"
