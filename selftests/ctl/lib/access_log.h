/* SPDX-License-Identifier: GPL-2.0 */
/* Writing access logs in the mock system. No lock is needed. */
#ifndef ACCESS_LOG_H
#define ACCESS_LOG_H

#include <stddef.h>
#include <stdint.h>

#define MB	1000000ULL

/* Adds a line to the file "log": at that @second of a day, from 192.0.2.@client. */
void log_add(int second, int client, const char *path, int status, uint64_t bytes,
	     const char *extra);

/* Adds to any file. With a @mode of "ab" that is a gzip member, and with "aT" plain bytes. */
void log_append(const char *file, const char *mode, const void *bytes, size_t length);

#endif
