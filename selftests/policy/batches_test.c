// SPDX-License-Identifier: GPL-2.0
/* No call does work that grows with the titles or the pins, and batches change no result. */
#include <stdlib.h>

#include "lib/fixture.h"
#include "lib/rng.h"

#define COUNT		5000
#define SIZE		(4 * MIB)
/* More than any one call may deal with. */
#define BATCH_MAX	100

struct host {
	struct rc_policy policy;
	struct rc_disk disk;
	struct rc_item *items[COUNT];
	struct rc_title titles[COUNT];
	unsigned int changes;		/* of quotas, in this call */
	unsigned int most_changes;
	u64 now;
};

static void wake_disk(struct rc_policy *p, struct rc_disk *disk)
{
	(void)p;
	(void)disk;
}

static void item_gone(struct rc_policy *p, struct rc_item *item)
{
	container_of(p, struct host, policy)->items[item->by_key.key] = NULL;
	free(item);
}

static void quota_changed(struct rc_policy *p, struct rc_item *item, u64 old_bytes)
{
	(void)item;
	(void)old_bytes;
	container_of(p, struct host, policy)->changes++;
}

static const struct rc_ops ops = {
	.wake_disk = wake_disk,
	.item_gone = item_gone,
	.quota_changed = quota_changed,
};

static bool tick(struct host *h)
{
	bool more;

	h->changes = 0;
	more = rc_tick(&h->policy, h->now);
	h->most_changes = rc_max(h->most_changes, h->changes);
	return more;
}

/* Until no plan is due. */
static void settle(struct host *h)
{
	do {
		h->now += RC_SECOND;
	} while (tick(h) || h->policy.catalog.plan_time != U64_MAX);
}

static void load(struct host *h, unsigned int count, u64 pin_time)
{
	rc_table_begin(&h->policy, 1000 * count + count * (count - 1) / 2);
	for (unsigned int i = 0; i < count; i++) {
		struct rc_row row = { .key = i, .resume_time = RC_UNSET };

		row.pin_time = i % 4 ? RC_UNSET : pin_time;
		if (!h->items[i]) {
			h->items[i] = zalloc(sizeof(*h->items[i]));
			rc_item_add(&h->policy, h->items[i], &row, 0);
		}
		rc_table_put(&h->policy, h->items[i], &row, 1000 + i);
	}
	rc_table_end(&h->policy, h->now);
}

static struct host *create(enum reelcache_retention retention)
{
	struct rc_config config = rc_defaults(COUNT * SIZE);
	struct host *h = zalloc(sizeof(*h));

	config.pin_share = 75 * PERCENT;
	config.retention = retention;
	config.rate = RATE;
	config.opening = 4 * RC_SECOND;
	config.period = REELCACHE_PERIOD_US_MAX;
	rc_init(&h->policy, &ops, &config);
	rc_disk_assume(&h->policy, &h->disk, REELCACHE_DISK_NVME, 0);
	rc_disk_add(&h->policy, &h->disk);
	load(h, COUNT, RC_SECOND);
	for (unsigned int i = 0; i < COUNT; i++) {
		rc_title_add(&h->policy, &h->titles[i], &h->disk, SIZE, 0);
		/* An open file keeps the title. */
		h->titles[i].nr_handles = 1;
		rc_tree_remove(&h->titles[i].idle_timer);
		rc_item_bind(&h->policy, h->items[i], &h->titles[i]);
	}
	return h;
}

static void destroy(struct host *h)
{
	for (unsigned int i = 0; i < COUNT; i++)
		free(h->items[i]);
	free(h);
}

static void fill(struct host *h)
{
	struct rc_fetch fetch;

	do {
		rc_disk_mark_awake(&h->policy, &h->disk, h->now += RC_SECOND);
		while (rc_next_fetch(&h->policy, &h->disk, &fetch, h->now))
			rc_fetch_done(&h->policy, &fetch, h->now);
	} while (h->disk.unfilled.count);
}

