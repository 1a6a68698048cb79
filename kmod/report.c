// SPDX-License-Identifier: GPL-2.0
/* Replies, dumps and events. Each message is filled under reel_lock. */
#include "netlink.h"
#include "trace.h"

/* A message in the making. After one attribute has not fitted, none is added. */
struct message {
	struct sk_buff *skb;
	void *header;
	bool full;
};

static bool stopped;
/* The group has been seen empty, so nobody is left who joined before it was ours. */
static bool vetted;
/* The file that rc_refuse() is being told of, if it is no title. */
static const char *refused_path;

static struct message begin(struct sk_buff *skb, u32 port, u32 seq, int flags, u8 cmd)
{
	struct message m = { .skb = skb };

	m.header = genlmsg_put(skb, port, seq, &reel_family, flags, cmd);
	m.full = !m.header;
	return m;
}

static int end(struct message *m)
{
	if (m->full) {
		genlmsg_cancel(m->skb, m->header);
		return -EMSGSIZE;
	}
	genlmsg_end(m->skb, m->header);
	return 0;
}

static void put_u32(struct message *m, int type, u32 value)
{
	m->full = m->full || nla_put_u32(m->skb, type, value);
}

static void put_u64(struct message *m, int type, u64 value)
{
	/* Every set of attributes has its padding at the same number. */
	m->full = m->full || nla_put_u64_64bit(m->skb, type, value, REELCACHE_A_PAD);
}

static void put_string(struct message *m, int type, const char *value)
{
	m->full = m->full || nla_put_string(m->skb, type, value);
}

static void put_flag(struct message *m, int type, bool set)
{
	m->full = m->full || (set && nla_put_flag(m->skb, type));
}

static void put_dev(struct message *m, int type, const struct reel_disk *disk)
{
	put_u32(m, type, new_encode_dev(disk->dev));
}

static const struct reel_audience *audience_of(const struct rc_node *node)
{
	return rcu_dereference_protected(container_of(node, struct reel_watch, by_id)->audience,
					 lockdep_is_held(&reel_lock));
}

static void put_settings(struct message *m, const struct rc_config *config)
{
	const struct reel_extensions *extensions =
		rcu_dereference_protected(reel_extensions, lockdep_is_held(&reel_lock));
	unsigned int i;

	put_u64(m, REELCACHE_A_MEMORY, config->memory);
	put_flag(m, REELCACHE_A_MEMORY_AUTO, config->auto_memory);
	put_u64(m, REELCACHE_A_ROUND_US, config->round);
	put_flag(m, REELCACHE_A_ROUND_AUTO, config->auto_round);
	put_u64(m, REELCACHE_A_RATE, config->rate);
	put_u64(m, REELCACHE_A_BUFFER_US, config->buffer ?: RC_BUFFER_TIME);
	put_flag(m, REELCACHE_A_BUFFER_AUTO, !config->buffer);
	put_u32(m, REELCACHE_A_ADMISSION, config->admission);
	put_u32(m, REELCACHE_A_SPLIT, config->split);
	for (i = 0; i < extensions->count; i++)
		put_string(m, REELCACHE_A_EXTENSION, extensions->names[i]);
}

