# SPDX-License-Identifier: GPL-2.0

O ?= $(abspath ../../build/selftests/bench)
CFLAGS ?= -O2 -g
override CFLAGS += -Wall -Wextra -pthread
override CPPFLAGS += -D_GNU_SOURCE

$(O)/viewers: $(wildcard *.[ch]) Makefile
	@mkdir -p $(O)
	$(CC) $(CPPFLAGS) $(CFLAGS) $(LDFLAGS) -o $@ $(filter %.c,$^) -lm
