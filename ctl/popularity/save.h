/* SPDX-License-Identifier: GPL-2.0 */
/* Writing a popularity table that loads back. Each int is an exit status. No lock is needed. */
#ifndef REELCTL_POPULARITY_SAVE_H
#define REELCTL_POPULARITY_SAVE_H

#include "popularity/rows.h"

/* Saves the module's table. */
int popularity_save(const char *file);

/* Replaces @file, whole or not at all, with a saved table. A row's message may be empty. */
int popularity_write(const char *file, const struct kept_rows *kept);

#endif
