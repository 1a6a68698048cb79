// SPDX-License-Identifier: GPL-2.0
#include <err.h>
#include <errno.h>
#include <stdio.h>
#include <unistd.h>

#include <netlink/genl/ctrl.h>
#include <netlink/genl/genl.h>

#include "wire.h"

static void enable(const struct wire *wire, int option)
{
	if (setsockopt(wire->fd, SOL_NETLINK, option, &(int){ 1 }, sizeof(int)))
		err(1, "netlink option %d", option);
}

void wire_open(struct wire *wire)
{
	struct sockaddr_nl address = { .nl_family = AF_NETLINK };
	struct nl_sock *sock = nl_socket_alloc();

	if (!sock || genl_connect(sock))
		errx(1, "cannot connect to generic netlink");
	wire->family = genl_ctrl_resolve(sock, REELCACHE_GENL_NAME);
	wire->group = genl_ctrl_resolve_grp(sock, REELCACHE_GENL_NAME, REELCACHE_MCGRP_EVENTS);
	nl_socket_free(sock);
	if (wire->family < 0 || wire->group < 0)
		errx(1, "the module's netlink family is missing");

	wire->fd = socket(AF_NETLINK, SOCK_RAW | SOCK_CLOEXEC, NETLINK_GENERIC);
	/* The kernel sends no event to a socket that has no port. */
	if (bind(wire->fd, (struct sockaddr *)&address, sizeof(address)))
		err(1, "netlink socket");
	enable(wire, NETLINK_EXT_ACK);
	enable(wire, NETLINK_CAP_ACK);
}

void wire_close(struct wire *wire)
{
	close(wire->fd);
}

void wire_append(union wire_message *message, const struct wire_attr *attr)
{
	struct nlattr head = { .nla_len = NLA_HDRLEN + attr->len, .nla_type = attr->type };
	unsigned char *tail = message->bytes + message->header.nlmsg_len;

	message->header.nlmsg_len += NLA_ALIGN(head.nla_len);
	if (message->header.nlmsg_len > sizeof(*message))
		errx(1, "the request is too long");
	memset(tail, 0, NLA_ALIGN(head.nla_len));
	memcpy(tail, &head, sizeof(head));
	memcpy(tail + NLA_HDRLEN, attr->data, attr->len);
}

void wire_append_nest(union wire_message *message, int type, const struct wire_attr *attrs)
{
	uint32_t start = message->header.nlmsg_len;
	struct nlattr *nest = (void *)(message->bytes + start);

	wire_append(message, &(struct wire_attr){ type | NLA_F_NESTED, 0, "" });
	while (attrs->data)
		wire_append(message, attrs++);
	nest->nla_len = message->header.nlmsg_len - start;
}

void wire_build(const struct wire *wire, union wire_message *message, int cmd, bool dump,
		const struct wire_attr *attrs)
{
	struct genlmsghdr head = { .cmd = cmd, .version = REELCACHE_GENL_VERSION };

	message->header = (struct nlmsghdr){
		.nlmsg_len = NLMSG_LENGTH(GENL_HDRLEN),
		.nlmsg_type = wire->family,
		.nlmsg_flags = NLM_F_REQUEST | (dump ? NLM_F_DUMP : NLM_F_ACK),
	};
	memcpy(message->bytes + NLMSG_HDRLEN, &head, sizeof(head));
	while (attrs && attrs->data)
		wire_append(message, attrs++);
}

static int read_verdict(struct wire *wire, struct nlmsghdr *reply)
{
	int size = reply->nlmsg_type == NLMSG_ERROR ? sizeof(struct nlmsgerr) : sizeof(int);
	struct nlattr *reason = nlmsg_find_attr(reply, size, NLMSGERR_ATTR_MSG);

	snprintf(wire->reason, sizeof(wire->reason), "%s", reason ? nla_get_string(reason) : "");
	return *(int *)nlmsg_data(reply);
}

int wire_exchange(struct wire *wire, const union wire_message *message, wire_reply_fn *each,
		  void *arg)
{
	union wire_message buffer;

	if (send(wire->fd, message, message->header.nlmsg_len, 0) < 0)
		err(1, "netlink send");
	for (;;) {
		int left = recv(wire->fd, &buffer, sizeof(buffer), MSG_TRUNC);
		struct nlmsghdr *reply = &buffer.header;

		if (left < 0 || left > WIRE_MESSAGE_MAX)
			err(1, "netlink receive gave %d", left);
		for (; nlmsg_ok(reply, left); reply = nlmsg_next(reply, &left)) {
			if (reply->nlmsg_type == NLMSG_ERROR || reply->nlmsg_type == NLMSG_DONE)
				return read_verdict(wire, reply);
			if (each)
				each(reply, arg);
		}
	}
}

int wire_request(struct wire *wire, int cmd, const struct wire_attr *attrs)
{
	union wire_message message;

	wire_build(wire, &message, cmd, false, attrs);
	return wire_exchange(wire, &message, NULL, NULL);
}

int wire_dump(struct wire *wire, int cmd, wire_reply_fn *each, void *arg)
{
	union wire_message message;

	wire_build(wire, &message, cmd, true, NULL);
	return wire_exchange(wire, &message, each, arg);
}

static void keep_reply(const struct nlmsghdr *reply, void *copy)
{
	memcpy(copy, reply, reply->nlmsg_len);
}

int wire_status(struct wire *wire, union wire_message *status)
{
	wire_build(wire, status, REELCACHE_CMD_GET, false, NULL);
	return wire_exchange(wire, status, keep_reply, status);
}

int wire_join(const struct wire *wire, int group)
{
	return setsockopt(wire->fd, SOL_NETLINK, NETLINK_ADD_MEMBERSHIP, &group, sizeof(group)) ?
	       -errno : 0;
}

unsigned int wire_events(const struct wire *wire, wire_reply_fn *each, void *arg)
{
	union wire_message event;
	unsigned int count = 0;

	for (;;) {
		if (recv(wire->fd, &event, sizeof(event), MSG_DONTWAIT) < 0) {
			if (errno != ENOBUFS)
				return count;
			continue;
		}
		count++;
		if (each)
			each(&event.header, arg);
	}
}

static struct nlattr *find(const struct nlmsghdr *reply, int type)
{
	return nlmsg_find_attr((struct nlmsghdr *)reply, GENL_HDRLEN, type);
}

uint64_t wire_number(const struct nlmsghdr *reply, int type)
{
	struct nlattr *attr = find(reply, type);

	if (!attr)
		return 0;
	return nla_len(attr) == sizeof(uint32_t) ? nla_get_u32(attr) : nla_get_u64(attr);
}

const char *wire_string(const struct nlmsghdr *reply, int type)
{
	struct nlattr *attr = find(reply, type);

	return attr ? nla_get_string(attr) : "";
}

uint64_t wire_gauge(struct wire *wire, int type)
{
	union wire_message status;

	if (wire_status(wire, &status))
		errx(1, "no status: %s", wire->reason);
	return wire_number(&status.header, type);
}