FIXTURE(plan)
{
	struct host *h;
};

FIXTURE_VARIANT(plan)
{
	enum reelcache_retention retention;
};

FIXTURE_VARIANT_ADD(plan, prefix) { REELCACHE_RETENTION_PREFIX };
FIXTURE_VARIANT_ADD(plan, window) { REELCACHE_RETENTION_WINDOW };
FIXTURE_VARIANT_ADD(plan, pyramid) { REELCACHE_RETENTION_PYRAMID };
FIXTURE_VARIANT_ADD(plan, lrumin) { REELCACHE_RETENTION_LRUMIN };

FIXTURE_SETUP(plan)
{
	self->h = create(variant->retention);
}

FIXTURE_TEARDOWN(plan)
{
	destroy(self->h);
}

TEST_F(plan, goes_in_batches)
{
	settle(self->h);
	EXPECT_GT(rc_catalog_nr_granted(&self->h->policy.catalog), COUNT / 4U);
	EXPECT_LT(self->h->most_changes, BATCH_MAX + 0U);
}

/* Files go and come back between the batches, and a table takes away every pin time. */
TEST_F(plan, that_is_disturbed_comes_to_the_same_quotas)
{
	struct host *h = self->h, *calm = create(variant->retention);
	u64 seed = 1, sum = 0;

	for (unsigned int round = 0; round < 400; round++) {
		unsigned int i = rng_below(&seed, COUNT);

		h->now += RC_SECOND;
		tick(h);
		if (round == 41)
			load(h, COUNT, RC_UNSET);
		rc_item_mark_missing(&h->policy, h->items[i]);
		tick(h);
		EXPECT_EQ(0U, h->items[i]->quota.prefix);
		rc_item_bind(&h->policy, h->items[i], &h->titles[i]);
	}
	settle(h);
	settle(calm);
	load(calm, COUNT, RC_UNSET);
	settle(calm);

	for (unsigned int i = 0; i < COUNT; i++) {
		sum += h->items[i]->quota.prefix;
		ASSERT_EQ(calm->items[i]->rank.key, h->items[i]->rank.key);
	}
	EXPECT_EQ(sum, rc_catalog_quota(&h->policy.catalog));
	EXPECT_EQ(rc_catalog_quota(&calm->policy.catalog), sum);
	destroy(calm);
}

TEST_F(plan, takes_no_quota_from_others_for_files_that_go_meanwhile)
{
	struct host *h = self->h;
	u32 before;

	settle(h);
	before = rc_catalog_nr_granted(&h->policy.catalog);
	rc_configure(&h->policy, &h->policy.config, h->now);
	while (!h->policy.catalog.plan.phase)
		tick(h);
	for (unsigned int i = 1; i <= 400; i++)
		rc_item_mark_missing(&h->policy, h->items[COUNT - i]);
	while (h->policy.catalog.plan.phase)
		tick(h);
	EXPECT_GE(rc_catalog_nr_granted(&h->policy.catalog), before - 400);
}

TEST(pins_are_cut_in_batches)
{
	struct host *h = create(REELCACHE_RETENTION_WINDOW);
	const struct rc_pins *pins = &h->policy.pins;
	u32 before;
	bool more;

	settle(h);
	fill(h);
	before = pins->titles.count;
	ASSERT_EQ(COUNT + 0U, before);
	rc_set_ceiling(&h->policy, 8 * MIB, h->now);
	do {
		EXPECT_LT(before - pins->titles.count, BATCH_MAX + 0U);
		before = pins->titles.count;
		more = tick(h);
	} while (more);
	EXPECT_LE(pins->bytes, 8 * MIB);
	destroy(h);
}

static unsigned int count_at_rate(const struct host *h, u64 rate)
{
	unsigned int count = 0;

	for (unsigned int i = 0; i < COUNT; i++)
		count += h->titles[i].need.rate == rate;
	return count;
}

