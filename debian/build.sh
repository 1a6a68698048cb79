#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# Builds the packages into $BUILD/deb, from a copy of the tree, which stays as it is.

. "${0%/*}/../selftests/lib/common.sh"
. "$TOP/selftests/lib/debian.sh"

cd "$TOP"
mapfile -t needed < <(sed -En '/^Build-Depends/,/^[^ ]/s/^ ([^ ]+),$/\1/p' debian/control)
need_packages build-essential debhelper "${needed[@]}"

rm -rf "$BUILD/deb"
mkdir -p "$BUILD/deb/source"
tar -c --exclude='*.o' --exclude='.*.cmd' --exclude='.*.d' \
	COPYING Kbuild Makefile README.md dkms.conf install.mk \
	ctl debian docs etc include kmod selftests |
	tar -xC "$BUILD/deb/source"

cd "$BUILD/deb/source"
DEB_BUILD_OPTIONS="noautodbgsym ${DEB_BUILD_OPTIONS-}" dpkg-buildpackage --no-sign
cd ..
rm -r source
ls "$PWD"/*.deb
