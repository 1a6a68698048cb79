/* SPDX-License-Identifier: GPL-2.0 */
/*
 * A line on standard error that is drawn over and over, if that is a terminal. No lock is
 * needed.
 */
#ifndef REELCTL_BASE_PROGRESS_H
#define REELCTL_BASE_PROGRESS_H

#include "base/util.h"

/* The line is escaped, and cut to the terminal's width. */
__printf(1, 2) void progress_show(const char *format, ...);

/* Comes before anything else is printed. */
void progress_erase(void);

#endif
