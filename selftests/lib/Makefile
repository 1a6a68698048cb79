# SPDX-License-Identifier: GPL-2.0

O ?= $(abspath ../../build/selftests/lib)
CFLAGS ?= -O2 -g
override CFLAGS += -Wall -Wextra

$(O)/mktitle: mktitle.c title.h Makefile
	@mkdir -p $(O)
	$(CC) $(CFLAGS) -o $@ $<
