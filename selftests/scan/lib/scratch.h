/* SPDX-License-Identifier: GPL-2.0 */
/*
 * A scratch directory, and running 'reelctl scan' in it against the mock module. No lock is
 * needed.
 */
#ifndef SCRATCH_H
#define SCRATCH_H

#include "../../ctl/lib/mock_module.h"

/* Makes a new working directory. $PROGRAMS becomes the directory of this program. */
void scratch_enter(void);
void scratch_leave(void);

/* Ends the test if the command fails. */
__attribute__((format(printf, 1, 2))) void shell(const char *format, ...);

/* Scripts the reply to REELCACHE_CMD_GET. A later call overrides the round. */
void mock_settings(uint64_t round_us);

#define scan(...)	reelctl("scan", __VA_ARGS__, "store", "store")

#endif
