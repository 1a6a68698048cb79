// SPDX-License-Identifier: GPL-2.0
#include <errno.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/socket.h>
#include <unistd.h>

#include <netlink/genl/ctrl.h>
#include <netlink/genl/family.h>
#include <netlink/genl/genl.h>

#include "base/report.h"
#include "base/util.h"
#include "client/module.h"

#define REQUEST_BYTES		(PATH_MAX + 4096)
/* The kernel sizes each part of a dump by the reader's buffer, up to this. */
#define RECEIVE_BYTES		32768
#define EVENT_QUEUE_BYTES	(4 << 20)
#define RELEASE_BYTES		64

#define ADVICE_PERMISSION	"run reelctl as root, and not in a container"
#define ADVICE_UPGRADE_TOOL	"upgrade reelctl"
#define ADVICE_UPGRADE_MODULE	"upgrade the module or, if 'modinfo -F version reelcache' shows that a newer one is installed, restart reelcache.service"

struct exchange {
	enum reelcache_cmd command;
	message_handler handler;
	void *context;
	bool *lacks_auto;	/* or NULL, if that is a failure */
	bool done;
};

static struct nl_sock *sock;
static int family;

static const char *const actions[] = {
	[REELCACHE_CMD_GET] = "reach the module",
	[REELCACHE_CMD_SET] = "change the settings",
	[REELCACHE_CMD_WATCH_ADD] = "add the watch",
	[REELCACHE_CMD_WATCH_DEL] = "remove the watch",
	[REELCACHE_CMD_WATCH_GET] = "list the watches",
	[REELCACHE_CMD_DISK_SET] = "set the disk's model",
	[REELCACHE_CMD_DISK_GET] = "read a disk's model",
	[REELCACHE_CMD_TITLE_GET] = "list the titles",
	[REELCACHE_CMD_STREAM_GET] = "list the streams",
	[REELCACHE_CMD_EVENT] = "listen for events",
	[REELCACHE_CMD_PROFILE_SET] = "set a title's profile",
	[REELCACHE_CMD_POPULARITY_SET] = "load the table",
	[REELCACHE_CMD_POPULARITY_GET] = "read the table",
};

static int netlink_failed(int err)
{
	if (err == -NLE_PERM || err == -NLE_NOACCESS)
		return refused("cannot reach the module: permission denied; " ADVICE_PERMISSION);
	return refused("cannot reach the module: %s; try again, and see dmesg", nl_geterror(err));
}

static int family_missing(void)
{
	if (!access("/sys/module/" REELCACHE_GENL_NAME, F_OK))
		return refused("the module is not in this network namespace; " ADVICE_PERMISSION);
	return refused("the module is not loaded; load it with 'modprobe reelcache' or 'insmod reelcache.ko'");
}

static int set_option(int level, int name, int value)
{
	return setsockopt(nl_socket_get_fd(sock), level, name, &value, sizeof(value));
}

/* The family's version rises only with a change that a client cannot pass over. */
static int check_interface(unsigned int version)
{
	if (version == REELCACHE_GENL_VERSION)
		return 0;
	return refused("the module has version %u of the interface, and reelctl %s has version %u; %s",
		       version, REELCACHE_RELEASE, REELCACHE_GENL_VERSION,
		       version > REELCACHE_GENL_VERSION ? ADVICE_UPGRADE_TOOL : ADVICE_UPGRADE_MODULE);
}

static int find_family(void)
{
	struct genl_family *found;
	struct nl_cache *families;
	int status, err = genl_ctrl_alloc_cache(sock, &families);

	if (err < 0)
		return netlink_failed(err);
	found = genl_ctrl_search_by_name(families, REELCACHE_GENL_NAME);
	if (found) {
		family = (int)genl_family_get_id(found);
		status = check_interface(genl_family_get_version(found));
		genl_family_put(found);
	} else {
		status = family_missing();
	}
	nl_cache_free(families);
	return status;
}

static int connect_once(void)
{
	int err, status;

	if (sock)
		return 0;
	sock = must(nl_socket_alloc());
	/* libnl does not see the replies that receive() takes, and would lose count. */
	nl_socket_disable_seq_check(sock);
	err = genl_connect(sock);
	status = err < 0 ? netlink_failed(err) : find_family();
	if (status) {
		module_close();
		return status;
	}

	/* Should this fail, a refusal still has its error number. */
	set_option(SOL_NETLINK, NETLINK_EXT_ACK, 1);
	/* A refusal would otherwise quote the request, which may be a whole table. */
	set_option(SOL_NETLINK, NETLINK_CAP_ACK, 1);
	nl_socket_set_msg_buf_size(sock, RECEIVE_BYTES);
	nl_socket_enable_msg_peek(sock);
	return 0;
}

void module_close(void)
{
	nl_socket_free(sock);
	sock = NULL;
}

