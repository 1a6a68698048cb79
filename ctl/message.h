/* SPDX-License-Identifier: GPL-2.0 */
/* The attributes of a netlink message that was received. */
#ifndef REELCTL_MESSAGE_H
#define REELCTL_MESSAGE_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include <netlink/attr.h>

/* It points into the receive buffer, and lasts only as long as its handler runs. */
struct message {
	struct nlattr *attrs;
	int length;
};

/* The attributes that follow @offset bytes of payload; none if it is shorter. */
struct message message_at(const struct nlmsghdr *header, size_t offset);

/* Returns the next attribute of @type and moves @rest past it, or returns NULL. */
struct nlattr *message_next(struct message *rest, int type);

/* These return NULL, or false, for an attribute that is missing or malformed. */
struct nlattr *message_find(const struct message *message, int type);
const char *attr_string(const struct nlattr *attr);
bool attr_number(const struct nlattr *attr, uint64_t *value);

/* Returns 0 for an attribute that is missing or malformed. */
uint64_t message_number(const struct message *message, int type);

#endif
