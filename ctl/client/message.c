// SPDX-License-Identifier: GPL-2.0
#include <stdlib.h>
#include <string.h>

#include <linux/genetlink.h>

#include "base/util.h"
#include "client/message.h"

struct message message_at(const struct nlmsghdr *header, size_t offset)
{
	size_t length = nlmsg_datalen(header);

	offset = NLMSG_ALIGN(offset);
	if (offset >= length)
		return (struct message){};
	return (struct message){
		.attrs = (struct nlattr *)((char *)nlmsg_data(header) + offset),
		.length = (int)(length - offset),
	};
}

struct message message_of(struct nl_msg *request)
{
	return message_at(nlmsg_hdr(request), GENL_HDRLEN);
}

const char *request_string(struct nl_msg *request, int type)
{
	struct message attrs = message_of(request);

	return attr_string(message_find(&attrs, type));
}

void message_copy(struct nl_msg *request, const struct message *message, int type)
{
	struct message rest = *message;
	struct nlattr *attr;

	while ((attr = message_next(&rest, type)))
		nla_put(request, type, nla_len(attr), nla_data(attr));
}

void message_keep(struct message *kept, const struct message *message)
{
	message_free(kept);
	if (!message->length)
		return;
	kept->attrs = memcpy(must(malloc(message->length)), message->attrs, message->length);
	kept->length = message->length;
}

int message_note(const struct message *message, void *kept)
{
	message_keep(kept, message);
	return 0;
}

void message_free(struct message *kept)
{
	free(kept->attrs);
	*kept = (struct message){};
}

struct nlattr *message_next(struct message *rest, int type)
{
	while (rest->length > 0 && nla_ok(rest->attrs, rest->length)) {
		struct nlattr *attr = rest->attrs;

		rest->attrs = nla_next(attr, &rest->length);
		if (nla_type(attr) == type)
			return attr;
	}
	return NULL;
}

struct nlattr *message_find(const struct message *message, int type)
{
	struct message rest = *message;

	return message_next(&rest, type);
}

const char *attr_string(const struct nlattr *attr)
{
	return attr && memchr(nla_data(attr), '\0', nla_len(attr)) ? nla_data(attr) : NULL;
}

bool attr_number(const struct nlattr *attr, uint64_t *value)
{
	switch (attr ? nla_len(attr) : 0) {
	case sizeof(uint16_t):
		*value = nla_get_u16(attr);
		return true;
	case sizeof(uint32_t):
		*value = nla_get_u32(attr);
		return true;
	case sizeof(uint64_t):
		*value = nla_get_u64(attr);
		return true;
	default:
		return false;
	}
}

uint64_t message_number(const struct message *message, int type)
{
	uint64_t value;

	return attr_number(message_find(message, type), &value) ? value : 0;
}