static void put_gauges(struct message *m, struct rc_policy *p)
{
	struct rc_node *node;
	u32 named = 0;

	put_u64(m, REELCACHE_A_MEMORY_MAX, reel_memory_max());
	put_u64(m, REELCACHE_A_MEMORY_LIMIT, rc_limit(p));
	put_u64(m, REELCACHE_A_HELD, reel_held());
	put_u64(m, REELCACHE_A_READAHEAD, p->usage.readahead);
	put_u64(m, REELCACHE_A_INTERVALS, p->usage.intervals);
	put_u64(m, REELCACHE_A_SPARE, p->spare_bytes);
	put_u64(m, REELCACHE_A_BOOKKEEPING, reel_bookkeeping());
	put_u64(m, REELCACHE_A_AVAILABLE, reel_memory_available());

	for (node = rc_tree_first(&reel_watches); node; node = rc_tree_next(node))
		named += reel_is_named(audience_of(node));
	put_u32(m, REELCACHE_A_WATCHES, reel_watches.count);
	put_u32(m, REELCACHE_A_NAMED_WATCHES, named);
	put_u32(m, REELCACHE_A_TITLES, p->titles.count);
	put_u32(m, REELCACHE_A_PROFILES, reel_profile_count());
	put_u32(m, REELCACHE_A_STREAMS_BEST_EFFORT, p->stats.streams[REELCACHE_STATE_BEST_EFFORT]);
	put_u32(m, REELCACHE_A_STREAMS_BYDISK, p->stats.streams[REELCACHE_STATE_BYDISK]);
	put_u32(m, REELCACHE_A_STREAMS_PREPARE, p->stats.streams[REELCACHE_STATE_PREPARE]);
	put_u32(m, REELCACHE_A_STREAMS_BYCACHE, p->stats.streams[REELCACHE_STATE_BYCACHE]);
	put_u32(m, REELCACHE_A_ROOM, rc_room(p));
}

static void put_pins(struct message *m, const struct rc_policy *p)
{
	put_u32(m, REELCACHE_A_PIN_SHARE, p->config.pin_share);
	put_u32(m, REELCACHE_A_RETENTION, p->config.retention);
	put_u32(m, REELCACHE_A_LEARNING, p->config.learning);
	put_u64(m, REELCACHE_A_PERIOD_US, rc_period(p));
	put_u64(m, REELCACHE_A_OPENING_US, p->config.opening);
	put_u64(m, REELCACHE_A_PINNED, p->pins.bytes);
	put_u64(m, REELCACHE_A_PIN_QUOTA, rc_catalog_quota(&p->catalog));
	put_u64(m, REELCACHE_A_PIN_QUOTA_GENERAL, p->catalog.groups[RC_GENERAL].quota);
	put_u32(m, REELCACHE_A_PINS, p->pins.titles.count);
	put_u32(m, REELCACHE_A_ROWS, p->catalog.items.count);
	if (reel_table_source[0])
		put_string(m, REELCACHE_A_POPULARITY_SOURCE, reel_table_source);
}

static void put_counters(struct message *m, const struct rc_stats *stats)
{
	u64 served, read;

	reel_io_totals(&served, &read);
	put_u64(m, REELCACHE_A_SERVED_BYTES, served);
	put_u64(m, REELCACHE_A_DISK_BYTES, read);
	put_u64(m, REELCACHE_A_ADMITTED, stats->admitted);
	put_u64(m, REELCACHE_A_CONTINUED, stats->continued);
	put_u64(m, REELCACHE_A_SEEKS, stats->seeks);
	put_u64(m, REELCACHE_A_REFUSED_DISK, stats->refused_disk);
	put_u64(m, REELCACHE_A_REFUSED_MEMORY, stats->refused_memory);
	put_u64(m, REELCACHE_A_REFUSED_LIMIT, stats->refused_limit);
	put_u64(m, REELCACHE_A_REFUSED_OPEN, stats->outcomes[REELCACHE_OUTCOME_OPEN]);
	put_u64(m, REELCACHE_A_REFUSED_LATE, stats->outcomes[REELCACHE_OUTCOME_LATE]);
	put_u64(m, REELCACHE_A_REFUSED_OBSERVED, stats->outcomes[REELCACHE_OUTCOME_OBSERVED]);
	put_u64(m, REELCACHE_A_REFUSED_SHARED, stats->outcomes[REELCACHE_OUTCOME_SHARED]);
	put_u64(m, REELCACHE_A_WITHDRAWN, stats->withdrawn);
	put_u64(m, REELCACHE_A_DOWNLOADS, stats->downloads);
	put_u64(m, REELCACHE_A_DEADLINES_MISSED, stats->deadlines_missed);
}

static void put_status(struct message *m, dev_t unused)
{
	put_string(m, REELCACHE_A_RELEASE, REELCACHE_RELEASE);
	put_settings(m, &reel_policy.config);
	put_gauges(m, &reel_policy);
	put_pins(m, &reel_policy);
	put_counters(m, &reel_policy.stats);
}

