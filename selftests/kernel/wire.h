/* SPDX-License-Identifier: GPL-2.0 */
/* The module's netlink family without reelctl, so that any bytes can be sent. */
#ifndef SELFTESTS_WIRE_H
#define SELFTESTS_WIRE_H

#include <stdbool.h>
#include <stdint.h>
#include <string.h>

#include <linux/netlink.h>
#include <linux/reelcache.h>

#define WIRE_MESSAGE_MAX	16384

struct wire {
	int fd;
	int family;
	int group;
	char reason[256];	/* the extended ACK of the last request */
};

struct wire_attr {
	uint16_t type;
	uint16_t len;
	const void *data;
};

union wire_message {
	struct nlmsghdr header;
	unsigned char bytes[WIRE_MESSAGE_MAX];
};

#define WIRE_U32(name, value)	{ REELCACHE_A_##name, 4, &(uint32_t){ value } }
#define WIRE_U64(name, value)	{ REELCACHE_A_##name, 8, &(uint64_t){ value } }
#define WIRE_STRING(name, text)	{ REELCACHE_A_##name, strlen(text) + 1, text }
#define WIRE_FLAG(name)		{ REELCACHE_A_##name, 0, "" }
/* A list of attributes ends with one that has no data. */
#define WIRE_ATTRS(...)		((const struct wire_attr[]){ __VA_ARGS__, {} })

typedef void wire_reply_fn(const struct nlmsghdr *reply, void *arg);

/* These exit on failure. The module must be loaded. */
void wire_open(struct wire *wire);
void wire_close(struct wire *wire);

/* A dump does not ask for an ACK, since NLMSG_DONE ends it. @attrs may be NULL. */
void wire_build(const struct wire *wire, union wire_message *message, int cmd, bool dump,
		const struct wire_attr *attrs);
void wire_append(union wire_message *message, const struct wire_attr *attr);
void wire_append_nest(union wire_message *message, int type, const struct wire_attr *attrs);

/* These return 0 or a negative errno. @each, unless NULL, is given every reply. */
int wire_exchange(struct wire *wire, const union wire_message *message, wire_reply_fn *each,
		  void *arg);
int wire_request(struct wire *wire, int cmd, const struct wire_attr *attrs);
int wire_dump(struct wire *wire, int cmd, wire_reply_fn *each, void *arg);
int wire_status(struct wire *wire, union wire_message *status);
int wire_join(const struct wire *wire, int group);

#define wire_do(wire, cmd, ...)	wire_request(wire, REELCACHE_CMD_##cmd, WIRE_ATTRS(__VA_ARGS__))

/* Takes the events that have arrived, and returns how many. */
unsigned int wire_events(const struct wire *wire, wire_reply_fn *each, void *arg);

/* An attribute of a reply: 0 or "" if it is missing. */
uint64_t wire_number(const struct nlmsghdr *reply, int type);
const char *wire_string(const struct nlmsghdr *reply, int type);
/* One number from a new status. It exits on failure. */
uint64_t wire_gauge(struct wire *wire, int type);

#endif /* SELFTESTS_WIRE_H */
