# SPDX-License-Identifier: GPL-2.0

O ?= $(abspath ../build/ctl)
PKG_CONFIG ?= pkg-config

packages := libnl-genl-3.0 json-c
objects := $(patsubst %.c,$(O)/%.o,$(wildcard *.c))

CFLAGS ?= -O2 -g
override CFLAGS += -Wall -Wextra
override CPPFLAGS += -D_GNU_SOURCE -D_FILE_OFFSET_BITS=64 -I../include/uapi \
	$(patsubst -I%,-isystem %,$(shell $(PKG_CONFIG) --cflags $(packages)))
override LDLIBS += $(shell $(PKG_CONFIG) --libs $(packages))

$(O)/reelctl: $(objects)
	$(CC) $(CFLAGS) $(LDFLAGS) -o $@ $^ $(LDLIBS)

# All but main(), for the tests.
$(O)/libreelctl.a: $(filter-out $(O)/main.o,$(objects))
	$(RM) $@
	$(AR) rcs $@ $^

$(O)/%.o: %.c Makefile
	@mkdir -p $(O)
	$(CC) $(CPPFLAGS) $(CFLAGS) -MMD -MP -c -o $@ $<

-include $(wildcard $(O)/*.d)