static void put_disk(struct message *m, dev_t dev)
{
	const struct reel_disk *disk = reel_disk_find(dev);
	struct reel_disk unknown = {};

	if (!disk) {
		reel_disk_set_kind(&unknown, REELCACHE_DISK_ROTATING);
		disk = &unknown;
	}
	put_u32(m, REELCACHE_A_DISK_DEV, new_encode_dev(dev));
	put_u32(m, REELCACHE_A_DISK_KIND, disk->kind);
	put_u64(m, REELCACHE_A_DISK_ACCESS_US, disk->pol.access);
	put_u64(m, REELCACHE_A_DISK_TRANSFER, disk->pol.transfer);
	put_u64(m, REELCACHE_A_DISK_IOPS, disk->pol.iops);
	put_flag(m, REELCACHE_A_DISK_CONFIGURED, disk->configured);
	put_u64(m, REELCACHE_A_DISK_LOAD_US, disk->pol.load);
	put_u64(m, REELCACHE_A_DISK_OTHER_US, disk->pol.other);
	put_u32(m, REELCACHE_A_DISK_STREAMS, disk->pol.fed.count);
	put_u32(m, REELCACHE_A_DISK_ROOM, rc_disk_room(&reel_policy, &disk->pol));
	put_u64(m, REELCACHE_A_DISK_DEADLINES_MISSED, disk->pol.deadlines_missed);
}

static int reply(struct genl_info *info, void (*put)(struct message *m, dev_t dev), dev_t dev)
{
	struct sk_buff *skb = genlmsg_new(REEL_MESSAGE_SIZE, GFP_KERNEL);
	struct message m;

	if (!skb)
		return -ENOMEM;
	m = begin(skb, info->snd_portid, info->snd_seq, 0, info->genlhdr->cmd);
	spin_lock(&reel_lock);
	put(&m, dev);
	spin_unlock(&reel_lock);
	if (end(&m)) {
		nlmsg_free(skb);
		return -EMSGSIZE;
	}
	return genlmsg_reply(skb, info);
}

int reel_report_status(struct sk_buff *request, struct genl_info *info)
{
	reel_lease_poll_all();
	return reply(info, put_status, 0);
}

int reel_report_disk(struct genl_info *info, dev_t dev)
{
	return reply(info, put_disk, dev);
}

/* Each of these puts the first object from *@cursor on, and moves that past it. */
typedef bool put_next_fn(struct message *m, u64 *cursor);

static struct rc_node *next_by_id(const struct rc_tree *tree, u64 *cursor)
{
	struct rc_node *node = rc_tree_ceil(tree, *cursor);

	if (node)
		*cursor = node->key + 1;
	return node;
}

static bool put_next_watch(struct message *m, u64 *cursor)
{
	struct rc_node *node = next_by_id(&reel_watches, cursor);
	const struct reel_audience *audience;
	const struct reel_watch *watch;

	if (!node)
		return false;
	watch = container_of(node, struct reel_watch, by_id);
	audience = audience_of(node);
	put_u64(m, REELCACHE_A_WATCH_ID, node->key);
	put_string(m, REELCACHE_A_WATCH_PATH, watch->path);
	put_dev(m, REELCACHE_A_WATCH_DISK, watch->disk);
	put_u32(m, REELCACHE_A_WATCH_FILESYSTEM, new_encode_dev(watch->fs_dev));
	put_u64(m, REELCACHE_A_WATCH_DIRECT_READS, atomic64_read(&watch->direct_reads));
	if (uid_valid(audience->uid))
		put_u32(m, REELCACHE_A_WATCH_UID, from_kuid(&init_user_ns, audience->uid));
	if (audience->cgroup[0])
		put_string(m, REELCACHE_A_WATCH_CGROUP, audience->cgroup);
	return true;
}

static bool put_next_disk(struct message *m, u64 *cursor)
{
	const struct reel_disk *disk;

	while ((disk = reel_disk_slot((*cursor)++))) {
		if (reel_disk_is_known(disk)) {
			put_disk(m, disk->dev);
			return true;
		}
	}
	return false;
}

