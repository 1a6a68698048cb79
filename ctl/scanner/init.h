/* SPDX-License-Identifier: GPL-2.0 */
/* Finding the init segment, which describes the tracks of a run of fragments. No lock is needed. */
#ifndef REELCTL_SCANNER_INIT_H
#define REELCTL_SCANNER_INIT_H

#include "scanner/layout.h"

/*
 * Looks beside @segment, which is an absolute path. Returns a path to be freed,
 * or else NULL and sets @reason.
 */
char *init_find(const char *segment, enum container container, const char **reason);

#endif
