/* SPDX-License-Identifier: GPL-2.0 */
/*
 * A scratch directory that stands for / in sysfs and the mount table, and is
 * the working directory. It has these block devices:
 *
 *	sda 8:0 (sda1, sda2)	sdb 8:16 (sdb1)		nvme0n1 259:0 (nvme0n1p1 259:300)
 *	md0 9:0 on sda2 and sdb1 (md0p1 259:1)		md1 9:1 on sdb1 alone
 *	dm-0 253:0 on sda1	dm-1 on sda1 and sda2	dm-2 on sda1 and sdb1
 *	dm-3 on dm-0		dm-4 on md0		dm-5 on nothing
 *	dm-6 on dm-2		dm-7 on itself
 *
 * No lock is needed.
 */
#ifndef MOCK_SYSTEM_H
#define MOCK_SYSTEM_H

#include <sys/sysmacros.h>

#include "base/path.h"

void system_create(void);
void system_remove(void);

/* Makes a directory and its parents, and returns its canonical path until the next call. */
const char *system_directory(const char *relative);

/* Adds a line to the mount table, with the scratch directory in place of "@". */
void system_mount(const char *line);

/* Writes a file, and makes its directory. An "@" is as above. */
void system_write(const char *relative, const char *line);

#endif