TEST(new_rate_reaches_the_titles_in_batches)
{
	struct host *h = create(REELCACHE_RETENTION_WINDOW);
	struct rc_arrival arrival = { &h->disk, &h->titles[COUNT - 1], .size = SIZE };
	struct rc_config config = h->policy.config;

	config.rate = REELCACHE_RATE_MAX;
	config.admission = REELCACHE_ADMISSION_ENFORCE;
	rc_configure(&h->policy, &config, h->now);
	EXPECT_LT(count_at_rate(h, config.rate), BATCH_MAX + 0U);

	/* A newcomer does not find the old rate meanwhile. */
	EXPECT_EQ(REELCACHE_CAUSE_DISK, (int)rc_may_open(&h->policy, &arrival, h->now));
	settle(h);
	EXPECT_EQ(COUNT + 0U, count_at_rate(h, config.rate));
	destroy(h);
}

WORLD_TEST(small_loss_takes_one_fetch, 200 * MIB, 4)
{
	struct rc_title *title = &w->titles[0].pol;
	u64 fetches;

	CONFIGURE(w, pin_share, 50 * PERCENT);
	LOAD(1);
	fetches = w->nr_fetches;
	w->titles[0].held[MIB / BLOCK] = false;
	rc_pin_reload(&w->policy, title, (struct rc_range){ MIB, MIB + BLOCK }, w->now);
	world_run(w, FILL_MS);
	EXPECT_EQ(fetches + 1, w->nr_fetches);

	/* Two at once are both made good. */
	for (u64 pos = MIB; pos < TITLE_SIZE; pos += TITLE_SIZE / 2) {
		w->titles[0].held[pos / BLOCK] = false;
		rc_pin_reload(&w->policy, title, (struct rc_range){ pos, pos + BLOCK }, w->now);
	}
	world_run(w, FILL_MS);
	EXPECT_HELD(TITLE_SIZE, 0);
}

TEST(fetch_that_fails_is_made_again_at_once)
{
	struct host *h = create(REELCACHE_RETENTION_WINDOW);
	struct rc_fetch failed, next;

	settle(h);
	rc_disk_mark_awake(&h->policy, &h->disk, h->now);
	ASSERT_TRUE(rc_next_fetch(&h->policy, &h->disk, &failed, h->now));
	failed.failed = true;
	rc_fetch_done(&h->policy, &failed, h->now);
	ASSERT_TRUE(rc_next_fetch(&h->policy, &h->disk, &next, h->now));
	EXPECT_EQ(failed.title, next.title);
	EXPECT_EQ(failed.range.start, next.range.start);
	destroy(h);
}

/* New settings make every stream due, though none needs anything. */
WORLD_TEST(try_for_a_fetch_looks_at_one_stream, 64 * MIB, 100)
{
	struct rc_config config = w->policy.config;
	struct rc_fetch fetch;

	for (unsigned int title = 0; title < 3; title++)
		viewer_start(w, title);
	for (unsigned int i = 0; i < 3; i++) {
		world_serve(w);
		rc_configure(&w->policy, &config, w->now);
	}
	ASSERT_EQ(3U, w->disks[0].fed.count);
	for (unsigned int i = 0; i < 3; i++)
		EXPECT_EQ(RC_FETCH_AGAIN, rc_try_fetch(&w->policy, &w->disks[0], &fetch, w->now));
	EXPECT_EQ(RC_FETCH_NONE, rc_try_fetch(&w->policy, &w->disks[0], &fetch, w->now));
}

/* The count takes viewers in bulk, but intervals have to be given up one by one. */
WORLD_TEST(room_is_how_many_are_then_admitted, 32 * MIB, 100)
{
	unsigned int room, admitted = 0;

	settled_pair(w, 0, 16);
	settled_pair(w, 1, 12);
	room = rc_room(&w->policy);
	for (unsigned int title = 2; title < NR_TITLES; title++)
		admitted += !viewer_start(w, title)->refused;
	EXPECT_GT(admitted, 8U);
	EXPECT_EQ(admitted, room);
}

TEST_HARNESS_MAIN
