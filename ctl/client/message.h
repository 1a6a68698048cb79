/* SPDX-License-Identifier: GPL-2.0 */
/* The attributes of a netlink message that was received. No lock is needed. */
#ifndef REELCTL_CLIENT_MESSAGE_H
#define REELCTL_CLIENT_MESSAGE_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include <netlink/attr.h>
#include <netlink/msg.h>

/* It points into the receive buffer, and lasts only as long as its handler runs. */
struct message {
	struct nlattr *attrs;
	int length;
};

/* The attributes that follow @offset bytes of payload; none if it is shorter. */
struct message message_at(const struct nlmsghdr *header, size_t offset);

/* The attributes of a request, which last as long as it does. */
struct message message_of(struct nl_msg *request);

/* One of them that is a string, or NULL. */
const char *request_string(struct nl_msg *request, int type);

/* Adds to @request each attribute of @type in @message. */
void message_copy(struct nl_msg *request, const struct message *message, int type);

/* Makes @kept, which is empty or was kept before, a copy that lasts until it is freed. */
void message_keep(struct message *kept, const struct message *message);
void message_free(struct message *kept);

/* A handler that keeps its message so. */
int message_note(const struct message *message, void *kept);

/* Returns the next attribute of @type and moves @rest past it, or returns NULL. */
struct nlattr *message_next(struct message *rest, int type);

/* These return NULL, or false, for an attribute that is missing or malformed. */
struct nlattr *message_find(const struct message *message, int type);
const char *attr_string(const struct nlattr *attr);
bool attr_number(const struct nlattr *attr, uint64_t *value);

/* Returns 0 for an attribute that is missing or malformed. */
uint64_t message_number(const struct message *message, int type);

#endif
