# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
#
# Real video, out of Debian's packages. Needs common.sh and debian.sh.

# clips PACKAGE: prints a directory with the package's MP4 and AVI files.
clips()
{
	cached "clips-$1" extract_clips "$1"
}

extract_clips()
{
	unpack_packages "$1"
	find usr \( -name '*.mp4' -o -name '*.avi' \) -exec mv -t . {} +
	rm -r usr
}
