// SPDX-License-Identifier: GPL-2.0
#include <err.h>

#include <netlink/genl/genl.h>

#include "query.h"
#include "sample_requests.h"

void query_match(const struct nlmsghdr *reply, void *arg)
{
	struct search *search = arg;

	search->found += search->text ? !strcmp(rawnl_string(reply, search->type), search->text) :
					rawnl_number(reply, search->type) == search->number;
}

unsigned int query_dump(struct rawnl *nl, int cmd, struct search search)
{
	if (rawnl_dump(nl, cmd, query_match, &search))
		errx(1, "dump %d failed: %s", cmd, nl->reason);
	return search.found;
}

static void take_number(const struct nlmsghdr *reply, void *arg)
{
	struct search *search = arg;

	search->number = rawnl_number(reply, search->type);
}

uint64_t query_disk(struct rawnl *nl, uint32_t dev, int type)
{
	struct search search = { .type = type };
	union rawnl_message message;

	rawnl_build(nl, &message, REELCACHE_CMD_DISK_GET, false,
		    RAWNL_ATTRS(RAWNL_U32(DISK_DEV, dev)));
	if (rawnl_exchange(nl, &message, take_number, &search))
		errx(1, "cannot ask about a disk: %s", nl->reason);
	return search.number;
}

/* The others follow the viewers, and whatever else reads the disks. */
static bool is_set_by_request(int cmd, int type)
{
	switch (cmd) {
	case REELCACHE_CMD_GET:
		return sample_attr(sample_of(REELCACHE_CMD_SET, 0), type) ||
		       type == REELCACHE_A_PROFILES || type == REELCACHE_A_ROWS ||
		       type == REELCACHE_A_POPULARITY_SOURCE;
	case REELCACHE_CMD_POPULARITY_GET:
		return type <= REELCACHE_A_ROW_RESUME_US;
	case REELCACHE_CMD_DISK_GET:
		return type <= REELCACHE_A_DISK_CONFIGURED || type == REELCACHE_A_DISK_KIND;
	default:
		return true;
	}
}

static void add_to_digest(const struct nlmsghdr *reply, void *arg)
{
	const struct genlmsghdr *head = nlmsg_data(reply);
	uint64_t *digest = arg;
	struct nlattr *attr;
	int left;

	nlmsg_for_each_attr(attr, reply, GENL_HDRLEN, left)
		for (int i = 0; i < attr->nla_len; i++)
			if (is_set_by_request(head->cmd, nla_type(attr)))
				*digest = (*digest ^ ((unsigned char *)attr)[i]) * 0x100000001b3;
}

uint64_t query_digest(struct rawnl *nl)
{
	union rawnl_message status;
	uint64_t digest = 1;

	if (rawnl_status(nl, &status) ||
	    rawnl_dump(nl, REELCACHE_CMD_WATCH_GET, add_to_digest, &digest) ||
	    rawnl_dump(nl, REELCACHE_CMD_POPULARITY_GET, add_to_digest, &digest) ||
	    rawnl_dump(nl, REELCACHE_CMD_DISK_GET, add_to_digest, &digest))
		errx(1, "cannot ask the module: %s", nl->reason);
	add_to_digest(&status.header, &digest);
	return digest;
}

void query_listen(struct rawnl *listener)
{
	rawnl_open(listener);
	if (rawnl_join(listener, listener->group))
		errx(1, "cannot listen for events");
}

unsigned int query_events(const struct rawnl *listener, const char *path)
{
	struct search search = { .type = REELCACHE_A_STREAM_PATH, .text = path };

	rawnl_events(listener, query_match, &search);
	return search.found;
}
