// SPDX-License-Identifier: GPL-2.0
#include <errno.h>
#include <sanitizer/lsan_interface.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include <netlink/genl/ctrl.h>
#include <netlink/genl/family.h>
#include <netlink/genl/genl.h>

#include "base/util.h"
#include "cmd/commands.h"
#include "mock_module.h"

#define MAX_MESSAGES	32
#define EVENTS_GROUP	7

struct mock mock;

/* A NULL message stands for an overflow. */
static struct {
	enum reelcache_cmd command;
	bool after_change;
	struct nl_msg *message;
} script[MAX_MESSAGES];
static int script_length;

static struct {
	int error;
	const char *text;
} acks[REELCACHE_CMD_MAX + 1];

static struct nl_msg *queue[MAX_MESSAGES + 1], *requests[REELCACHE_CMD_MAX + 1];
static int queued, taken;
static bool changed, state_changes;

static struct nl_msg *new_message(int family, int command)
{
	struct nl_msg *message = must(nlmsg_alloc());

	must(genlmsg_put(message, 0, 0, family, 0, 0, command, 1));
	return message;
}

void mock_add(enum reelcache_cmd command, bool after_change, const struct mock_attr *attrs)
{
	struct nl_msg *message = new_message(MOCK_FAMILY, command);

	for (; attrs->type; attrs++) {
		if (attrs->string)
			nla_put(message, attrs->type, attrs->size ?: (int)strlen(attrs->string) + 1,
				attrs->string);
		else if (attrs->size < 0)
			nla_put_flag(message, attrs->type);
		else if (attrs->size)
			nla_put_u32(message, attrs->type, attrs->number);
		else
			nla_put_u64(message, attrs->type, attrs->number);
	}
	state_changes |= after_change;
	script[script_length].command = command;
	script[script_length].after_change = after_change;
	script[script_length++].message = message;
}

void mock_overflow(void)
{
	script[script_length++].command = REELCACHE_CMD_EVENT;
}

void mock_ack(enum reelcache_cmd command, int error, const char *text)
{
	acks[command].error = error;
	acks[command].text = text;
}

static void drain(void)
{
	while (taken < queued)
		nlmsg_free(queue[taken++]);
	queued = 0;
	taken = 0;
}

static void queue_replies(enum reelcache_cmd command)
{
	bool after_change = command == REELCACHE_CMD_GET && changed && state_changes;

	drain();
	for (int i = 0; i < script_length; i++) {
		if (script[i].command != command || script[i].after_change != after_change)
			continue;
		if (script[i].message)
			nlmsg_get(script[i].message);
		queue[queued++] = script[i].message;
	}
}

/* As the kernel does, this quotes a refused request whole, and an accepted one by its header. */
static void queue_ack(struct nlmsghdr *request, enum reelcache_cmd command)
{
	bool dump = request->nlmsg_flags & NLM_F_DUMP;
	struct nl_msg *ack = must(nlmsg_alloc_size(16384));
	int error = -acks[command].error;
	struct nlmsghdr *header = nlmsg_put(ack, 0, 0, dump ? NLMSG_DONE : NLMSG_ERROR, 0, 0);

	nlmsg_append(ack, &error, sizeof(error), NLMSG_ALIGNTO);
	if (!dump) {
		nlmsg_append(ack, request, error ? request->nlmsg_len : NLMSG_HDRLEN,
			     NLMSG_ALIGNTO);
		header->nlmsg_flags |= error ? 0 : NLM_F_CAPPED;
	}
	if (acks[command].text) {
		header->nlmsg_flags |= NLM_F_ACK_TLVS;
		nla_put_string(ack, NLMSGERR_ATTR_MSG, acks[command].text);
	}
	queue[queued++] = ack;
}

/* These stand in for libnl's, and need few of their parameters. */
#pragma GCC diagnostic ignored "-Wunused-parameter"

int genl_connect(struct nl_sock *sock)
{
	mock.connections++;
	return 0;
}

int genl_ctrl_alloc_cache(struct nl_sock *sock, struct nl_cache **families)
{
	*families = NULL;
	return mock.resolve_error == -NLE_OBJ_NOTFOUND ? 0 : mock.resolve_error;
}

struct genl_family *genl_ctrl_search_by_name(struct nl_cache *families, const char *name)
{
	struct genl_family *family;

