/* SPDX-License-Identifier: GPL-2.0 */
/*
 * One title in a library that is half as large as the RAM, and never changes. Most of it is
 * holes, which fill the page cache as data does and take no time to write.
 *
 * Any thread may play it while the library is mounted. Any failure exits.
 */
#ifndef SELFTESTS_LARGE_TITLE_H
#define SELFTESTS_LARGE_TITLE_H

#include "library.h"

/* In the library's root. */
#define LARGE_TITLE_DIR	"large"

void large_title_path(const char *root, char path[PATH_MAX]);
void large_title_create(const char *root);
void large_title_remove(const char *root);
/*
 * Reads and checks up to @bytes as the server, from the start or from a random place. It
 * ends early on a refusal, or if *@stop is set. Returns how many bytes it has read.
 */
int64_t large_title_play(const char *root, int64_t bytes, const atomic_bool *stop,
			 struct rng *rng);

#endif /* SELFTESTS_LARGE_TITLE_H */
