# SPDX-License-Identifier: GPL-2.0
#
# The tests here are scripts.

.PHONY: all
all:
