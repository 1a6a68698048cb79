/* SPDX-License-Identifier: GPL-2.0 */
/* Questions about what the module shows over netlink. Each exits if it gets no answer. */
#ifndef SELFTESTS_SURVEY_H
#define SELFTESTS_SURVEY_H

#include "wire.h"

/* A search of replies for a number, or else for a text. */
struct search {
	int type;
	uint64_t number;
	const char *text;
	unsigned int found;
};

/* A wire_reply_fn, whose argument is a struct search. */
void survey_match(const struct nlmsghdr *reply, void *arg);
/* How many objects of a dump match. */
unsigned int survey_dump(struct wire *wire, int cmd, struct search search);
/* One number of a disk. */
uint64_t survey_disk(struct wire *wire, uint32_t dev, int type);
/* A digest of what requests can change: settings, watches, disks, rows, how many profiles. */
uint64_t survey_digest(struct wire *wire);

void survey_listen(struct wire *listener);
/* How many of the events that have arrived are about @path. */
unsigned int survey_events(const struct wire *listener, const char *path);

#endif /* SELFTESTS_SURVEY_H */