struct residence {
	u64 prefix, bytes;
};

/* What the pin of @pol, which may be NULL, really has. It may drop reel_lock for a while. */
static struct residence measure_pin(struct rc_title *pol)
	__must_hold(&reel_lock)
{
	struct residence found = {};
	struct reel_title *title;
	struct rc_range range;
	struct rc_cover cover;

	if (!pol || !pol->pin.bytes)
		return found;
	title = to_reel_title(pol);
	cover = pol->pin.cover;
	kref_get(&title->ref);
	spin_unlock(&reel_lock);

	for (range.start = 0; range.start != U64_MAX; range.start = range.end) {
		if (rc_covers(&cover, range.start, &range.end))
			found.bytes += reel_held_within(title, range);
		found.prefix = range.start ? found.prefix : found.bytes;
	}
	reel_title_put(title);
	spin_lock(&reel_lock);
	return found;
}

static void put_profile(struct message *m, const struct rc_profile *profile)
{
	put_u64(m, REELCACHE_A_TITLE_DURATION_US, profile->duration);
	put_u64(m, REELCACHE_A_TITLE_MEAN_RATE, profile->mean);
	put_u64(m, REELCACHE_A_TITLE_PEAK_RATE, profile->peak);
	put_u64(m, REELCACHE_A_TITLE_INDEX_START, profile->index.start);
	put_u64(m, REELCACHE_A_TITLE_INDEX_END, profile->index.end);
}

static void put_title(struct message *m, const struct reel_title *title, struct residence pinned)
{
	put_u64(m, REELCACHE_A_TITLE_ID, title->pol.by_id.key);
	put_string(m, REELCACHE_A_TITLE_PATH, title->path);
	put_dev(m, REELCACHE_A_TITLE_DISK, title->disk);
	put_u64(m, REELCACHE_A_TITLE_SIZE, title->pol.size);
	put_u64(m, REELCACHE_A_TITLE_RATE, title->pol.need.rate);
	put_u32(m, REELCACHE_A_TITLE_RATE_SOURCE, title->pol.source);
	put_u64(m, REELCACHE_A_TITLE_BURST, title->pol.need.burst);
	put_u32(m, REELCACHE_A_TITLE_STREAMS, title->pol.streams.count);
	put_u64(m, REELCACHE_A_TITLE_HELD, (u64)READ_ONCE(title->held_pages) << PAGE_SHIFT);
	put_u64(m, REELCACHE_A_TITLE_TRAIL, title->pol.trail.bytes);
	put_u64(m, REELCACHE_A_TITLE_PINNED, pinned.bytes);
	put_u64(m, REELCACHE_A_TITLE_PREFIX, min(pinned.prefix, title->pol.pin.ready));
	put_u64(m, REELCACHE_A_TITLE_SERVED_BYTES, title->served_bytes);
	put_u64(m, REELCACHE_A_TITLE_DISK_BYTES, title->disk_bytes);
	if (title->run)
		put_u32(m, REELCACHE_A_TITLE_SEGMENTS, reel_run_length(title->run));
	if (title->pol.profile)
		put_profile(m, title->pol.profile);
}

static bool put_next_title(struct message *m, u64 *cursor)
{
	struct rc_node *node;

	while ((node = next_by_id(&reel_policy.titles, cursor))) {
		struct residence pinned = measure_pin(container_of(node, struct rc_title, by_id));

		node = rc_tree_ceil(&reel_policy.titles, *cursor - 1);
		if (node && node->key == *cursor - 1) {
			put_title(m, container_of(node, struct reel_title, pol.by_id), pinned);
			return true;
		}
	}
	return false;
}

static void put_position(struct message *m, const char *path, struct rc_disk *disk, u64 pos)
{
	put_string(m, REELCACHE_A_STREAM_PATH, path);
	put_dev(m, REELCACHE_A_STREAM_DISK, to_reel_disk(disk));
	put_u64(m, REELCACHE_A_STREAM_POSITION, pos);
}

