# SPDX-License-Identifier: GPL-2.0
#
# Each *_fuzz.c is a libFuzzer target, which run.sh builds with clang. The default
# only compiles them, so that any compiler will do for the static checks.

O ?= $(abspath ../../build/selftests/fuzz)
PKG_CONFIG ?= pkg-config

libraries := libnl-genl-3.0 json-c libutf8proc ncursesw zlib
fuzzers := $(patsubst %.c,$(O)/%,$(wildcard *_fuzz.c))
tool := $(O)/tool/libreelctl.a

CFLAGS ?= -O1 -g
override CFLAGS += -Wall -Wextra
includes := -iquote ../../ctl -iquote ../../kmod/policy -I../../include/uapi \
	$(patsubst -I%,-isystem %,$(shell $(PKG_CONFIG) --cflags $(libraries)))

.PHONY: all fuzzers FORCE
all: $(patsubst %.c,$(O)/%.o,$(wildcard *.c))
fuzzers: $(fuzzers)

$(tool): FORCE
	$(MAKE) -C ../../ctl O=$(@D) CFLAGS='$(CFLAGS)' $@

$(fuzzers): %: %.o $(O)/file.o $(tool)
	$(CC) $(CFLAGS) -fsanitize=fuzzer -o $@ $^ -lcsv -lm \
		$(shell $(PKG_CONFIG) --libs $(libraries))

$(O)/%.o: %.c Makefile
	@mkdir -p $(O)
	$(CC) -D_GNU_SOURCE $(includes) $(CPPFLAGS) $(CFLAGS) -MMD -MP -c -o $@ $<

-include $(wildcard $(O)/*.d)
