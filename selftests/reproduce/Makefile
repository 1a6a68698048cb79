# SPDX-License-Identifier: GPL-2.0
#
# proxy is linked with reelctl's own objects, which have the policy and the generator.

O ?= $(abspath ../../build/selftests/reproduce)

include ../../ctl/libraries.mk

ctl := $(abspath $(O)/../../ctl)

CFLAGS ?= -O2 -g
override CFLAGS += -Wall -Wextra -pthread
override CPPFLAGS += $(ctl_cppflags)

$(O)/proxy: $(wildcard proxy*.[ch]) $(ctl)/libreelctl.a Makefile
	@mkdir -p $(O)
	$(CC) $(CPPFLAGS) $(CFLAGS) $(LDFLAGS) -o $@ $(filter %.c %.a,$^) $(ctl_libs)

.PHONY: FORCE
$(ctl)/libreelctl.a: FORCE
	$(MAKE) -C ../../ctl O=$(ctl) $@
