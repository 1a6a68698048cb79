# SPDX-License-Identifier: GPL-2.0
#
# Each *_fuzz.c is a libFuzzer target, which run.sh builds with clang. The default
# only compiles them, so that any compiler will do for the static checks.

O ?= $(abspath ../../build/selftests/fuzz)

programs := $(patsubst %.c,$(O)/%,$(wildcard *_fuzz.c))
tool := $(O)/tool/libreelctl.a
link_flags := -fsanitize=fuzzer

.PHONY: all fuzzers
all: $(patsubst %.c,$(O)/%.o,$(wildcard *.c lib/*.c))
fuzzers: $(programs)

include ../ctl/lib/programs.mk