static void put_stream(struct message *m, struct rc_stream *s)
{
	const struct reel_stream *stream = to_reel_stream(s);
	const struct rc_stream *leader = rc_leader(s);

	put_u64(m, REELCACHE_A_STREAM_ID, s->by_id.key);
	put_position(m, to_reel_title(s->title)->path, s->title->disk, s->pos);
	put_u32(m, REELCACHE_A_STREAM_STATE, s->state);
	put_u64(m, REELCACHE_A_STREAM_RATE, s->need.rate);
	put_u64(m, REELCACHE_A_STREAM_INTERVAL, s->usage.intervals);
	if (leader)
		put_u64(m, REELCACHE_A_STREAM_LEADER, leader->by_id.key);
	put_u64(m, REELCACHE_A_STREAM_IDLE_US, reel_now() - s->progress_time);
	put_u32(m, REELCACHE_A_STREAM_UID, from_kuid_munged(&init_user_ns, stream->uid));
	put_u32(m, REELCACHE_A_STREAM_PID, stream->pid);
}

static bool put_next_stream(struct message *m, u64 *cursor)
{
	struct rc_node *node = next_by_id(&reel_policy.streams, cursor);

	if (node)
		put_stream(m, container_of(node, struct rc_stream, by_id));
	return node;
}

static void put_row(struct message *m, const struct rc_item *item, struct residence resident)
{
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
	put_u64(m, REELCACHE_A_ROW_RESIDENT, resident.bytes);
	if (item->kind == RC_GENERAL)
		return;
	put_u64(m, REELCACHE_A_ROW_QUOTA_US, rc_item_time(&reel_policy, item, item->quota.prefix));
	put_u64(m, REELCACHE_A_ROW_RESIDENT_US, rc_item_time(&reel_policy, item, resident.prefix));
}

static bool put_next_row(struct message *m, u64 *cursor)
{
	struct rc_node *node;

	while ((node = next_by_id(&reel_policy.catalog.items, cursor))) {
		const struct rc_item *item = container_of(node, struct rc_item, by_key);
		struct residence resident = measure_pin(item->title);

		item = rc_item_find(&reel_policy, *cursor - 1);
		if (item) {
			put_row(m, item, resident);
			return true;
		}
	}
	return false;
}

/*
 * A dump that has started keeps the module until its socket takes the end, so
 * it is refused before that. Not every kernel gives ->start() an extended ACK to
 * fill in, so we send our own; -EINTR tells netlink that none more is due.
 */
int reel_dump_start(struct netlink_callback *cb)
{
	struct netlink_ext_ack extack = {};
	int err = reel_netlink_permit(cb->skb, &extack);

	/* DISK_GET has one policy for both its forms. */
	if (!err && nlmsg_attrlen(cb->nlh, GENL_HDRLEN)) {
		NL_SET_ERR_MSG(&extack, "a dump takes no attribute");
		err = -EINVAL;
	}
	if (err) {
		netlink_ack(cb->skb, (struct nlmsghdr *)cb->nlh, err, &extack);
		return -EINTR;
	}
	cb->min_dump_alloc = REEL_MESSAGE_SIZE;
	reel_lease_poll_all();
	return 0;
}

static int dump(struct sk_buff *skb, struct netlink_callback *cb, u8 cmd, put_next_fn *put_next)
{
	u64 *resume = (u64 *)cb->ctx;

	for (;;) {
		struct message m = begin(skb, NETLINK_CB(cb->skb).portid, cb->nlh->nlmsg_seq,
					 NLM_F_MULTI, cmd);
		u64 cursor = *resume;

		spin_lock(&reel_lock);
		if (!put_next(&m, &cursor))
			m.full = true;
		spin_unlock(&reel_lock);
		if (end(&m))
			return skb->len;
		*resume = cursor;
	}
}

int reel_dump_watches(struct sk_buff *skb, struct netlink_callback *cb)
{
	return dump(skb, cb, REELCACHE_CMD_WATCH_GET, put_next_watch);
}

