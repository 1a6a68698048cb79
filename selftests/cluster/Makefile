# SPDX-License-Identifier: GPL-2.0
#
# There is nothing to build, but the runner looks for tests only beside a Makefile.

.PHONY: all
all:
