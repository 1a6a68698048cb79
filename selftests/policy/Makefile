# SPDX-License-Identifier: GPL-2.0
#
# Each *_test.c is a program, linked with the policy and the helpers in lib/.

O ?= $(abspath ../../build/selftests/policy)

ifeq ($(KSELFTEST_INC),)
$(error KSELFTEST_INC must name the directory of kselftest_harness.h)
endif

vpath %.c ../../kmod

programs := $(patsubst %.c,$(O)/%,$(wildcard *_test.c))
objects := $(patsubst %.c,$(O)/%.o,$(wildcard lib/*.c)) \
	$(patsubst ../../kmod/%.c,$(O)/%.o,$(wildcard ../../kmod/policy/*.c ../../kmod/policy/*/*.c))

CFLAGS ?= -O2 -g
override CFLAGS += -Wall -Wextra -fsanitize=address,undefined -fno-sanitize-recover=all
override CPPFLAGS += -D_GNU_SOURCE -I../../include/uapi -I../../kmod/policy \
	-isystem $(KSELFTEST_INC)

.PHONY: all
all: $(programs)

$(programs): %: %.o $(objects)
	$(CC) $(CFLAGS) $(LDFLAGS) -o $@ $^

$(O)/%.o: %.c Makefile
	@mkdir -p $(@D)
	$(CC) $(CPPFLAGS) $(CFLAGS) -MMD -MP -c -o $@ $<

-include $(wildcard $(programs:=.d) $(objects:.o=.d))