int reel_dump_disks(struct sk_buff *skb, struct netlink_callback *cb)
{
	return dump(skb, cb, REELCACHE_CMD_DISK_GET, put_next_disk);
}

int reel_dump_titles(struct sk_buff *skb, struct netlink_callback *cb)
{
	return dump(skb, cb, REELCACHE_CMD_TITLE_GET, put_next_title);
}

int reel_dump_streams(struct sk_buff *skb, struct netlink_callback *cb)
{
	return dump(skb, cb, REELCACHE_CMD_STREAM_GET, put_next_stream);
}

int reel_dump_rows(struct sk_buff *skb, struct netlink_callback *cb)
{
	return dump(skb, cb, REELCACHE_CMD_POPULARITY_GET, put_next_row);
}

static void put_event(struct message *m, const struct rc_event *event, const char *path)
{
	put_u32(m, REELCACHE_A_STREAM_EVENT, event->type);
	if (event->stream)
		put_stream(m, event->stream);
	else
		put_position(m, path, event->disk, event->pos);

	if (event->type == REELCACHE_EVENT_STATE_CHANGED)
		put_u32(m, REELCACHE_A_STREAM_OLD_STATE, event->old_state);
	if (event->cause)
		put_u32(m, REELCACHE_A_STREAM_CAUSE, event->cause);
	if (event->outcome)
		put_u32(m, REELCACHE_A_STREAM_OUTCOME, event->outcome);
	if (event->type == REELCACHE_EVENT_DEADLINE_MISSED)
		put_u64(m, REELCACHE_A_STREAM_LATE_US, event->late);
}

bool reel_has_listeners(void)
{
	lockdep_assert_held(&reel_lock);
	if (stopped)
		return false;
	if (genl_has_listeners(&reel_family, &init_net, 0))
		return vetted;
	vetted = true;
	return false;
}

static void trace_decision(const struct rc_event *event, const char *path)
{
	if (event->type == REELCACHE_EVENT_ADMITTED)
		trace_reelcache_admit(event, path);
	else if (event->type == REELCACHE_EVENT_REFUSED)
		trace_reelcache_refuse(event, path);
	else if (event->type == REELCACHE_EVENT_STATE_CHANGED)
		trace_reelcache_state(event, path);
	else if (event->type == REELCACHE_EVENT_DEADLINE_MISSED)
		trace_reelcache_deadline_missed(event, path);
}

void reel_report_event(struct rc_policy *p, const struct rc_event *event)
{
	const char *path = event->title ? to_reel_title(event->title)->path : refused_path;
	struct sk_buff *skb;
	struct message m;

	trace_decision(event, path);
	if (!reel_has_listeners())
		return;
	skb = genlmsg_new(strlen(path) + REEL_NUMBERS_SIZE, GFP_NOWAIT | __GFP_NOWARN);
	if (skb) {
		m = begin(skb, 0, 0, 0, REELCACHE_CMD_EVENT);
		put_event(&m, event, path);
		if (!end(&m)) {
			genlmsg_multicast(&reel_family, skb, 0, 0, GFP_NOWAIT | __GFP_NOWARN);
			return;
		}
		nlmsg_free(skb);
	}
	/* So that listeners know that they have missed one. */
	genl_set_err(&reel_family, &init_net, 0, 0, -ENOBUFS);
}

/* Counts a refusal that was not the policy's own finding. @path may be NULL. */
void reel_report_refusal(struct reel_disk *disk, const char *path, enum reelcache_cause cause,
			 enum reelcache_outcome outcome)
{
	refused_path = path ?: "";
	rc_refuse(&reel_policy, &disk->pol, NULL, cause, outcome);
	refused_path = NULL;
}

void reel_report_start(void)
{
	spin_lock(&reel_lock);
	if (!reel_has_listeners() && !vetted)
		pr_warn(KBUILD_MODNAME ": no events until those who listened too early have left\n");
	spin_unlock(&reel_lock);
}

void reel_report_stop(void)
{
	spin_lock(&reel_lock);
	stopped = true;
	spin_unlock(&reel_lock);
}
