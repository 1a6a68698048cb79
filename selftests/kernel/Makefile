# SPDX-License-Identifier: GPL-2.0
#
# Each *_test.c is a program, linked with the helpers in lib/. They load the
# module, so run them in a guest: see docs/contributing.md.

O ?= $(abspath ../../build/selftests/kernel)
PKG_CONFIG ?= pkg-config

ifeq ($(KSELFTEST_INC),)
$(error KSELFTEST_INC must name the directory of kselftest_harness.h)
endif

packages := libnl-genl-3.0 json-c liburing
tests := $(wildcard *_test.c)
shared := $(patsubst %.c,$(O)/%.o,$(wildcard lib/*.c))
programs := $(tests:%.c=$(O)/%)

CFLAGS ?= -O2 -g
override CFLAGS += -Wall -Wextra -pthread
override CPPFLAGS += -D_GNU_SOURCE -I../../include/uapi -iquote lib -iquote ../lib \
	-isystem $(KSELFTEST_INC) \
	$(patsubst -I%,-isystem %,$(shell $(PKG_CONFIG) --cflags $(packages)))
override LDLIBS += $(shell $(PKG_CONFIG) --libs $(packages)) -laio -lm

.PHONY: all
all: $(programs)

$(programs): %: %.o $(shared)
	$(CC) $(CFLAGS) $(LDFLAGS) -o $@ $^ $(LDLIBS)

$(O)/%.o: %.c Makefile
	@mkdir -p $(@D)
	$(CC) $(CPPFLAGS) $(CFLAGS) -MMD -MP -c -o $@ $<

-include $(wildcard $(programs:=.d) $(shared:.o=.d))
