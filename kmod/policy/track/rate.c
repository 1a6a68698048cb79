// SPDX-License-Identifier: GPL-2.0
/*
 * What to reserve for a viewer: by the title's profile, or else by the pace of
 * its viewers so far, or else by the setting. A stream is timed in laps that run
 * from the start of one burst to the start of another.
 */
#include "../internal.h"

/* A lap takes at least this, and two rounds. */
#define LAP_MIN		(4 * RC_SECOND)
/* A stream's pace is its mean over about this many of the shortest laps. */
#define LAPS_AVERAGED	16
/* So many are needed to lower a title's rate, or to call it learned. */
#define LAPS_TO_LEARN	3
/* A transcoder reads at up to this many times a rate that is known. */
#define TRANSCODE_MAX	10
/* A pace that falls by this factor was never the title's rate. */
#define DROP_FACTOR	4
/* Above any disc's rate, a pace is more often a download's, so it counts only while it lasts. */
#define RATE_USUAL_MAX	(200000000 / 8)
/* It never counts if the title would be over in less than this. */
#define TITLE_SECONDS_MIN	60
/* A rate is lowered to this part above the pace, and by this part of the way at a time. */
#define MARGIN_PARTS	8

/* A lower rate takes less of the disk, and more memory to cover the bursts. */
struct rc_bound rc_choose_bound(const struct rc_policy *p, const struct rc_disk *disk,
				const struct rc_profile *profile)
{
	struct rc_bound best = { .rate = profile ? profile->peak : p->config.rate };
	u64 memory = div64_u64(p->config.memory, rc_max(p->disks.count, 1));
	u32 i;

	/* The peak's bytes may all fall within a shorter round. */
	if (profile && profile->round > p->config.round) {
		best.bytes = rc_min(rc_bytes(profile->peak, profile->round), (u32)U64_MAX);
		best.opening = best.bytes;
	}
	for (i = 0; profile && i < profile->nr_bounds; i++)
		if (rc_carried(disk, memory, p->config.round, rc_need_of(&profile->bounds[i])) >
		    rc_carried(disk, memory, p->config.round, rc_need_of(&best)))
			best = profile->bounds[i];
	return best;
}

/* Streams that are playing follow at the end of their laps, if there is room. */
void rc_title_describe(struct rc_policy *p, struct rc_title *title,
		       const struct rc_profile *profile)
{
	struct rc_bound bound = rc_choose_bound(p, title->disk, profile);

	title->profile = profile;
	title->source = profile ? REELCACHE_RATE_SCANNED : REELCACHE_RATE_ASSUMED;
	title->need = rc_need_of(&bound);
	title->opening = bound.opening;
	title->confirmed_until = 0;
	if (title->item)
		rc_item_sync(p, title->item);
}

static void start_lap(struct rc_policy *p, struct rc_stream *s, u64 pos, bool valid)
{
	s->sample.time = p->now;
	s->sample.pos = pos;
	s->sample.waited = 0;
	s->sample.valid = valid;
}

static void forget_laps(struct rc_stream *s)
{
	s->samples.time = 0;
	s->samples.bytes = 0;
}

void rc_lap_restart(struct rc_policy *p, struct rc_stream *s)
{
	start_lap(p, s, s->pos, false);
}

/* The caller settles a stream that is admitted. */
void rc_rate_start(struct rc_policy *p, struct rc_stream *s)
{
	s->need = s->title->need;
	s->base = s->need.rate;
	s->speed = 0;
	forget_laps(s);
	rc_lap_restart(p, s);
}

/* After a stream has left the title. */
void rc_rate_review(struct rc_policy *p, struct rc_title *title)
{
	if (!title->streams.count && title->source == REELCACHE_RATE_LEARNED &&
	    title->need.rate > rc_max(RATE_USUAL_MAX, p->config.rate))
		rc_title_describe(p, title, NULL);
}

static u64 shortest_lap(const struct rc_policy *p)
{
	return rc_max(2 * p->config.round, LAP_MIN);
}

/* Whether so much in that time is more than @rate and mere unevenness explain. */
static bool exceeds(const struct rc_policy *p, const struct rc_stream *s, u64 bytes, u64 time,
		    u64 rate)
{
	u64 jitter = rc_max(p->config.round, rc_lull(s)) / 4;

	return rc_duration(rc_excess(bytes, s->title->need.burst), rate) > time + jitter;
}

static u64 pace_of(u64 bytes, u64 time)
{
	u64 pace = mul_u64_u64_div_u64(bytes, RC_SECOND, time);

	return rc_min(rc_max(pace, REELCACHE_RATE_MIN), REELCACHE_RATE_MAX);
}

static bool is_rate_known(const struct rc_policy *p, const struct rc_title *title)
{
	return title->profile || p->now < title->confirmed_until;
}

/*
 * A reader that does little but wait for its reads would go faster if it could. So
 * would one that takes more than the disk is meant to give, or the title in a minute.
 */
static bool is_watching(const struct rc_policy *p, const struct rc_stream *s, u64 bytes, u64 time)
{
	const struct rc_title *title = s->title;
	u64 possible = rc_min(title->disk->transfer, div64_u64(title->size, TITLE_SECONDS_MIN));
	u64 most = TRANSCODE_MAX * title->need.rate;

	if (!is_rate_known(p, title))
		most = rc_max(most, rc_max(possible, RATE_USUAL_MAX));
	return 3 * s->sample.waited <= 2 * time &&
	       !exceeds(p, s, bytes, time, rc_min(most, REELCACHE_RATE_MAX));
}

