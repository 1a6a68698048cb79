# SPDX-License-Identifier: GPL-2.0
#
# proxy is linked with reelctl's own objects, which have the policy and the generator.

O ?= $(abspath ../../build/selftests/reproduce)
PKG_CONFIG ?= pkg-config

needs := libnl-genl-3.0 json-c libutf8proc ncursesw zlib
ctl := $(abspath $(O)/../../ctl)

CFLAGS ?= -O2 -g
override CFLAGS += -Wall -Wextra -pthread
override CPPFLAGS += -D_GNU_SOURCE -iquote ../../ctl -iquote ../../kmod/policy \
	-I../../include/uapi $(patsubst -I%,-isystem %,$(shell $(PKG_CONFIG) --cflags $(needs)))

$(O)/proxy: $(wildcard proxy*.[ch]) $(ctl)/libreelctl.a Makefile
	@mkdir -p $(O)
	$(CC) $(CPPFLAGS) $(CFLAGS) $(LDFLAGS) -o $@ $(filter %.c %.a,$^) -lcsv -lm \
		$(shell $(PKG_CONFIG) --libs $(needs))

.PHONY: FORCE
$(ctl)/libreelctl.a: FORCE
	$(MAKE) -C ../../ctl O=$(ctl) $@
