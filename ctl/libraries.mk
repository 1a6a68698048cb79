# SPDX-License-Identifier: GPL-2.0
#
# What it takes to compile and link with reelctl's objects. The selftests include this too.

PKG_CONFIG ?= pkg-config

ctl_dir := $(patsubst %/,%,$(dir $(lastword $(MAKEFILE_LIST))))
ctl_packages := libnl-genl-3.0 json-c libutf8proc mount ncursesw zlib

# The packages' headers count as the system's, so that their warnings are not ours.
package_cflags = $(patsubst -I%,-isystem %,$(shell $(PKG_CONFIG) --cflags $(1)))
package_libs = $(shell $(PKG_CONFIG) --libs $(1))

ctl_cppflags := -D_GNU_SOURCE -iquote $(ctl_dir) -iquote $(ctl_dir)/../kmod/policy \
	-I$(ctl_dir)/../include/uapi $(call package_cflags,$(ctl_packages))
ctl_libs := -lcsv -lm $(call package_libs,$(ctl_packages))
