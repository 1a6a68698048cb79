// SPDX-License-Identifier: GPL-2.0
/*
 * The rate to reserve for a viewer. It comes from the title's profile, or else from the
 * pace of its viewers so far, or else from the setting. A stream's pace is measured in
 * samples, each from the start of one burst of reads to the start of a later one.
 */
#include "track.h"

/* A sample lasts at least this long, and at least two rounds. */
#define SAMPLE_MIN		(4 * RC_SECOND)
/* A stream's pace is its mean over about this many of the shortest samples. */
#define SAMPLES_AVERAGED	16
/* It takes this many samples to lower a title's rate, or to call it learned. */
#define SAMPLES_TO_LEARN	3
/* A transcoder reads at up to this many times a rate that is known. */
#define TRANSCODE_MAX		10
/* If the pace falls by this factor, the earlier pace was not the title's rate. */
#define DROP_FACTOR		4
/* A pace above any Blu-ray's is probably a download's, so it counts only while it lasts. */
#define RATE_USUAL_MAX		(200000000 / 8)
/* A pace that high never counts if the title would be over in less than this. */
#define TITLE_SECONDS_MIN	60
/* A rate is lowered to the pace plus this part of it. */
#define MARGIN_PARTS		8

/* Streams that are playing take the new rate at the end of their samples, if there is room. */
void rc_title_describe(struct rc_policy *p, struct rc_title *title,
		       const struct rc_profile *profile)
{
	struct rc_bound bound = rc_choose_bound(p, title->disk, profile);

	title->profile = profile;
	title->source = profile ? REELCACHE_RATE_SCANNED : REELCACHE_RATE_ASSUMED;
	title->need = rc_need_of(&bound);
	title->opening = bound.opening;
	title->confirmed_until = 0;
	title->config_seq = p->config_seq;
	if (title->item)
		rc_item_sync(p, title->item);
}

/* Brings a title up to date with the settings. A new default rate replaces a learned one. */
void rc_title_refresh(struct rc_policy *p, struct rc_title *title)
{
	if (title->config_seq < (title->profile ? p->config_seq : p->rate_seq))
		rc_title_describe(p, title, title->profile);
}

static void start_sample(struct rc_policy *p, struct rc_stream *s, u64 pos, bool valid)
{
	s->sample.time = p->now;
	s->sample.pos = pos;
	s->sample.waited = 0;
	s->sample.valid = valid;
}

static void forget_samples(struct rc_stream *s)
{
	s->samples.time = 0;
	s->samples.bytes = 0;
}

void rc_sample_restart(struct rc_policy *p, struct rc_stream *s)
{
	start_sample(p, s, s->pos, false);
}

/* If the stream is admitted, the caller calls rc_account(). */
void rc_rate_start(struct rc_policy *p, struct rc_stream *s)
{
	rc_title_refresh(p, s->title);
	s->need = s->title->need;
	s->base = s->need.rate;
	s->speed = 0;
	forget_samples(s);
	rc_sample_restart(p, s);
}

/* Call this after a stream has left. With the last one, an unusually high rate is forgotten. */
void rc_rate_review(struct rc_policy *p, struct rc_title *title)
{
	if (!title->streams.count && title->source == REELCACHE_RATE_LEARNED &&
	    title->need.rate > rc_max(RATE_USUAL_MAX, p->config.rate))
		rc_title_describe(p, title, NULL);
}

static u64 shortest_sample(const struct rc_policy *p)
{
	return rc_max(2 * p->config.round, SAMPLE_MIN);
}

/* Whether @bytes in @time is faster than @rate, by more than uneven reading explains. */
static bool exceeds(const struct rc_policy *p, const struct rc_stream *s, u64 bytes, u64 time,
		    u64 rate)
{
	u64 jitter = rc_max(p->config.round, rc_idle_time(s)) / 4;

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
 * Whether the sample is a viewer's. A reader that mostly waits for its reads is going as
 * fast as it can. So is one that takes more than the disk's model gives, or the whole
 * title in a minute.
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
static void learn_title_rate(struct rc_policy *p, struct rc_stream *s, u64 pace)
{
	struct rc_title *title = s->title;
	u64 rate = title->need.rate;
	u64 learning_time = SAMPLES_TO_LEARN * shortest_sample(p);

	if (exceeds(p, s, s->samples.bytes, s->samples.time, rate)) {
		if (is_rate_known(p, title) && pace > RC_SPEED_MAX * rate)
			return;
		rate = pace;
	} else if (s->samples.time >= learning_time) {
		rate = rc_min(rate, with_margin(pace));
		title->confirmed_until = p->now + learning_time + rc_idle_time(s);
	} else {
		return;
	}
	title->need.rate = rate;
	title->source = REELCACHE_RATE_LEARNED;
}

/* On a slow link, a player takes several samples to fill its buffer. */
static bool was_filling(const struct rc_stream *s, u64 pace)
{
	return s->samples.time && s->sample.pos - s->origin <= RC_BUFFER_BYTES &&
	       pace_of(s->samples.bytes, s->samples.time) > RC_SPEED_MAX * pace;
}

static void count_sample(struct rc_policy *p, struct rc_stream *s, u64 bytes, u64 time)
{
	u64 pace;

	if (was_filling(s, pace_of(bytes, time)))
		forget_samples(s);
	if (s->samples.time > SAMPLES_AVERAGED * shortest_sample(p)) {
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
		learn_title_rate(p, s, pace);
}

/* Disk time that a viewer takes beyond its reservation is not available to newcomers. */
static void set_unmet(struct rc_policy *p, struct rc_stream *s, u64 rate)
{
	struct rc_disk *disk = s->title->disk;
	u64 unmet = rate > RATE_USUAL_MAX ? 0 : rc_excess(rc_disk_share(p, disk, rate), s->load);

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
	if (rc_is_fed(s) &&
	    (need.rate > s->need.rate || rc_readahead(p, need) > s->usage.readahead)) {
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
		rc_account(p, s);
}

/* Ends the sample if it is long enough. Call this before the stream's progress is noted. */
void rc_sample_update(struct rc_policy *p, struct rc_stream *s)
{
	u64 time = p->now - s->sample.time, bytes = rc_excess(s->progress_pos, s->sample.pos);
	bool starts_burst = p->now - s->progress_time >= rc_idle_time(s) / 2;
	struct rc_title *title = s->title;
	bool watching;

	if (time < shortest_sample(p) + (starts_burst ? 0 : 2 * rc_idle_time(s)))
		return;
	if (title->profile)
		s->base = title->need.rate;
	else if (s->base > DROP_FACTOR * title->need.rate)
		s->base = rc_max(title->need.rate, rc_min(s->base, p->config.rate));

	if (s->from_start && rc_in_first_sample(s) && !s->downloading)
		rc_note_prefill(p, rc_excess(rc_duration(bytes, s->need.rate), time));

	watching = is_watching(p, s, bytes, time);
	if (watching &&
	    (s->downloading || !exceeds(p, s, bytes, time, RC_SPEED_MAX * s->need.rate))) {
		s->downloading = false;
		s->lead = 0;
	}
	if (!watching)
		forget_samples(s);
	else if (s->sample.valid)
		count_sample(p, s, bytes, time);
	reserve(p, s);

	start_sample(p, s, s->progress_pos, watching);
	s->last_idle_time = s->idle_time;
	s->idle_time = 0;
}
