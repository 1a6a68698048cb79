# SPDX-License-Identifier: GPL-2.0
#
# The rules of the directories whose programs link reelctl's objects: ctl, scan and fuzz.
# The Makefile that includes this sets the first two of these, and may set the others:
#
#   programs       each is linked from its own object, the helpers in lib/ and $(tool)
#   tool           where libreelctl.a is built, with the CFLAGS of the programs
#   tool_programs  what else to build there
#   compile_flags, link_flags

include ../../ctl/libraries.mk

helpers := $(patsubst %.c,$(O)/%.o,$(wildcard lib/*.c))

CFLAGS ?= -O1 -g
override CFLAGS += -Wall -Wextra

.PHONY: FORCE
$(tool): FORCE
	$(MAKE) -C ../../ctl O=$(@D) CFLAGS='$(CFLAGS)' $@ $(tool_programs:%=$(@D)/%)

$(programs): %: %.o $(helpers) $(tool)
	$(CC) $(CFLAGS) $(LDFLAGS) $(link_flags) -o $@ $(filter %.o,$^) $(tool) $(ctl_libs)

$(O)/%.o: %.c $(filter-out %.d,$(MAKEFILE_LIST))
	@mkdir -p $(@D)
	$(CC) $(ctl_cppflags) $(compile_flags) $(CPPFLAGS) $(CFLAGS) -MMD -MP -c -o $@ $<

-include $(wildcard $(O)/*.d $(O)/lib/*.d)
