# SPDX-License-Identifier: GPL-2.0
#
# Each *_test.c is a program, linked with the helpers in lib/, the mock module and
# reelctl's own objects. It finds reelctl-scan and its data beside itself.

O ?= $(abspath ../../build/selftests/scan)

tool_programs := reelctl-scan

include ../ctl/lib/tests.mk

vpath mock_module.c ../ctl/lib
$(programs): $(O)/mock_module.o | links

.PHONY: links
links: $(tool)
	@mkdir -p $(O)
	ln -sf $(<D)/reelctl-scan $(CURDIR)/lib/media.sh $(CURDIR)/store-1.jsonl $(O)