static u64 with_margin(u64 pace)
{
	return pace + pace / MARGIN_PARTS;
}

/* Nobody plays slower than the title's rate for long, so the slower viewer is believed. */
static void teach_title(struct rc_policy *p, struct rc_stream *s, u64 pace)
{
	struct rc_title *title = s->title;
	u64 rate = title->need.rate, surplus = rc_excess(rate, with_margin(pace));

	if (exceeds(p, s, s->samples.bytes, s->samples.time, rate)) {
		if (is_rate_known(p, title) && pace > RC_SPEED_MAX * rate)
			return;
		rate = pace;
	} else if (s->samples.time >= LAPS_TO_LEARN * shortest_lap(p)) {
		if (title->source == REELCACHE_RATE_LEARNED && rate < DROP_FACTOR * pace)
			surplus /= MARGIN_PARTS;
		rate -= surplus;
		title->confirmed_until = p->now + LAPS_TO_LEARN * shortest_lap(p) + rc_lull(s);
	} else {
		return;
	}
	title->need.rate = rate;
	title->source = REELCACHE_RATE_LEARNED;
}

/* On a slow link, a player takes several laps to fill its buffer. */
static bool was_filling(const struct rc_stream *s, u64 pace)
{
	return s->samples.time && s->sample.pos - s->origin <= RC_BUFFER_BYTES &&
	       pace_of(s->samples.bytes, s->samples.time) > RC_SPEED_MAX * pace;
}

static void count_lap(struct rc_policy *p, struct rc_stream *s, u64 bytes, u64 time)
{
	u64 pace;

	if (was_filling(s, pace_of(bytes, time)))
		forget_laps(s);
	if (s->samples.time > LAPS_AVERAGED * shortest_lap(p)) {
		s->samples.time /= 2;
		s->samples.bytes /= 2;
	}
	s->samples.time += time;
	s->samples.bytes += bytes;
	pace = pace_of(s->samples.bytes, s->samples.time);

	if (exceeds(p, s, s->samples.bytes, s->samples.time, rc_max(s->base, s->speed)) ||
	    with_margin(pace) < s->speed)
		s->speed = pace;
	if (!s->title->profile)
		teach_title(p, s, pace);
}

/* What a viewer takes beyond its reservation is not there for newcomers. */
static void set_unmet(struct rc_policy *p, struct rc_stream *s, u64 rate)
{
	struct rc_disk *disk = s->title->disk;
	u64 unmet = rate > RATE_USUAL_MAX ? 0 : rc_excess(rc_share(p, disk, rate), s->load);

	disk->unmet += unmet - s->unmet;
	s->unmet = unmet;
}

/* A stream keeps the rate that it was promised, and gets more only if that fits. */
static void reserve(struct rc_policy *p, struct rc_stream *s)
{
	struct rc_need need = { rc_max(s->base, s->speed), s->title->need.burst };
	struct rc_disk *disk = s->title->disk;
	struct rc_trial trial;

	if (s->unmet)
		set_unmet(p, s, s->need.rate);
	if (need.rate == s->need.rate && need.burst == s->need.burst)
		return;
	if (rc_is_fed(s) && (need.rate > s->need.rate || rc_window(p, need) > s->usage.readahead)) {
		rc_trial_begin(p, &trial, RC_NEW_CLAIM);
		disk->trial_load -= s->load + disk->unmet;
		trial.usage.readahead -= s->usage.readahead;
		if (rc_trial_add_share(p, &trial, disk, need)) {
			set_unmet(p, s, need.rate);
			return;
		}
		rc_trial_commit(p, &trial);
	}
	s->need = need;
	if (rc_is_admitted(s))
		rc_settle(p, s);
}

/* Before a stream's progress is noted. */
void rc_lap_update(struct rc_policy *p, struct rc_stream *s)
{
	u64 time = p->now - s->sample.time, bytes = rc_excess(s->progress_pos, s->sample.pos);
	bool starts_burst = p->now - s->progress_time >= rc_lull(s) / 2;
	struct rc_title *title = s->title;
	bool watching;

	if (time < shortest_lap(p) + (starts_burst ? 0 : 2 * rc_lull(s)))
		return;
	if (title->profile)
		s->base = title->need.rate;
	else if (s->base > DROP_FACTOR * title->need.rate)
		s->base = rc_max(title->need.rate, rc_min(s->base, p->config.rate));

	if (s->from_start && rc_in_first_lap(s) && !s->racing)
		rc_note_prefill(p, rc_excess(rc_duration(bytes, s->need.rate), time));

	watching = is_watching(p, s, bytes, time);
	if (watching && (s->racing || !exceeds(p, s, bytes, time, RC_SPEED_MAX * s->need.rate))) {
		s->racing = false;
		s->lead = 0;
	}
	if (!watching)
		forget_laps(s);
	else if (s->sample.valid)
		count_lap(p, s, bytes, time);
	reserve(p, s);

	start_lap(p, s, s->progress_pos, watching);
	s->last_lull = s->lull;
	s->lull = 0;
}
