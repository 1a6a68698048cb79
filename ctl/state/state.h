/* SPDX-License-Identifier: GPL-2.0 */
/*
 * What outlasts a reboot. reelctl(8) has the format, under FILES. Each int is an exit status.
 * No lock is needed.
 */
#ifndef REELCTL_STATE_STATE_H
#define REELCTL_STATE_STATE_H

#include "config/conf.h"

#define LEARNED_DEFAULT	"/var/lib/reelcache/popularity.csv"

/* @conf is the module's. Each leaves in *@count how many rows or profiles it has passed on. */
int learned_save(const struct conf *conf, const char *file, size_t *count);
int learned_restore(const struct conf *conf, const char *file, size_t *count);
int profiles_restore(const struct conf *conf, const char *store, size_t *count);

#endif