static const char *advice_for(enum reelcache_cmd command, int error)
{
	if (error == EPERM || error == EACCES)
		return ADVICE_PERMISSION;
	if (error == ENOMEM || error == ENOBUFS)
		return "free some memory and try again";

	switch (command) {
	case REELCACHE_CMD_WATCH_ADD:
		return "see 'reelctl watch --help'";
	case REELCACHE_CMD_WATCH_DEL:
		return "'reelctl status' lists the watches";
	case REELCACHE_CMD_SET:
	case REELCACHE_CMD_DISK_SET:
	case REELCACHE_CMD_POPULARITY_SET:
		return "nothing was changed, so correct it and try again";
	default:
		return "try again, and see dmesg";
	}
}

/* NLMSG_ERROR and NLMSG_DONE both begin with an error number and end with the extended ACK. */
static const char *ack_text(const struct nlmsghdr *header)
{
	const struct nlmsgerr *ack = nlmsg_data(header);
	size_t offset = sizeof(ack->error);
	struct message attrs;

	if (!(header->nlmsg_flags & NLM_F_ACK_TLVS))
		return NULL;
	if (header->nlmsg_type == NLMSG_ERROR) {
		if (nlmsg_datalen(header) < (int)sizeof(*ack))
			return NULL;
		offset += header->nlmsg_flags & NLM_F_CAPPED ? NLMSG_HDRLEN : ack->msg.nlmsg_len;
	}
	attrs = message_at(header, offset);
	return attr_string(message_find(&attrs, NLMSGERR_ATTR_MSG));
}

/* How netlink itself refuses a command, a value or an attribute that a family does not have. */
static bool is_unknown_to_module(int error, const char *text)
{
	if (!text)
		return error == EOPNOTSUPP;
	return error == ERANGE || !strcmp(text, "Unknown attribute type") ||
	       !strcmp(text, "Unsupported attribute");
}

static int keep_release(const struct message *state, void *release)
{
	const char *text = attr_string(message_find(state, REELCACHE_A_RELEASE));

	if (text)
		snprintf(release, RELEASE_BYTES, "%s", text);
	return 0;
}

/* Returns 0, and says nothing, if the two are of one release. */
static int refuse_for_skew(enum reelcache_cmd command)
{
	/* One that does not tell its release is older than any that does. */
	char release[RELEASE_BYTES] = "";
	int status = module_get(keep_release, release);
	int order = strverscmp(release, REELCACHE_RELEASE);

	if (status || !order)
		return status;
	return refused("cannot %s: the loaded module (%s) does not know all that reelctl %s asks of it; %s",
		       actions[command], *release ? release : "an early version", REELCACHE_RELEASE,
		       order < 0 ? ADVICE_UPGRADE_MODULE : ADVICE_UPGRADE_TOOL);
}

/* How a module without auto refuses a 0. reelctl sends nothing else that is out of range. */
static bool refuses_auto(const char *text)
{
	return text && (!strcmp(text, "the budget must be at least 1 MiB") ||
			!strcmp(text, "the buffer must be from 1 s to 24 h"));
}

int module_refuse_auto(void)
{
	return refused("cannot %s: the loaded module is too old for 'memory auto' and 'buffer auto'; give a figure, or " ADVICE_UPGRADE_MODULE,
		       actions[REELCACHE_CMD_SET]);
}

static int handle_ack(const struct nlmsghdr *header, const struct exchange *exchange)
{
	enum reelcache_cmd command = exchange->command;
	const char *text = ack_text(header);
	int error = 0, status = 0;

	if (nlmsg_datalen(header) >= (int)sizeof(error))
		error = -*(const int *)nlmsg_data(header);
	if (error > 0 && refuses_auto(text)) {
		if (!exchange->lacks_auto)
			return module_refuse_auto();
		*exchange->lacks_auto = true;
		return 0;
	}
	if (error > 0) {
		if (command != REELCACHE_CMD_GET && is_unknown_to_module(error, text))
			status = refuse_for_skew(command);
		return status ?: refused("cannot %s: %s; %s", actions[command],
					 text ?: strerror(error), advice_for(command, error));
	}
	if (text)
		report_warning("%s", text);
	return 0;
}

static int handle(struct nlmsghdr *header, struct exchange *exchange)
{
	const struct genlmsghdr *genl = nlmsg_data(header);
	struct message message = message_at(header, GENL_HDRLEN);

	if (header->nlmsg_type == NLMSG_ERROR || header->nlmsg_type == NLMSG_DONE) {
		exchange->done = true;
		return handle_ack(header, exchange);
	}
	if (!genlmsg_valid_hdr(header, 0))
		return 0;

	if (header->nlmsg_type == GENL_ID_CTRL && genl->cmd == CTRL_CMD_DELFAMILY &&
	    message_number(&message, CTRL_ATTR_FAMILY_ID) == (uint64_t)family)
		return refused("the module was unloaded; load it and run reelctl again");

	if (header->nlmsg_type != family || !exchange->handler)
		return 0;
	/* A later module may send the group other things than events. */
	if (exchange->command == REELCACHE_CMD_EVENT && genl->cmd != REELCACHE_CMD_EVENT)
		return 0;
	return exchange->handler(&message, exchange->context);
}

