# SPDX-License-Identifier: GPL-2.0
#
# Each *_test.c is a program, linked with the policy and the other C files here.

O ?= $(abspath ../../build/selftests/policy)

ifeq ($(KSELFTEST_INC),)
$(error KSELFTEST_INC must name the directory of kselftest_harness.h)
endif

vpath %.c ../../kmod/policy

tests := $(wildcard *_test.c)
sources := $(filter-out $(tests),$(wildcard *.c)) $(notdir $(wildcard ../../kmod/policy/*.c))
programs := $(tests:%.c=$(O)/%)

CFLAGS ?= -O2 -g
override CFLAGS += -Wall -Wextra -fsanitize=address,undefined -fno-sanitize-recover=all
override CPPFLAGS += -D_GNU_SOURCE -I../../include/uapi -I../../kmod/policy \
	-isystem $(KSELFTEST_INC)

.PHONY: all
all: $(programs)

$(programs): %: %.o $(sources:%.c=$(O)/%.o)
	$(CC) $(CFLAGS) $(LDFLAGS) -o $@ $^

$(O)/%.o: %.c Makefile
	@mkdir -p $(O)
	$(CC) $(CPPFLAGS) $(CFLAGS) -MMD -MP -c -o $@ $<

-include $(wildcard $(O)/*.d)
