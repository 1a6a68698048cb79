// SPDX-License-Identifier: GPL-2.0
/*
 * The commands that load and list a popularity table. Every row is checked and has its
 * memory before the first is put in force. That takes reel_lock a row at a time, and
 * cannot fail.
 */
#include <linux/sched/signal.h>

#include "item.h"
#include "netlink_commands.h"
#include "tick.h"
#include "title.h"

/* A table that does not fit is refused, and does not bring the OOM killer. */
#define TABLE_GFP	(GFP_KERNEL | __GFP_RETRY_MAYFAIL | __GFP_NOWARN)

static DEFINE_MUTEX(table_lock);

char reel_table_source[REELCACHE_SOURCE_LEN + 1];

const struct nla_policy reel_row_policy[] = {
	[REELCACHE_A_ROW_PAD] = PAD_POLICY,
	[REELCACHE_A_ROW_PATH] = PATH_POLICY,
	[REELCACHE_A_ROW_POPULARITY] = { .type = NLA_U64 },
	[REELCACHE_A_ROW_SERIES] = { .type = NLA_NUL_STRING, .len = REELCACHE_SERIES_LEN },
	[REELCACHE_A_ROW_PIN_US] = { .type = NLA_U64 },
	[REELCACHE_A_ROW_RESUME_US] = { .type = NLA_U64 },
};

/* One row. Its strings point into the request. */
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
	struct nlattr *attrs[ARRAY_SIZE(reel_row_policy)], *path, *weight, *series, *pin, *resume;
	int err;

	err = nla_parse_nested(attrs, ARRAY_SIZE(attrs) - 1, nest, reel_row_policy, info->extack);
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

/* A path that has an item keeps it, with its pin. Any other takes *@spare, which becomes NULL. */
static void apply_row(const struct entry *entry, struct reel_item **spare)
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
			apply_row(&entry, items++);
		cond_resched();
	}

	spin_lock(&reel_lock);
	rc_table_end(&reel_policy, reel_now());
	strscpy(reel_table_source, source ? nla_data(source) : "", sizeof(reel_table_source));
	spin_unlock(&reel_lock);
	reel_tick_catch_up();
}

int reel_cmd_popularity_set(struct sk_buff *request, struct genl_info *info)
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

static void put_row(struct reel_message *m, const struct rc_item *item)
{
	const struct reel_title *title = item->title ? to_reel_title(item->title) : NULL;
	const struct reel_item *row = container_of(item, struct reel_item, pol);

	put_string(m, REELCACHE_A_ROW_PATH, row->path);
	put_u64(m, REELCACHE_A_ROW_POPULARITY, rc_item_popularity(item));
	if (row->series)
		put_string(m, REELCACHE_A_ROW_SERIES, row->series);
	if (item->pin_time != RC_UNSET)
		put_u64(m, REELCACHE_A_ROW_PIN_US, item->pin_time);
	if (item->resume_time != RC_UNSET)
		put_u64(m, REELCACHE_A_ROW_RESUME_US, item->resume_time);
	put_u64(m, REELCACHE_A_ROW_SCORE, item->score);
	put_flag(m, REELCACHE_A_ROW_GENERAL, item->kind == RC_GENERAL);
	put_flag(m, REELCACHE_A_ROW_MISSING, item->missing);
	put_u64(m, REELCACHE_A_ROW_QUOTA, rc_cover_bytes(&item->quota));
	put_u64(m, REELCACHE_A_ROW_RESIDENT, title ? reel_title_pinned(title) : 0);
	if (item->kind == RC_GENERAL)
		return;
	put_u64(m, REELCACHE_A_ROW_QUOTA_US, rc_item_time(&reel_policy, item, item->quota.prefix));
	put_u64(m, REELCACHE_A_ROW_RESIDENT_US,
		rc_item_time(&reel_policy, item, title ? reel_title_prefix(title) : 0));
}

static bool put_next_row(struct reel_message *m, u64 *cursor)
{
	struct rc_node *node = next_by_id(&reel_policy.catalog.items, cursor);

	if (node)
		put_row(m, container_of(node, struct rc_item, by_key));
	return node;
}

int reel_dump_rows(struct sk_buff *skb, struct netlink_callback *cb)
{
	return reel_dump(skb, cb, REELCACHE_CMD_POPULARITY_GET, put_next_row);
}
