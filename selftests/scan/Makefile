# SPDX-License-Identifier: GPL-2.0
#
# Each *_test.c is a program, linked with reelctl's objects and the mock module.
# It finds reelctl-scan beside itself. All is built under the sanitizers.

O ?= $(abspath ../../build/selftests/scan)
PKG_CONFIG ?= pkg-config

ifeq ($(KSELFTEST_INC),)
$(error KSELFTEST_INC must name the directory of kselftest_harness.h)
endif

vpath mock_module.c ../ctl

libraries := libnl-genl-3.0 json-c libutf8proc ncursesw zlib
programs := $(patsubst %.c,$(O)/%,$(wildcard *_test.c))
support := $(patsubst %.c,$(O)/%.o,$(filter-out %_test.c,$(wildcard *.c)) mock_module.c)
# The same objects serve ../ctl, whose flags these must be.
tool := $(dir $(O))ctl/tool/libreelctl.a

CFLAGS ?= -O1 -g
override CFLAGS += -Wall -Wextra -fsanitize=address,undefined -fno-sanitize-recover=all
includes := -iquote ../../ctl -iquote ../ctl -I../../include/uapi -isystem $(KSELFTEST_INC) \
	$(patsubst -I%,-isystem %,$(shell $(PKG_CONFIG) --cflags $(libraries)))

.PHONY: all FORCE
all: $(programs)

$(tool): FORCE
	$(MAKE) -C ../../ctl O=$(@D) CFLAGS='$(CFLAGS)' $@ $(@D)/reelctl-scan
	ln -sf $(@D)/reelctl-scan $(O)/reelctl-scan
	ln -sf $(CURDIR)/media.sh $(CURDIR)/store-1.jsonl $(O)

$(programs): %: %.o $(support) $(tool)
	$(CC) $(CFLAGS) $(LDFLAGS) -o $@ $^ -lcsv -lm $(shell $(PKG_CONFIG) --libs $(libraries))

$(O)/%.o: %.c Makefile
	@mkdir -p $(O)
	$(CC) -D_GNU_SOURCE $(includes) $(CPPFLAGS) $(CFLAGS) -MMD -MP -c -o $@ $<

-include $(wildcard $(O)/*.d)
