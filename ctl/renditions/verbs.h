/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The verbs of 'reelctl renditions'. @args follow the cache's path, and end with NULL. Each
 * int is an exit status. They take their own locks.
 */
#ifndef REELCTL_RENDITIONS_VERBS_H
#define REELCTL_RENDITIONS_VERBS_H

#include <stdbool.h>

int renditions_status(const char *path, char **args);

/* Changes any settings that @args name, and brings the directory into line with all. */
int renditions_prune(const char *path, char **args, bool dry_run);

/* Answers the request that is in the environment. */
int renditions_cgi(const char *path);

#endif
