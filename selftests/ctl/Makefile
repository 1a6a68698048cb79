# SPDX-License-Identifier: GPL-2.0
#
# Each *_test.c is a program, linked with the other C files here and with
# reelctl's own objects, all under the sanitizers.

O ?= $(abspath ../../build/selftests/ctl)
PKG_CONFIG ?= pkg-config

ifeq ($(KSELFTEST_INC),)
$(error KSELFTEST_INC must name the directory of kselftest_harness.h)
endif

libraries := libnl-genl-3.0 json-c libutf8proc ncursesw zlib
programs := $(patsubst %.c,$(O)/%,$(wildcard *_test.c))
support := $(patsubst %.c,$(O)/%.o,$(filter-out %_test.c,$(wildcard *.c)))
tool := $(O)/tool/libreelctl.a

CFLAGS ?= -O1 -g
override CFLAGS += -Wall -Wextra -fsanitize=address,undefined -fno-sanitize-recover=all
includes := -I../../ctl -iquote ../../kmod/policy -I../../include/uapi -isystem $(KSELFTEST_INC) \
	$(patsubst -I%,-isystem %,$(shell $(PKG_CONFIG) --cflags $(libraries)))

.PHONY: all FORCE
all: $(programs)

$(tool): FORCE
	$(MAKE) -C ../../ctl O=$(@D) CFLAGS='$(CFLAGS)' $@

$(programs): %: %.o $(support) $(tool)
	$(CC) $(CFLAGS) $(LDFLAGS) -o $@ $^ -lcsv -lm $(shell $(PKG_CONFIG) --libs $(libraries))

$(O)/%.o: %.c Makefile
	@mkdir -p $(O)
	$(CC) -D_GNU_SOURCE -DSOURCES='"$(CURDIR)"' $(includes) \
		$(CPPFLAGS) $(CFLAGS) -MMD -MP -c -o $@ $<

-include $(wildcard $(O)/*.d)
