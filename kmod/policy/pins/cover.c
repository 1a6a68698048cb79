// SPDX-License-Identifier: GPL-2.0
/* Works out which bytes of a title a pin covers: a prefix, a place to resume from, the index. */
#include "retention.h"

#define PAGE		4096
/* A viewer resumes at a key frame, somewhat before the time that is given. */
#define RESUME_EARLY	(2 * RC_SECOND)

static u64 page_floor(u64 bytes)
{
	return bytes & ~(PAGE - 1ULL);
}

static u64 page_ceil(u64 bytes)
{
	return page_floor(rc_min(bytes, U64_MAX / 2) + PAGE - 1);
}

u64 rc_item_rate(const struct rc_policy *p, const struct rc_item *item)
{
	const struct rc_title *title = item->title;

	if (title)
		return title->profile ? title->profile->mean : title->need.rate;
	return item->rate ?: p->config.rate;
}

/* The bytes before the first second of play, which are an index at the head of the file. */
u64 rc_lead_in(const struct rc_item *item)
{
	return item->index.start <= RC_HEAD_MAX ? rc_min(item->index.end, item->size) : 0;
}

static u64 offset_at(const struct rc_policy *p, const struct rc_item *item, u64 time)
{
	return rc_lead_in(item) + mul_u64_u64_div_u64(rc_item_rate(p, item), time, RC_SECOND);
}

/* The prefix that plays for @time. A general file has no play time, and is pinned whole. */
u64 rc_prefix_for(const struct rc_policy *p, const struct rc_item *item, u64 time)
{
	if (item->kind == RC_MEDIA)
		return rc_min(offset_at(p, item, time), item->size);
	if (item->size == RC_UNSET)
		return PAGE;
	return item->size <= REELCACHE_GENERAL_MAX ? item->size : 0;
}

u64 rc_item_time(const struct rc_policy *p, const struct rc_item *item, u64 bytes)
{
	return rc_duration(rc_excess(rc_min(bytes, item->size), rc_lead_in(item)),
			   rc_item_rate(p, item));
}

static struct rc_range pages_of(const struct rc_item *item, u64 start, u64 end)
{
	end = rc_min(end, item->size);
	if (start >= end)
		return (struct rc_range){ 0, 0 };
	return (struct rc_range){ page_floor(start), page_ceil(end) };
}

static struct rc_range resume_range(const struct rc_policy *p, const struct rc_item *item,
				    u64 prefix)
{
	u64 from = rc_excess(item->resume_time, RESUME_EARLY), start;

	if (item->resume_time == RC_UNSET || item->kind != RC_MEDIA)
		return (struct rc_range){ 0, 0 };
	start = offset_at(p, item, from);
	return pages_of(item, start,
			rc_min(offset_at(p, item, item->resume_time + p->config.opening),
			       offset_at(p, item, item->resume_time) + prefix));
}

struct rc_cover rc_lay_out(const struct rc_policy *p, const struct rc_item *item, u64 prefix)
{
	struct rc_cover cover = { .prefix = pages_of(item, 0, prefix).end };
	struct rc_range a, b;

	if (!cover.prefix)
		return cover;
	a = resume_range(p, item, cover.prefix);
	b = pages_of(item, item->index.start, item->index.end);
	cover.extras[0] = a.start < b.start ? a : b;
	cover.extras[1] = a.start < b.start ? b : a;
	cover.extras[1].start = rc_max(cover.extras[1].start, cover.extras[0].end);
	return cover;
}

u64 rc_cover_bytes(const struct rc_cover *cover)
{
	const struct rc_range *extra;
	u64 bytes = cover->prefix;

	for (extra = cover->extras; bytes && extra < cover->extras + 2; extra++)
		bytes += rc_excess(extra->end, rc_max(extra->start, cover->prefix));
	return bytes;
}

u64 rc_cost(const struct rc_policy *p, const struct rc_item *item, u64 prefix)
{
	struct rc_cover cover = rc_lay_out(p, item, prefix);

	return rc_cover_bytes(&cover);
}

bool rc_covers(const struct rc_cover *cover, u64 offset, u64 *end)
{
	const struct rc_range *extra;

	*end = cover->prefix;
	if (offset < cover->prefix)
		return true;
	for (extra = cover->extras; cover->prefix && extra < cover->extras + 2; extra++) {
		if (rc_max(offset, extra->start) >= extra->end)
			continue;
		*end = offset < extra->start ? extra->start : extra->end;
		return offset >= extra->start;
	}
	*end = U64_MAX;
	return false;
}