/* nl_recvmsgs() would take a dump that ends in an error for a success. */
static int receive(struct exchange *exchange)
{
	struct sockaddr_nl sender = {};
	unsigned char *buffer = NULL;
	struct nlmsghdr *header;
	int length, status = 0;

	errno = 0;
	length = nl_recv(sock, &sender, &buffer, NULL);
	if (length < 0 && errno == ENOBUFS && exchange->command == REELCACHE_CMD_EVENT)
		return exchange->handler(NULL, exchange->context);
	if (length <= 0)
		return netlink_failed(length ?: -NLE_MSG_TRUNC);

	/* Only the kernel has port 0. */
	if (sender.nl_pid)
		length = 0;
	for (header = (struct nlmsghdr *)buffer; !status && nlmsg_ok(header, length);
	     header = nlmsg_next(header, &length))
		status = handle(header, exchange);
	free(buffer);
	return status;
}

static int receive_all(struct exchange exchange)
{
	int status = 0;

	while (!status && !exchange.done)
		status = receive(&exchange);
	return status;
}

struct nl_msg *module_large_request(enum reelcache_cmd command, size_t bytes)
{
	struct nl_msg *request = must(nlmsg_alloc_size(REQUEST_BYTES + bytes));

	must(genlmsg_put(request, NL_AUTO_PORT, NL_AUTO_SEQ, 0, 0, 0, command,
			 REELCACHE_GENL_VERSION));
	return request;
}

struct nl_msg *module_request(enum reelcache_cmd command)
{
	return module_large_request(command, 0);
}

static int send_request(struct nl_msg *request, struct exchange exchange)
{
	struct nlmsghdr *header = nlmsg_hdr(request);
	int err, status = connect_once();

	if (status)
		return status;
	header->nlmsg_type = family;
	/* Whoever may not do this is refused by the module as well. */
	if (header->nlmsg_len > REQUEST_BYTES)
		set_option(SOL_SOCKET, SO_SNDBUFFORCE, (int)header->nlmsg_len);
	err = nl_send_auto(sock, request);
	if (err < 0)
		return netlink_failed(err);
	exchange.command = genlmsg_hdr(header)->cmd;
	return receive_all(exchange);
}

int module_send(struct nl_msg *request, message_handler handler, void *context)
{
	return send_request(request, (struct exchange){ .handler = handler, .context = context });
}

int module_try_set(struct nl_msg *request, bool *lacks_auto)
{
	*lacks_auto = false;
	return send_request(request, (struct exchange){ .lacks_auto = lacks_auto });
}

static int query(enum reelcache_cmd command, int flags, message_handler handler, void *context)
{
	struct nl_msg *request = module_request(command);
	int status;

	nlmsg_hdr(request)->nlmsg_flags |= flags;
	status = module_send(request, handler, context);
	nlmsg_free(request);
	return status;
}

int module_get(message_handler handler, void *context)
{
	return query(REELCACHE_CMD_GET, 0, handler, context);
}

bool module_is_in_reach(void)
{
	int status;

	report_mute(true);
	status = module_get(NULL, NULL);
	report_mute(false);
	if (status)
		module_close();
	return !status;
}

int module_dump(enum reelcache_cmd command, message_handler handler, void *context)
{
	return query(command, NLM_F_DUMP, handler, context);
}

int module_subscribe(void)
{
	int events, notices, err, status = connect_once();

	if (status)
		return status;

	/* Both are looked up first, as libnl would trip over an event amid its replies. */
	events = genl_ctrl_resolve_grp(sock, REELCACHE_GENL_NAME, REELCACHE_MCGRP_EVENTS);
	notices = genl_ctrl_resolve_grp(sock, "nlctrl", "notify");
	if (events < 0 || notices < 0)
		return netlink_failed(events < 0 ? events : notices);

	/* With a smaller queue, events are only lost sooner. */
	if (set_option(SOL_SOCKET, SO_RCVBUFFORCE, EVENT_QUEUE_BYTES))
		set_option(SOL_SOCKET, SO_RCVBUF, EVENT_QUEUE_BYTES);

	/* The controller's notices tell when the module goes away. */
	err = nl_socket_add_membership(sock, notices) ?: nl_socket_add_membership(sock, events);
	return err ? netlink_failed(err) : 0;
}

int module_listen(message_handler handler, void *context)
{
	return receive_all((struct exchange){
		.command = REELCACHE_CMD_EVENT, .handler = handler, .context = context,
	});
}
