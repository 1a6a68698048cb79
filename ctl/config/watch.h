/* SPDX-License-Identifier: GPL-2.0 */
/*
 * A watch: from its words to a request, and from a reply to text. Each int is an exit
 * status. No lock is needed.
 */
#ifndef REELCTL_CONFIG_WATCH_H
#define REELCTL_CONFIG_WATCH_H

#include "client/message.h"
#include "sysinfo/mounts.h"

/* Checks the arguments of watch, and puts them in a WATCH_ADD @request. */
int watch_parse(char **args, struct nl_msg *request);
/* Adds the directory's disk to that, and the disk's kind. */
void watch_locate(struct nl_msg *request, const struct mount *mounts);
/* Warns of what a watch that was added will not see. */
void watch_warn(struct nl_msg *request, const struct mount *mounts);

/* A handler of REELCACHE_CMD_WATCH_GET. */
int watch_print(const struct message *watch, void *unused);

/* Whether it names a user or a cgroup. */
bool watch_is_named(const struct message *watch);
bool watch_cgroup_exists(const char *cgroup);

#endif