	if (mock.resolve_error)
		return NULL;
	family = must(genl_family_alloc());
	genl_family_set_id(family, MOCK_FAMILY);
	genl_family_set_version(family, REELCACHE_GENL_VERSION + mock.versions_ahead);
	return family;
}

int genl_ctrl_resolve_grp(struct nl_sock *sock, const char *family, const char *group)
{
	return strcmp(group, REELCACHE_MCGRP_EVENTS) ? GENL_ID_CTRL : EVENTS_GROUP;
}

/* After its events the module is unloaded, which is how a monitor ends. */
int nl_socket_add_membership(struct nl_sock *sock, int group)
{
	if (group != EVENTS_GROUP)
		return 0;
	queue_replies(REELCACHE_CMD_EVENT);
	queue[queued] = new_message(GENL_ID_CTRL, CTRL_CMD_DELFAMILY);
	nla_put_u16(queue[queued++], CTRL_ATTR_FAMILY_ID, MOCK_FAMILY);
	return mock.join_error;
}

int nl_send_auto(struct nl_sock *sock, struct nl_msg *request)
{
	struct nlmsghdr *header = nlmsg_hdr(request);
	enum reelcache_cmd command = genlmsg_hdr(header)->cmd;

	if (header->nlmsg_type != MOCK_FAMILY)
		return -NLE_OBJ_NOTFOUND;

	nlmsg_free(requests[command]);
	requests[command] = must(nlmsg_convert(header));
	mock.sent[command] = message_at(nlmsg_hdr(requests[command]), GENL_HDRLEN);
	mock.requests[command]++;

	queue_replies(command);
	queue_ack(header, command);
	if (command == REELCACHE_CMD_SET || command == REELCACHE_CMD_DISK_SET)
		changed = !acks[command].error;
	return (int)header->nlmsg_len;
}

int nl_recv(struct nl_sock *sock, struct sockaddr_nl *sender, unsigned char **buffer,
	    struct ucred **credentials)
{
	struct nl_msg *message;
	int length;

	mock.written_before_wait = lseek(fileno(stdout), 0, SEEK_CUR);
	if (taken == queued)
		abort();
	message = queue[taken++];
	if (!message) {
		errno = ENOBUFS;
		return -NLE_NOMEM;
	}

	length = (int)nlmsg_hdr(message)->nlmsg_len;
	*buffer = memcpy(must(malloc(length)), nlmsg_hdr(message), length);
	nlmsg_free(message);
	return length;
}

static void collect(FILE *file, char *text)
{
	ssize_t length = pread(fileno(file), text, MOCK_OUTPUT - 1, 0);

	text[length > 0 ? length : 0] = '\0';
	fclose(file);
}

/* The streams are swapped and not their descriptors, so a sanitizer's report is still seen. */
int mock_run(char **argv)
{
	FILE *real_out = stdout, *real_err = stderr;
	int argc = 0, status;

	while (argv[argc])
		argc++;
	changed = false;
	mock.connections = 0;
	memset(mock.requests, 0, sizeof(mock.requests));
	memset(mock.sent, 0, sizeof(mock.sent));

	stdout = must(mock.output_path ? fopen(mock.output_path, "w") : tmpfile());
	stderr = must(tmpfile());
	status = command_run(argc, argv);
	fflush(stderr);
	collect(stdout, mock.out);
	collect(stderr, mock.err);
	stdout = real_out;
	stderr = real_err;

	if (__lsan_do_recoverable_leak_check())
		abort();
	return status;
}

const char *json_at(const char *text, const char *pointer)
{
	static char found[MOCK_OUTPUT];
	struct json_tokener *parser = must(json_tokener_new());
	struct json_object *root, *value;
	const char *result = "not JSON";

	json_tokener_set_flags(parser, JSON_TOKENER_STRICT | JSON_TOKENER_VALIDATE_UTF8);
	root = json_tokener_parse_ex(parser, text, (int)strlen(text));
	if (root && json_pointer_get(root, pointer, &value))
		result = "missing";
	else if (root)
		result = json_object_to_json_string_ext(value, JSON_C_TO_STRING_NOSLASHESCAPE);
	snprintf(found, sizeof(found), "%s", result);
	json_object_put(root);
	json_tokener_free(parser);
	return found;
}
