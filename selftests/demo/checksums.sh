#!/bin/sh
# SPDX-License-Identifier: GPL-2.0
#
# Usage: checksums.sh [FFMPEG'S OPTION]... -i FILE|URL
#
# Prints a checksum of each decoded picture and of each sound packet. Sound is
# not decoded, because its floating point differs between processors.

exec ffmpeg -nostdin -v error -xerror -threads 1 "$@" -c:a copy -f framemd5 -
