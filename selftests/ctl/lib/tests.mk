# SPDX-License-Identifier: GPL-2.0
#
# Makes each *_test.c a program, under the sanitizers. ctl and scan share one build of reelctl.

ifeq ($(KSELFTEST_INC),)
$(error KSELFTEST_INC must name the directory of kselftest_harness.h)
endif

programs := $(patsubst %.c,$(O)/%,$(wildcard *_test.c))
tool := $(dir $(O))ctl/tool/libreelctl.a
compile_flags := -DSOURCES='"$(CURDIR)"' -isystem $(KSELFTEST_INC)

.PHONY: all
all: $(programs)

include ../ctl/lib/programs.mk

override CFLAGS += -fsanitize=address,undefined -fno-sanitize-recover=all
