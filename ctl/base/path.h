/* SPDX-License-Identifier: GPL-2.0 */
/* Paths: joining, comparing and quoting them, and small operations on files. No lock is needed. */
#ifndef REELCTL_BASE_PATH_H
#define REELCTL_BASE_PATH_H

#include <stdbool.h>

#define CGROUP_MOUNT "/sys/fs/cgroup"

/* Goes before each path in /sys, /proc and /dev. Only tests change it from "". */
extern const char *path_system_root;

/* Whether @path is @dir or lies below it. Both are absolute and tidy. */
bool path_within(const char *path, const char *dir);

/*
 * Joins the two, by their text alone, into an absolute path with no empty or "."
 * component. The caller frees it.
 */
char *path_join(const char *dir, const char *name);

/* What follows @dir in a @path that is within it: "", or a slash and more. */
const char *path_below(const char *path, const char *dir);

/* As one word of a shell command. The caller frees it. */
char *path_quote(const char *path);

/* A short file's first line, or NULL if it cannot be read. The caller frees it. */
char *path_read_line(const char *path);

/* Makes the directories above @path. A failure shows when the file is made. */
void path_make_parents(const char *path);

/* Makes a rename to @path last. Should it fail, a crash may bring back the old file. */
void path_sync_directory(const char *path);

/* Finds a program that comes with reelctl, or returns NULL. The caller frees it. */
char *path_of_helper(const char *name);

#endif
