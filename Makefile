# SPDX-License-Identifier: GPL-2.0
#
# Kbuild describes the module and ctl/Makefile the tool. See "make help".

KDIR ?= /lib/modules/$(shell uname -r)/build
BUILD ?= build
PKG_CONFIG ?= pkg-config

override BUILD := $(abspath $(BUILD))
export BUILD

MAKEFLAGS += --no-print-directory

.PHONY: all module tool test test-debug lint bench demo clean help

all: module tool

module:
	@test -f $(KDIR)/Module.symvers || { \
		echo "No kernel headers in $(KDIR)."; \
		echo "Install linux-headers-$$(uname -r), or name others with KDIR=<directory>."; \
		exit 1; } >&2
	$(MAKE) -C $(KDIR) M=$(CURDIR) modules

tool:
	@$(PKG_CONFIG) --exists libnl-genl-3.0 json-c || { \
		echo "reelctl needs pkg-config, libnl-genl and json-c."; \
		echo "Install pkg-config, libnl-genl-3-dev and libjson-c-dev."; \
		exit 1; } >&2
	@mkdir -p $(BUILD)/ctl
	$(MAKE) -C ctl O=$(BUILD)/ctl
	install $(BUILD)/ctl/reelctl reelctl

test:
	@selftests/run.sh host $(or $(KERNELS),6.1 6.12)

test-debug:
	@selftests/run.sh debug

lint:
	@selftests/lint/run.sh $(CHECKS)

bench:
	@selftests/bench/run.sh $(WORKLOADS)

demo:
	@selftests/demo/run.sh

# Kbuild's own clean would need the headers.
clean:
	rm -rf $(BUILD)
	rm -f reelctl reelcache.ko reelcache.o reelcache.mod* .*.cmd .*.o
	rm -f Module.symvers modules.order
	find kmod \( -name '*.o' -o -name '.*.cmd' -o -name '.*.d' \) -delete

help:
	@echo 'make [KDIR=<headers>]  build ./reelcache.ko and ./reelctl (or: module, tool)'
	@echo 'make clean             remove all that was built, but not the cache'
	@echo
	@echo 'These install the Debian 12 packages they lack, and load the module only in a VM:'
	@echo 'make demo              nginx serving video, without and with the module'
	@echo 'make test              host tests and kselftests  [KERNELS=6.12] [TESTS=caching]'
	@echo 'make test-debug        kselftests under KASAN, lockdep and kmemleak  [TESTS=caching]'
	@echo 'make lint              static checks  [CHECKS="style module user shell"]'
	@echo 'make bench             benchmarks  [SEED=1] [KERNEL=6.12] [WORKLOADS=sharing]'
	@echo
	@echo 'docs/testing.md has the rest.'
