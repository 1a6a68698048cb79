# SPDX-License-Identifier: GPL-2.0
#
# run.sh runs the benchmarks. Its parts are in:
#   lib/     the host's side: workloads, disk images and booting the guests
#   guest/   the scripts that run in a guest
#   report/  the tables, their targets and the chart
#   src/     the programs that are built here
#   locks/   what a copy of the module is built with, to time its spinlocks
# The other scripts in this directory are benchmarks that run by themselves, on the host.

O ?= $(abspath ../../build/selftests/bench)
PKG_CONFIG ?= pkg-config
CFLAGS ?= -O2 -g
override CFLAGS += -Wall -Wextra -pthread
override CPPFLAGS += -D_GNU_SOURCE

tool := $(abspath $(O)/../../ctl)

.PHONY: all FORCE
all: $(O)/viewers $(O)/mux $(O)/reads $(O)/waits $(O)/events

$(O)/viewers: $(filter-out $(addprefix src/,events.c mux.c reads.c waits.c),$(wildcard src/*.[ch])) \
		../lib/title.h Makefile
	@mkdir -p $(O)
	$(CC) $(CPPFLAGS) $(CFLAGS) $(LDFLAGS) -o $@ $(filter %.c,$^) -lm

$(O)/reads $(O)/waits: $(O)/%: src/%.c Makefile
	@mkdir -p $(O)
	$(CC) $(CPPFLAGS) $(CFLAGS) $(LDFLAGS) -o $@ $<

# The policy as reelctl has it.
$(O)/events: $(O)/events.o FORCE
	$(MAKE) -C ../../ctl O=$(tool) $(tool)/libreelctl.a
	$(CC) $(CFLAGS) $(LDFLAGS) -o $@ $< $(tool)/libreelctl.a

$(O)/events.o: src/events.c $(wildcard ../../kmod/policy/*.h ../../kmod/policy/*/*.h) Makefile
	@mkdir -p $(O)
	$(CC) $(CPPFLAGS) -iquote ../../kmod/policy -I../../include/uapi $(CFLAGS) -c -o $@ $<

$(O)/mux: src/mux.c Makefile
	@mkdir -p $(O)
	$(CC) $(CPPFLAGS) $(CFLAGS) $(LDFLAGS) -o $@ $< \
		$(shell $(PKG_CONFIG) --cflags --libs libavformat libavcodec libavutil)
