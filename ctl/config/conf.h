/* SPDX-License-Identifier: GPL-2.0 */
/*
 * A whole configuration, as a file has it or as the module does. reelcache.conf(5) has
 * the format. Each int is an exit status. No lock is needed.
 */
#ifndef REELCTL_CONFIG_CONF_H
#define REELCTL_CONFIG_CONF_H

#include <sys/types.h>

#include "client/module.h"
#include "config/settings.h"
#include "popularity/source.h"

#define ASSUMED		UINT64_MAX

/* In all of these, @line is 0 for what came from the module. */
struct conf_watch {
	struct nl_msg *request;		/* a WATCH_ADD, without the disk */
	const char *dir;		/* within @request */
	size_t line;
	uint64_t id;			/* from the module */
	dev_t disk, filesystem;		/* likewise */
	dev_t dev;			/* of @dir, from a file */
	ino_t inode;			/* likewise */
};

struct conf_disk {
	char *path;
	size_t line;
	dev_t dev;
	uint64_t access_us, transfer;	/* or ASSUMED */
	uint64_t iops;
};

struct conf {
	const char *file;
	struct nl_msg *settings;	/* a SET of every setting, with 0 for auto */
	size_t lines[REELCACHE_A_MAX + 1];	/* of the settings, by attribute */
	struct conf_watch *watches;
	size_t watch_count;
	struct conf_disk *disks;
	size_t disk_count;
	struct source table;
	size_t table_line;
	struct message state;		/* the module's reply to GET */
};

/* After either of these, @conf is to be freed in any case. */
int conf_read(struct conf *conf, const char *file, bool ask_module);
int conf_fetch(struct conf *conf);
void conf_free(struct conf *conf);

int conf_print(const struct conf *conf);

/* Takes the module from @old to @wanted, or leaves it as it was. @table may be NULL. */
int conf_apply(const struct conf *old, const struct conf *wanted, struct nl_msg *table);

#endif
