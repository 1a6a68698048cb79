// SPDX-License-Identifier: GPL-2.0
/* The commands that set a title's profile and list titles. */
#include "netlink_commands.h"
#include "profile.h"
#include "segment_set.h"

const struct nla_policy reel_burst_policy[] = {
	[REELCACHE_A_BURST_PAD] = PAD_POLICY,
	[REELCACHE_A_BURST_RATE] = { .type = NLA_U64 },
	[REELCACHE_A_BURST_BYTES] = { .type = NLA_U64 },
	[REELCACHE_A_BURST_OPENING] = { .type = NLA_U64 },
};

static int parse_burst(struct genl_info *info, const struct nlattr *nest,
		       struct rc_profile *profile)
{
	struct nlattr *attrs[ARRAY_SIZE(reel_burst_policy)], *rate, *bytes, *opening;
	int err;

	err = nla_parse_nested(attrs, ARRAY_SIZE(attrs) - 1, nest, reel_burst_policy, info->extack);
	if (err)
		return err;
	rate = attrs[REELCACHE_A_BURST_RATE];
	bytes = attrs[REELCACHE_A_BURST_BYTES];
	opening = attrs[REELCACHE_A_BURST_OPENING];
	if (!rate || !bytes || !opening)
		return refuse(info, nest, "a burst needs a rate, its bytes and its opening");
	if (outside(rate, profile->mean, REELCACHE_RATE_MAX))
		return refuse(info, rate, "a burst's rate must be from the mean to 1 GiB/s");
	if (outside(bytes, 0, REELCACHE_BURST_MAX) || outside(opening, 0, nla_get_u64(bytes)))
		return refuse(info, nest, "a burst must be from its opening to 16 TiB");

	/* A bound that needs gigabytes of read-ahead would never be chosen, so it is left out. */
	if (nla_get_u64(bytes) <= U32_MAX)
		profile->bounds[profile->nr_bounds++] = (struct rc_bound){
			.rate = nla_get_u64(rate),
			.bytes = nla_get_u64(bytes),
			.opening = nla_get_u64(opening),
		};
	return 0;
}

static int parse_bursts(struct genl_info *info, struct rc_profile *profile)
{
	int left, count = 0, err = 0;
	struct nlattr *attr;

	nlmsg_for_each_attr(attr, info->nlhdr, GENL_HDRLEN, left) {
		if (err || nla_type(attr) != REELCACHE_A_PROFILE_BURST)
			continue;
		if (++count > REELCACHE_MAX_BURSTS)
			return refuse(info, attr, "the limit is "
				      __stringify(REELCACHE_MAX_BURSTS) " bursts");
		err = parse_burst(info, attr, profile);
	}
	return err;
}

static int parse_profile(struct genl_info *info, struct rc_profile *profile)
{
	struct nlattr *duration = info->attrs[REELCACHE_A_PROFILE_DURATION_US];
	struct nlattr *mean = info->attrs[REELCACHE_A_PROFILE_MEAN_RATE];
	struct nlattr *peak = info->attrs[REELCACHE_A_PROFILE_PEAK_RATE];
	struct nlattr *round = info->attrs[REELCACHE_A_PROFILE_ROUND_US];

	if (!duration || !mean || !peak)
		return refuse(info, NULL, "a profile needs a duration, a mean and a peak rate");
	if (outside(mean, REELCACHE_RATE_MIN, REELCACHE_RATE_MAX))
		return refuse(info, mean, "the mean rate must be from 1000 B/s to 1 GiB/s");
	if (outside(peak, nla_get_u64(mean), REELCACHE_RATE_MAX))
		return refuse(info, peak, "the peak rate must be from the mean to 1 GiB/s");
	update_u64(&profile->index.start, info->attrs[REELCACHE_A_PROFILE_INDEX_START]);
	update_u64(&profile->index.end, info->attrs[REELCACHE_A_PROFILE_INDEX_END]);
	if (profile->index.end < profile->index.start)
		return refuse(info, NULL, "the index must not end before it starts");

	profile->duration = nla_get_u64(duration);
	profile->mean = nla_get_u64(mean);
	profile->peak = nla_get_u64(peak);
	profile->round = round ? nla_get_u64(round) : 0;
	return reel_check_round(info, round) ?: parse_bursts(info, profile);
}

int reel_cmd_profile_set(struct sk_buff *request, struct genl_info *info)
{
	struct rc_profile profile = {};
	const char *path;

	return reel_parse_path(info, REELCACHE_A_PROFILE_PATH, &path) ?:
	       parse_profile(info, &profile) ?:
	       reel_profile_set(path, &profile, info->extack);
}

static void put_profile(struct reel_message *m, const struct rc_profile *profile)
{
	put_u64(m, REELCACHE_A_TITLE_DURATION_US, profile->duration);
	put_u64(m, REELCACHE_A_TITLE_MEAN_RATE, profile->mean);
	put_u64(m, REELCACHE_A_TITLE_PEAK_RATE, profile->peak);
	put_u64(m, REELCACHE_A_TITLE_INDEX_START, profile->index.start);
	put_u64(m, REELCACHE_A_TITLE_INDEX_END, profile->index.end);
}

static void put_title(struct reel_message *m, const struct reel_title *title)
{
	put_u64(m, REELCACHE_A_TITLE_ID, title->pol.by_id.key);
	put_string(m, REELCACHE_A_TITLE_PATH, title->path);
	put_dev(m, REELCACHE_A_TITLE_DISK, title->disk);
	put_u64(m, REELCACHE_A_TITLE_SIZE, title->pol.size);
	put_u64(m, REELCACHE_A_TITLE_RATE, title->pol.need.rate);
	put_u32(m, REELCACHE_A_TITLE_RATE_SOURCE, title->pol.source);
	put_u64(m, REELCACHE_A_TITLE_BURST, title->pol.need.burst);
	put_u32(m, REELCACHE_A_TITLE_STREAMS, title->pol.streams.count);
	put_u64(m, REELCACHE_A_TITLE_HELD, reel_title_held(title));
	put_u64(m, REELCACHE_A_TITLE_TRAIL, title->pol.trail.bytes);
	put_u64(m, REELCACHE_A_TITLE_PINNED, reel_title_pinned(title));
	put_u64(m, REELCACHE_A_TITLE_PREFIX, reel_title_prefix(title));
	put_u64(m, REELCACHE_A_TITLE_SERVED_BYTES, title->served_bytes);
	put_u64(m, REELCACHE_A_TITLE_DISK_BYTES, title->disk_bytes);
	if (title->segment_set)
		put_u32(m, REELCACHE_A_TITLE_SEGMENTS, title->segment_set->count);
	if (title->pol.profile)
		put_profile(m, title->pol.profile);
}

static bool put_next_title(struct reel_message *m, u64 *cursor)
{
	struct rc_node *node = next_by_id(&reel_policy.titles, cursor);

	if (node)
		put_title(m, container_of(node, struct reel_title, pol.by_id));
	return node;
}

int reel_dump_titles(struct sk_buff *skb, struct netlink_callback *cb)
{
	return reel_dump(skb, cb, REELCACHE_CMD_TITLE_GET, put_next_title);
}
