#!/bin/sh
# SPDX-License-Identifier: GPL-2.0
#
# Usage: checksums.sh FILE|URL
#
# Prints a checksum of each decoded picture and of each sound packet. Sound is
# not decoded, because its floating point differs between processors.

exec ffmpeg -nostdin -v error -i "$1" -c:a copy -f framemd5 -
