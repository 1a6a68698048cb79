// SPDX-License-Identifier: GPL-2.0
/* The reply to REELCACHE_CMD_GET: the settings, gauges and counters. */
#include "accounting.h"
#include "handle.h"
#include "memory.h"
#include "netlink_commands.h"
#include "profile.h"
#include "watch.h"

static void put_gauges(struct reel_message *m, struct rc_policy *p)
{
	put_u64(m, REELCACHE_A_MEMORY_MAX, reel_memory_max());
	put_u64(m, REELCACHE_A_MEMORY_LIMIT, rc_limit(p));
	put_u64(m, REELCACHE_A_HELD, reel_held());
	put_u64(m, REELCACHE_A_READAHEAD, p->usage.readahead);
	put_u64(m, REELCACHE_A_INTERVALS, p->usage.intervals);
	put_u64(m, REELCACHE_A_SPARE, p->spare_bytes);
	put_u64(m, REELCACHE_A_BOOKKEEPING, reel_bookkeeping());
	put_u64(m, REELCACHE_A_AVAILABLE, reel_memory_available());

	put_u32(m, REELCACHE_A_WATCHES, reel_watches.count);
	put_u32(m, REELCACHE_A_NAMED_WATCHES, reel_count_named_watches());
	put_u32(m, REELCACHE_A_TITLES, p->titles.count);
	put_u32(m, REELCACHE_A_PROFILES, reel_profile_count());
	put_u32(m, REELCACHE_A_STREAMS_BEST_EFFORT, p->stats.streams[REELCACHE_STATE_BEST_EFFORT]);
	put_u32(m, REELCACHE_A_STREAMS_BYDISK, p->stats.streams[REELCACHE_STATE_BYDISK]);
	put_u32(m, REELCACHE_A_STREAMS_PREPARE, p->stats.streams[REELCACHE_STATE_PREPARE]);
	put_u32(m, REELCACHE_A_STREAMS_BYCACHE, p->stats.streams[REELCACHE_STATE_BYCACHE]);
	put_u32(m, REELCACHE_A_ROOM, rc_room(p));
}

static void put_pins(struct reel_message *m, const struct rc_policy *p)
{
	put_u64(m, REELCACHE_A_PINNED, reel_pinned());
	put_u64(m, REELCACHE_A_PIN_QUOTA, rc_catalog_quota(&p->catalog));
	put_u64(m, REELCACHE_A_PIN_QUOTA_GENERAL, p->catalog.groups[RC_GENERAL].quota);
	put_u32(m, REELCACHE_A_PINS, p->pins.titles.count);
	put_u32(m, REELCACHE_A_ROWS, p->catalog.items.count);
	if (reel_table_source[0])
		put_string(m, REELCACHE_A_POPULARITY_SOURCE, reel_table_source);
}

static void put_counters(struct reel_message *m, const struct rc_stats *stats)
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

static void put_status(struct reel_message *m, dev_t unused)
{
	put_string(m, REELCACHE_A_RELEASE, REELCACHE_RELEASE);
	reel_put_settings(m);
	put_gauges(m, &reel_policy);
	put_pins(m, &reel_policy);
	put_counters(m, &reel_policy.stats);
}

int reel_cmd_get(struct sk_buff *request, struct genl_info *info)
{
	reel_lease_poll_all();
	return reel_reply(info, put_status, 0);
}
