// SPDX-License-Identifier: GPL-2.0
/*
 * Loading a popularity table. Every row is checked and has its memory before the
 * first is put in force. That takes reel_lock a row at a time, and cannot fail.
 */
#include <linux/sched/signal.h>

#include "netlink.h"

/* A table that does not fit is refused, and kills nobody. */
#define TABLE_GFP	(GFP_KERNEL | __GFP_RETRY_MAYFAIL | __GFP_NOWARN)

static DEFINE_MUTEX(table_lock);

char reel_table_source[REELCACHE_SOURCE_LEN + 1];

static const struct nla_policy row_policy[] = {
	[REELCACHE_A_ROW_PAD] = PAD_POLICY,
	[REELCACHE_A_ROW_PATH] = PATH_POLICY,
	[REELCACHE_A_ROW_POPULARITY] = { .type = NLA_U64 },
	[REELCACHE_A_ROW_SERIES] = { .type = NLA_NUL_STRING, .len = REELCACHE_SERIES_LEN },
	[REELCACHE_A_ROW_PIN_US] = { .type = NLA_U64 },
	[REELCACHE_A_ROW_RESUME_US] = { .type = NLA_U64 },
};

const struct nla_policy reel_table_policy[REELCACHE_A_TABLE_MAX + 1] = {
	[REELCACHE_A_TABLE_PAD] = PAD_POLICY,
	[REELCACHE_A_TABLE_ROW] = NLA_POLICY_NESTED(row_policy),
	[REELCACHE_A_TABLE_SOURCE] = { .type = NLA_NUL_STRING, .len = REELCACHE_SOURCE_LEN },
};

/* It points into the request. */
struct entry {
	const char *path, *series;
	u64 weight, pin_time, resume_time;
};

static bool is_row(const struct nlattr *attr)
{
	return nla_type(attr) == REELCACHE_A_TABLE_ROW;
}

static int parse_row(struct genl_info *info, const struct nlattr *nest, struct entry *entry)
{
	struct nlattr *attrs[ARRAY_SIZE(row_policy)], *path, *weight, *series, *pin, *resume;
	int err = nla_parse_nested(attrs, ARRAY_SIZE(attrs) - 1, nest, row_policy, info->extack);

	if (err)
		return err;
	path = attrs[REELCACHE_A_ROW_PATH];
	weight = attrs[REELCACHE_A_ROW_POPULARITY];
	series = attrs[REELCACHE_A_ROW_SERIES];
	pin = attrs[REELCACHE_A_ROW_PIN_US];
	resume = attrs[REELCACHE_A_ROW_RESUME_US];
	if (!path || *(char *)nla_data(path) != '/' || !weight)
		return refuse(info, nest, "a row needs an absolute path and a popularity");
	if (outside(weight, 0, REELCACHE_POPULARITY_MAX))
		return refuse(info, weight, "a popularity must be at most 2^42");
	if (outside(pin, 0, REELCACHE_PLAY_US_MAX) || outside(resume, 0, REELCACHE_PLAY_US_MAX))
		return refuse(info, nest, "a row's times must be at most 24 h");

	*entry = (struct entry){
		.path = nla_data(path),
		.series = series && *(char *)nla_data(series) ? nla_data(series) : NULL,
		.weight = nla_get_u64(weight),
		.pin_time = pin ? nla_get_u64(pin) : RC_UNSET,
		.resume_time = resume ? nla_get_u64(resume) : RC_UNSET,
	};
	return 0;
}

/* Makes an item for each row, and adds up their weights. */
static int prepare(struct genl_info *info, struct reel_item **items, u64 *total)
{
	struct entry entry;
	struct nlattr *nest;
	int left, err;

	nlmsg_for_each_attr(nest, info->nlhdr, GENL_HDRLEN, left) {
		if (!is_row(nest))
			continue;
		err = fatal_signal_pending(current) ? -EINTR : parse_row(info, nest, &entry);
		if (err)
			return err;
		*items = reel_item_alloc(entry.path, entry.series, TABLE_GFP);
		if (!*items++)
			return -ENOMEM;
		*total += entry.weight;
		cond_resched();
	}
	return 0;
}

/* Takes over *@spare, and sets that to NULL, unless the path has an item. That keeps its pin. */
static void put_row(const struct entry *entry, struct reel_item **spare)
{
	struct rc_item *item;
	struct rc_row row;

	reel_row_init(&row, entry->path, entry->series);
	row.pin_time = entry->pin_time;
	row.resume_time = entry->resume_time;

	spin_lock(&reel_lock);
	item = rc_item_find(&reel_policy, row.key);
	if (item) {
		swap(to_reel_item(item)->series, (*spare)->series);
	} else {
		item = &(*spare)->pol;
		rc_item_add(&reel_policy, item, &row, 0);
		*spare = NULL;
	}
	rc_table_put(&reel_policy, item, &row, entry->weight);
	spin_unlock(&reel_lock);
}

static void commit(struct genl_info *info, struct reel_item **items, u64 total)
{
	const struct nlattr *source = info->attrs[REELCACHE_A_TABLE_SOURCE];
	struct entry entry;
	struct nlattr *nest;
	int left;

	spin_lock(&reel_lock);
	rc_table_begin(&reel_policy, total);
	spin_unlock(&reel_lock);

	nlmsg_for_each_attr(nest, info->nlhdr, GENL_HDRLEN, left) {
		if (is_row(nest) && !parse_row(info, nest, &entry))
			put_row(&entry, items++);
		cond_resched();
	}

	spin_lock(&reel_lock);
	rc_table_end(&reel_policy, reel_now());
	strscpy(reel_table_source, source ? nla_data(source) : "", sizeof(reel_table_source));
	spin_unlock(&reel_lock);
	reel_keeper_catch_up();
}

int reel_table_set(struct sk_buff *request, struct genl_info *info)
{
	struct reel_item **items;
	unsigned int count = 0;
	struct nlattr *nest;
	int left, err;
	u64 total = 0;

	nlmsg_for_each_attr(nest, info->nlhdr, GENL_HDRLEN, left) {
		if (is_row(nest) && ++count > REELCACHE_MAX_ROWS)
			return refuse(info, NULL, "the limit is "
				      __stringify(REELCACHE_MAX_ROWS) " rows");
	}
	items = kvcalloc(count, sizeof(*items), TABLE_GFP);
	if (!items)
		return -ENOMEM;

	mutex_lock(&table_lock);
	err = prepare(info, items, &total);
	if (!err)
		commit(info, items, total);
	mutex_unlock(&table_lock);

	while (count--) {
		reel_item_free(items[count]);
		cond_resched();
	}
	kvfree(items);
	return err;
}
