# SPDX-License-Identifier: GPL-2.0
#
# Each *_test.c is a program, linked with the helpers in lib/ and with reelctl's own objects.

O ?= $(abspath ../../build/selftests/ctl)

include lib/tests.mk
