/* SPDX-License-Identifier: GPL-2.0 */
/*
 * A socket to the module's netlink family that bypasses reelctl, so that a test can
 * send any bytes. A socket belongs to one thread.
 */
#ifndef SELFTESTS_RAW_NETLINK_H
#define SELFTESTS_RAW_NETLINK_H

#include <stdbool.h>
#include <stdint.h>
#include <string.h>

#include <linux/netlink.h>
#include <linux/reelcache.h>

#define RAWNL_MESSAGE_MAX	16384

struct rawnl {
	int fd;
	int family;
	int group;
	char reason[256];	/* the extended ACK of the last request */
};

struct rawnl_attr {
	uint16_t type;
	uint16_t len;
	const void *data;
};

union rawnl_message {
	struct nlmsghdr header;
	unsigned char bytes[RAWNL_MESSAGE_MAX];
};

#define RAWNL_U32(name, value)		{ REELCACHE_A_##name, 4, &(uint32_t){ value } }
#define RAWNL_U64(name, value)		{ REELCACHE_A_##name, 8, &(uint64_t){ value } }
#define RAWNL_STRING(name, text)	{ REELCACHE_A_##name, strlen(text) + 1, text }
#define RAWNL_FLAG(name)		{ REELCACHE_A_##name, 0, "" }
/* A list of attributes ends with one that has no data. */
#define RAWNL_ATTRS(...)		((const struct rawnl_attr[]){ __VA_ARGS__, {} })

typedef void rawnl_reply_fn(const struct nlmsghdr *reply, void *arg);

/* These exit on failure. The module must be loaded. */
void rawnl_open(struct rawnl *nl);
void rawnl_close(struct rawnl *nl);

/* A dump does not ask for an ACK, since NLMSG_DONE ends it. @attrs may be NULL. */
void rawnl_build(const struct rawnl *nl, union rawnl_message *message, int cmd, bool dump,
		 const struct rawnl_attr *attrs);
void rawnl_append(union rawnl_message *message, const struct rawnl_attr *attr);
void rawnl_append_nest(union rawnl_message *message, int type, const struct rawnl_attr *attrs);

/* These return 0 or a negative errno. @each, unless NULL, is given every reply. */
int rawnl_exchange(struct rawnl *nl, const union rawnl_message *message, rawnl_reply_fn *each,
		   void *arg);
int rawnl_request(struct rawnl *nl, int cmd, const struct rawnl_attr *attrs);
int rawnl_dump(struct rawnl *nl, int cmd, rawnl_reply_fn *each, void *arg);
int rawnl_status(struct rawnl *nl, union rawnl_message *status);
int rawnl_join(const struct rawnl *nl, int group);

#define rawnl_do(nl, cmd, ...)	rawnl_request(nl, REELCACHE_CMD_##cmd, RAWNL_ATTRS(__VA_ARGS__))

/* Takes the events that have arrived, and returns how many. */
unsigned int rawnl_events(const struct rawnl *nl, rawnl_reply_fn *each, void *arg);

/* An attribute of a reply: 0 or "" if it is missing. */
uint64_t rawnl_number(const struct nlmsghdr *reply, int type);
const char *rawnl_string(const struct nlmsghdr *reply, int type);
/* One number from a new status. It exits on failure. */
uint64_t rawnl_gauge(struct rawnl *nl, int type);

#endif /* SELFTESTS_RAW_NETLINK_H */
