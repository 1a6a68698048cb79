/* SPDX-License-Identifier: GPL-2.0 */
/* The extensions that make a file a title. No lock is needed. */
#ifndef REELCTL_CLIENT_EXTENSIONS_H
#define REELCTL_CLIENT_EXTENSIONS_H

#include <linux/reelcache.h>

#include "client/message.h"

struct extensions {
	size_t count;
	char names[REELCACHE_MAX_EXTENSIONS][REELCACHE_EXTENSION_LEN + 1];
};

/* Those that the module starts with, for when it is out of reach. */
void extensions_default(struct extensions *list);

/* A handler of REELCACHE_CMD_GET, which fills a struct extensions. */
int extensions_note(const struct message *state, void *list);

bool extensions_match(const struct extensions *list, const char *name);

#endif
