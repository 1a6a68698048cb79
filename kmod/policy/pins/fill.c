// SPDX-License-Identifier: GPL-2.0
/*
 * The reads that pins need. Pins fill one read at a time, in the time that the rounds
 * leave, and never wake a disk to do so. A disk is woken only for a viewer who will play
 * past the end of a pin.
 */
#include "pins.h"

/* The disk is woken when a viewer starts, and again this long before it leaves the prefix. */
#define WAKE_LEAD	(30 * RC_SECOND)
/* To wake a disk, the host looks this far past a pin for a page that is not in RAM. */
#define WAKE_REACH	(256ULL << 20)
/* One read takes this part of a round, within bounds. */
#define PIECE_PARTS	16
#define PIECE_MIN	(128ULL << 10)
#define PIECE_MAX	(4ULL << 20)
/* How soon pins that found no memory, or no time, try again. */
#define RETRY_TIME	(RC_SECOND / 4)
/* Shorter rests are saved up, because the host cannot sleep so briefly. */
#define REST_MIN	(RC_SECOND / 100)
/* A pin that stays short is fetched again after a wait that grows fourfold, up to an hour. */
#define RELOAD_TIME	RC_SECOND
#define RELOAD_STEPS	6

/* A small loss takes one read, and not a pass over all the rest of the pin. */
void rc_pin_reload(struct rc_policy *p, struct rc_title *title, struct rc_range lost, u64 now)
{
	struct rc_pin *pin = &title->pin;
	bool covered;
	u64 end;

	lost.end = rc_min(lost.end, title->size);
	covered = rc_covers(&pin->cover, lost.start, &end);
	if (rc_range_is_empty(lost) || lost.start >= pin->cursor || (!covered && lost.end <= end))
		return;
	if (covered && lost.end <= rc_min(end, lost.start + PIECE_MAX) &&
	    rc_range_is_empty(pin->lost))
		pin->lost = lost;
	else
		rc_pin_rewind(pin, lost.start);
	rc_queue_fill(p, title);
	rc_disk_mark_awake(p, title->disk, now);
}

/* Whether a pin that is short may be fetched again now. If so, it counts as tried. */
static bool may_retry(struct rc_policy *p, struct rc_pin *pin)
{
	if (pin->reloads && p->now < pin->reload_time)
		return false;
	pin->reloads = rc_min(pin->reloads + 1, RELOAD_STEPS);
	pin->reload_time = p->now + (RELOAD_TIME << 2 * pin->reloads);
	return true;
}

void rc_pin_check(struct rc_policy *p, struct rc_title *title, u64 held)
{
	struct rc_pin *pin = &title->pin;

	if (pin->unfilled.tree || title->disk->queued)
		return;
	if (held >= pin->bytes) {
		pin->reloads = 0;
	} else if (may_retry(p, pin)) {
		rc_pin_rewind(pin, 0);
		rc_queue_fill(p, title);
	}
}

/* Queues a read that wakes the disk, if a stream at @offset will run off the end of a pin. */
void rc_wake_beyond_pin(struct rc_policy *p, struct rc_title *title, u64 offset)
{
	struct rc_pin *pin = &title->pin;
	u64 end;

	if (!rc_covers(&pin->cover, offset, &end) || end >= title->size)
		return;
	pin->wake_from = end;
	rc_tree_set(&title->disk->waking, &pin->waking, ++p->serial);
	p->ops->wake_disk(p, title->disk);
}

/* A stream has advanced by @step. In a long prefix the disk may have gone to sleep again. */
void rc_pin_note_step(struct rc_policy *p, struct rc_title *title, struct rc_range step)
{
	u64 mark;

	if (step.start >= title->pin.cover.prefix)
		return;
	mark = rc_excess(title->pin.cover.prefix, rc_bytes(title->need.rate, WAKE_LEAD));
	if (step.start < mark && step.end >= mark)
		rc_wake_beyond_pin(p, title, step.start);
}

bool rc_next_wake(struct rc_policy *p, struct rc_disk *disk, struct rc_fetch *fetch)
{
	struct rc_title *title = rc_title_of(rc_tree_first(&disk->waking), pin.waking);
	u64 from;

	if (!title)
		return false;
	rc_tree_remove(&title->pin.waking);
	from = title->pin.wake_from;
	*fetch = (struct rc_fetch){
		.purpose = RC_TO_WAKE,
		.disk = disk,
		.title = title,
		.range = { from, rc_min(from + WAKE_REACH, title->size) },
		.time = rc_read_time(disk, 0),
		.urgent = true,
	};
	rc_note_given(p, fetch);
	return true;
}

static u64 piece_size(const struct rc_policy *p, const struct rc_disk *disk)
{
	u64 bytes = mul_u64_u64_div_u64(disk->transfer, p->config.round / PIECE_PARTS, RC_SECOND);

	return rc_min(rc_max(bytes, PIECE_MIN), PIECE_MAX) & ~(PIECE_MIN - 1);
}

bool rc_next_fill(struct rc_policy *p, struct rc_disk *disk, struct rc_fetch *fetch)
{
	struct rc_title *title = rc_title_of(rc_tree_last(&disk->unfilled), pin.unfilled);
	struct rc_range range;
	u64 time;

	if (disk->queued || rc_fill_due(disk) > p->now)
		return false;
	disk->fill_time = p->now + RETRY_TIME;
	if (p->now >= disk->awake_until ||
	    (title->pin.unfilled.key != U64_MAX && !rc_pin_grow(p, title)))
		return false;

	range = rc_pin_unfetched(title);
	range.end = rc_min(range.end, range.start + piece_size(p, disk));
	if (rc_range_is_empty(range))
		return false;
	time = rc_read_time(disk, range.end - range.start);
	if (disk->fed.count && time + disk->other > rc_round_end(p) - p->now)
		return false;

	*fetch = (struct rc_fetch){
		.purpose = RC_FOR_PIN,
		.disk = disk,
		.title = title,
		.range = range,
		.time = time,
		.deadline = U64_MAX,
	};
	if (rc_range_is_empty(title->pin.lost))
		title->pin.cursor = range.end;
	else
		title->pin.lost.start = range.end;
	rc_queue_fill(p, title);
	rc_note_given(p, fetch);
	return true;
}

/* Call this before rc_note_done(). Other readers then get as much time as the fetch took. */
void rc_fill_done(struct rc_policy *p, const struct rc_fetch *fetch)
{
	struct rc_disk *disk = fetch->disk;
	struct rc_pin *pin;

	disk->fill_time = p->now;
	disk->fill_rest += p->now - disk->busy_since;
	if (disk->fill_rest >= REST_MIN) {
		disk->fill_time += rc_min(disk->fill_rest, RETRY_TIME);
		disk->fill_rest = 0;
	}
	if (!fetch->title)
		return;
	pin = &fetch->title->pin;
	/* With many pins, the host's next check is a long way off. */
	if (fetch->failed && may_retry(p, pin))
		rc_pin_reload(p, fetch->title, fetch->range, p->now);
	if (!fetch->failed && fetch->range.start <= pin->ready)
		pin->ready = rc_min(rc_min(rc_max(pin->ready, fetch->range.end), pin->cursor),
				    pin->cover.prefix);
}
