/* SPDX-License-Identifier: GPL-2.0 */
/* Valid requests with random values, to race with viewers. Each returns 0 or -errno. */
#ifndef SELFTESTS_WHIMS_H
#define SELFTESTS_WHIMS_H

#include "rack.h"
#include "wire.h"

/* A general file that every table names. */
#define WHIM_POSTER	"/mnt/a/films/poster.jpg"

int whim_settings(struct wire *wire, struct dice *dice);
int whim_disk(struct wire *wire, const char *device, struct dice *dice);
/* Its rows are the run, and most of the titles on @count shelves. */
int whim_table(struct wire *wire, struct shelf *shelves, size_t count, struct rack *rack,
	       struct dice *dice);

#endif /* SELFTESTS_WHIMS_H */
