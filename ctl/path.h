/* SPDX-License-Identifier: GPL-2.0 */
#ifndef REELCTL_PATH_H
#define REELCTL_PATH_H

#include <stdbool.h>

/* Goes before each path in /sys, /proc and /dev. Only tests change it from "". */
extern const char *path_system_root;

/* Whether @path is @dir or lies below it. Both are absolute and tidy. */
bool path_within(const char *path, const char *dir);

/*
 * Joins the two, by their text alone, into an absolute path with no empty or "."
 * component. The caller frees it.
 */
char *path_join(const char *dir, const char *name);

#endif
