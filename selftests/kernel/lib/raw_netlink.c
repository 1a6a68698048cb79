// SPDX-License-Identifier: GPL-2.0
#include <err.h>
#include <errno.h>
#include <stdio.h>
#include <unistd.h>

#include <netlink/genl/ctrl.h>
#include <netlink/genl/genl.h>

#include "raw_netlink.h"

static void enable(const struct rawnl *nl, int option)
{
	if (setsockopt(nl->fd, SOL_NETLINK, option, &(int){ 1 }, sizeof(int)))
		err(1, "netlink option %d", option);
}

void rawnl_open(struct rawnl *nl)
{
	struct sockaddr_nl address = { .nl_family = AF_NETLINK };
	struct nl_sock *sock = nl_socket_alloc();

	if (!sock || genl_connect(sock))
		errx(1, "cannot connect to generic netlink");
	nl->family = genl_ctrl_resolve(sock, REELCACHE_GENL_NAME);
	nl->group = genl_ctrl_resolve_grp(sock, REELCACHE_GENL_NAME, REELCACHE_MCGRP_EVENTS);
	nl_socket_free(sock);
	if (nl->family < 0 || nl->group < 0)
		errx(1, "the module's netlink family is missing");

	nl->fd = socket(AF_NETLINK, SOCK_RAW | SOCK_CLOEXEC, NETLINK_GENERIC);
	/* The kernel sends no event to a socket that has no port. */
	if (bind(nl->fd, (struct sockaddr *)&address, sizeof(address)))
		err(1, "netlink socket");
	enable(nl, NETLINK_EXT_ACK);
	enable(nl, NETLINK_CAP_ACK);
}

void rawnl_close(struct rawnl *nl)
{
	close(nl->fd);
}

void rawnl_append(union rawnl_message *message, const struct rawnl_attr *attr)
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

void rawnl_append_nest(union rawnl_message *message, int type, const struct rawnl_attr *attrs)
{
	uint32_t start = message->header.nlmsg_len;
	struct nlattr *nest = (void *)(message->bytes + start);

	rawnl_append(message, &(struct rawnl_attr){ type | NLA_F_NESTED, 0, "" });
	while (attrs->data)
		rawnl_append(message, attrs++);
	nest->nla_len = message->header.nlmsg_len - start;
}

void rawnl_build(const struct rawnl *nl, union rawnl_message *message, int cmd, bool dump,
		 const struct rawnl_attr *attrs)
{
	struct genlmsghdr head = { .cmd = cmd, .version = REELCACHE_GENL_VERSION };

	message->header = (struct nlmsghdr){
		.nlmsg_len = NLMSG_LENGTH(GENL_HDRLEN),
		.nlmsg_type = nl->family,
		.nlmsg_flags = NLM_F_REQUEST | (dump ? NLM_F_DUMP : NLM_F_ACK),
	};
	memcpy(message->bytes + NLMSG_HDRLEN, &head, sizeof(head));
	while (attrs && attrs->data)
		rawnl_append(message, attrs++);
}

static int read_verdict(struct rawnl *nl, struct nlmsghdr *reply)
{
	int size = reply->nlmsg_type == NLMSG_ERROR ? sizeof(struct nlmsgerr) : sizeof(int);
	struct nlattr *reason = nlmsg_find_attr(reply, size, NLMSGERR_ATTR_MSG);

	snprintf(nl->reason, sizeof(nl->reason), "%s", reason ? nla_get_string(reason) : "");
	return *(int *)nlmsg_data(reply);
}

int rawnl_exchange(struct rawnl *nl, const union rawnl_message *message, rawnl_reply_fn *each,
		   void *arg)
{
	union rawnl_message buffer;

	if (send(nl->fd, message, message->header.nlmsg_len, 0) < 0)
		err(1, "netlink send");
	for (;;) {
		int left = recv(nl->fd, &buffer, sizeof(buffer), MSG_TRUNC);
		struct nlmsghdr *reply = &buffer.header;

		if (left < 0 || left > RAWNL_MESSAGE_MAX)
			err(1, "netlink receive gave %d", left);
		for (; nlmsg_ok(reply, left); reply = nlmsg_next(reply, &left)) {
			if (reply->nlmsg_type == NLMSG_ERROR || reply->nlmsg_type == NLMSG_DONE)
				return read_verdict(nl, reply);
			if (each)
				each(reply, arg);
		}
	}
}

int rawnl_request(struct rawnl *nl, int cmd, const struct rawnl_attr *attrs)
{
	union rawnl_message message;

	rawnl_build(nl, &message, cmd, false, attrs);
	return rawnl_exchange(nl, &message, NULL, NULL);
}

int rawnl_dump(struct rawnl *nl, int cmd, rawnl_reply_fn *each, void *arg)
{
	union rawnl_message message;

	rawnl_build(nl, &message, cmd, true, NULL);
	return rawnl_exchange(nl, &message, each, arg);
}

static void keep_reply(const struct nlmsghdr *reply, void *copy)
{
	memcpy(copy, reply, reply->nlmsg_len);
}

int rawnl_status(struct rawnl *nl, union rawnl_message *status)
{
	rawnl_build(nl, status, REELCACHE_CMD_GET, false, NULL);
	return rawnl_exchange(nl, status, keep_reply, status);
}

int rawnl_join(const struct rawnl *nl, int group)
{
	return setsockopt(nl->fd, SOL_NETLINK, NETLINK_ADD_MEMBERSHIP, &group, sizeof(group)) ?
	       -errno : 0;
}

unsigned int rawnl_events(const struct rawnl *nl, rawnl_reply_fn *each, void *arg)
{
	union rawnl_message event;
	unsigned int count = 0;

	for (;;) {
		if (recv(nl->fd, &event, sizeof(event), MSG_DONTWAIT) < 0) {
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

uint64_t rawnl_number(const struct nlmsghdr *reply, int type)
{
	struct nlattr *attr = find(reply, type);

	if (!attr)
		return 0;
	return nla_len(attr) == sizeof(uint32_t) ? nla_get_u32(attr) : nla_get_u64(attr);
}

const char *rawnl_string(const struct nlmsghdr *reply, int type)
{
	struct nlattr *attr = find(reply, type);

	return attr ? nla_get_string(attr) : "";
}

uint64_t rawnl_gauge(struct rawnl *nl, int type)
{
	union rawnl_message status;

	if (rawnl_status(nl, &status))
		errx(1, "no status: %s", nl->reason);
	return rawnl_number(&status.header, type);
}
