/* SPDX-License-Identifier: GPL-2.0 */
/* The tracepoints, which reelcache(7) describes. One that has a path needs reel_lock. */
#undef TRACE_SYSTEM
#define TRACE_SYSTEM reelcache

#if !defined(_REELCACHE_TRACE_H) || defined(TRACE_HEADER_MULTI_READ)
#define _REELCACHE_TRACE_H

#include <linux/tracepoint.h>

#include "disk.h"
#include "item.h"
#include "title.h"

TRACE_DEFINE_ENUM(REELCACHE_STATE_BEST_EFFORT);
TRACE_DEFINE_ENUM(REELCACHE_STATE_BYDISK);
TRACE_DEFINE_ENUM(REELCACHE_STATE_PREPARE);
TRACE_DEFINE_ENUM(REELCACHE_STATE_BYCACHE);
TRACE_DEFINE_ENUM(REELCACHE_STATE_ENDED);

#define show_state(value) __print_symbolic(value, \
	{ REELCACHE_STATE_BEST_EFFORT, "best-effort" }, \
	{ REELCACHE_STATE_BYDISK, "bydisk" }, \
	{ REELCACHE_STATE_PREPARE, "prepare" }, \
	{ REELCACHE_STATE_BYCACHE, "bycache" }, \
	{ REELCACHE_STATE_ENDED, "ended" })

TRACE_DEFINE_ENUM(REELCACHE_CAUSE_NONE);
TRACE_DEFINE_ENUM(REELCACHE_CAUSE_DISK);
TRACE_DEFINE_ENUM(REELCACHE_CAUSE_MEMORY);
TRACE_DEFINE_ENUM(REELCACHE_CAUSE_TITLE_LIMIT);
TRACE_DEFINE_ENUM(REELCACHE_CAUSE_STREAM_LIMIT);
TRACE_DEFINE_ENUM(REELCACHE_CAUSE_FILE_LIMIT);
TRACE_DEFINE_ENUM(REELCACHE_CAUSE_IDLE);
TRACE_DEFINE_ENUM(REELCACHE_CAUSE_DRIFT);
TRACE_DEFINE_ENUM(REELCACHE_CAUSE_SETTINGS);
TRACE_DEFINE_ENUM(REELCACHE_CAUSE_PRESSURE);
TRACE_DEFINE_ENUM(REELCACHE_CAUSE_SPEED);

#define show_cause(value) __print_symbolic(value, \
	{ REELCACHE_CAUSE_NONE, "none" }, \
	{ REELCACHE_CAUSE_DISK, "disk" }, \
	{ REELCACHE_CAUSE_MEMORY, "memory" }, \
	{ REELCACHE_CAUSE_TITLE_LIMIT, "title-limit" }, \
	{ REELCACHE_CAUSE_STREAM_LIMIT, "stream-limit" }, \
	{ REELCACHE_CAUSE_FILE_LIMIT, "file-limit" }, \
	{ REELCACHE_CAUSE_IDLE, "idle" }, \
	{ REELCACHE_CAUSE_DRIFT, "drift" }, \
	{ REELCACHE_CAUSE_SETTINGS, "settings" }, \
	{ REELCACHE_CAUSE_PRESSURE, "pressure" }, \
	{ REELCACHE_CAUSE_SPEED, "speed" })

TRACE_DEFINE_ENUM(REELCACHE_OUTCOME_OPEN);
TRACE_DEFINE_ENUM(REELCACHE_OUTCOME_LATE);
TRACE_DEFINE_ENUM(REELCACHE_OUTCOME_OBSERVED);
TRACE_DEFINE_ENUM(REELCACHE_OUTCOME_SHARED);

#define show_outcome(value) __print_symbolic(value, \
	{ REELCACHE_OUTCOME_OPEN, "open" }, \
	{ REELCACHE_OUTCOME_LATE, "late" }, \
	{ REELCACHE_OUTCOME_OBSERVED, "observed" }, \
	{ REELCACHE_OUTCOME_SHARED, "shared" })

TRACE_DEFINE_ENUM(RC_FOR_STREAM);
TRACE_DEFINE_ENUM(RC_FOR_PIN);
TRACE_DEFINE_ENUM(RC_TO_WAKE);

#define show_purpose(value) __print_symbolic(value, \
	{ RC_FOR_STREAM, "stream" }, \
	{ RC_FOR_PIN, "pin" }, \
	{ RC_TO_WAKE, "wake" })

#define path_field(text)	__dynamic_array(char, path, escape_path(text, NULL, 0))
#define assign_path(text)	escape_path(text, __get_str(path), __get_dynamic_array_len(path))

DECLARE_EVENT_CLASS(reelcache_stream,
	TP_PROTO(const struct rc_event *event, const char *path),
	TP_ARGS(event, path),
	TP_STRUCT__entry(
		__field(u64, stream)
		__field(u64, title)
		__field(u64, pos)
		__field(u64, rate)
		__field(u64, interval)
		__field(dev_t, disk)
		__field(u8, was)
		__field(u8, state)
		__field(u8, cause)
		path_field(path)
	),
	TP_fast_assign(
		__entry->stream = event->stream->by_id.key;
		__entry->title = event->title->by_id.key;
		__entry->pos = event->stream->pos;
		__entry->rate = event->stream->need.rate;
		__entry->interval = event->stream->usage.intervals;
		__entry->disk = to_reel_disk(event->disk)->dev;
		__entry->was = event->old_state;
		__entry->state = event->stream->state;
		__entry->cause = event->cause;
		assign_path(path);
	),
	TP_printk("disk=%u:%u title=%llu stream=%llu was=%s state=%s cause=%s pos=%llu rate=%llu interval=%llu path=%s",
		  MAJOR(__entry->disk), MINOR(__entry->disk), __entry->title, __entry->stream,
		  show_state(__entry->was), show_state(__entry->state), show_cause(__entry->cause),
		  __entry->pos, __entry->rate, __entry->interval, __get_str(path))
);

DEFINE_EVENT(reelcache_stream, reelcache_admit,
	TP_PROTO(const struct rc_event *event, const char *path),
	TP_ARGS(event, path)
);

DEFINE_EVENT(reelcache_stream, reelcache_state,
	TP_PROTO(const struct rc_event *event, const char *path),
	TP_ARGS(event, path)
);

TRACE_EVENT(reelcache_refuse,
	TP_PROTO(const struct rc_event *event, const char *path),
	TP_ARGS(event, path),
	TP_STRUCT__entry(
		__field(u64, load_us)
		__field(dev_t, disk)
		__field(u8, cause)
		__field(u8, outcome)
		path_field(path)
	),
	TP_fast_assign(
		__entry->load_us = event->disk->load;
		__entry->disk = to_reel_disk(event->disk)->dev;
		__entry->cause = event->cause;
		__entry->outcome = event->outcome;
		assign_path(path);
	),
	TP_printk("disk=%u:%u cause=%s outcome=%s load_us=%llu path=%s",
		  MAJOR(__entry->disk), MINOR(__entry->disk), show_cause(__entry->cause),
		  show_outcome(__entry->outcome), __entry->load_us, __get_str(path))
);

TRACE_EVENT(reelcache_deadline_missed,
	TP_PROTO(const struct rc_event *event, const char *path),
	TP_ARGS(event, path),
	TP_STRUCT__entry(
		__field(u64, title)
		__field(u64, pos)
		__field(u64, late_us)
		__field(dev_t, disk)
		path_field(path)
	),
	TP_fast_assign(
		__entry->title = event->title->by_id.key;
		__entry->pos = event->pos;
		__entry->late_us = event->late;
		__entry->disk = to_reel_disk(event->disk)->dev;
		assign_path(path);
	),
	TP_printk("disk=%u:%u title=%llu pos=%llu late_us=%llu path=%s",
		  MAJOR(__entry->disk), MINOR(__entry->disk), __entry->title, __entry->pos,
		  __entry->late_us, __get_str(path))
);

TRACE_EVENT(reelcache_fetch,
	TP_PROTO(const struct rc_fetch *fetch, u64 from_disk),
	TP_ARGS(fetch, from_disk),
	TP_STRUCT__entry(
		__field(u64, title)
		__field(u64, pos)
		__field(u64, bytes)
		__field(u64, from_disk)
		__field(u64, model_us)
		__field(dev_t, disk)
		__field(u8, purpose)
		__field(bool, urgent)
		path_field(to_reel_title(fetch->title)->path)
	),
	TP_fast_assign(
		__entry->title = fetch->title->by_id.key;
		__entry->pos = fetch->range.start;
		__entry->bytes = fetch->range.end - fetch->range.start;
		__entry->from_disk = from_disk;
		__entry->model_us = fetch->time;
		__entry->disk = to_reel_disk(fetch->disk)->dev;
		__entry->purpose = fetch->purpose;
		__entry->urgent = fetch->urgent;
		assign_path(to_reel_title(fetch->title)->path);
	),
	TP_printk("disk=%u:%u title=%llu purpose=%s urgent=%d pos=%llu bytes=%llu from_disk=%llu model_us=%llu path=%s",
		  MAJOR(__entry->disk), MINOR(__entry->disk), __entry->title,
		  show_purpose(__entry->purpose), __entry->urgent, __entry->pos, __entry->bytes,
		  __entry->from_disk, __entry->model_us, __get_str(path))
);

TRACE_EVENT(reelcache_release,
	TP_PROTO(const struct reel_title *title, u64 pos, long pages),
	TP_ARGS(title, pos, pages),
	TP_STRUCT__entry(
		__field(u64, title)
		__field(u64, pos)
		__field(u64, bytes)
		__field(u64, held)
	),
	TP_fast_assign(
		__entry->title = title->pol.by_id.key;
		__entry->pos = pos;
		__entry->bytes = (u64)pages << PAGE_SHIFT;
		__entry->held = (u64)title->held_pages << PAGE_SHIFT;
	),
	TP_printk("title=%llu pos=%llu bytes=%llu held=%llu",
		  __entry->title, __entry->pos, __entry->bytes, __entry->held)
);

TRACE_EVENT(reelcache_pressure,
	TP_PROTO(u64 ceiling, u64 held),
	TP_ARGS(ceiling, held),
	TP_STRUCT__entry(
		__field(u64, ceiling)
		__field(u64, held)
	),
	TP_fast_assign(
		__entry->ceiling = ceiling;
		__entry->held = held;
	),
	TP_printk("ceiling=%llu held=%llu", __entry->ceiling, __entry->held)
);

TRACE_EVENT(reelcache_quota,
	TP_PROTO(const struct reel_item *item, u64 was),
	TP_ARGS(item, was),
	TP_STRUCT__entry(
		__field(u64, was)
		__field(u64, bytes)
		__field(u64, score)
		path_field(item->path)
	),
	TP_fast_assign(
		__entry->was = was;
		__entry->bytes = rc_cover_bytes(&item->pol.quota);
		__entry->score = item->pol.score;
		assign_path(item->path);
	),
	TP_printk("was=%llu bytes=%llu score=%llu path=%s",
		  __entry->was, __entry->bytes, __entry->score, __get_str(path))
);

TRACE_EVENT(reelcache_round,
	TP_PROTO(const struct rc_config *config, u64 was_us),
	TP_ARGS(config, was_us),
	TP_STRUCT__entry(
		__field(u64, was_us)
		__field(u64, round_us)
		__field(bool, chosen)
	),
	TP_fast_assign(
		__entry->was_us = was_us;
		__entry->round_us = config->round;
		__entry->chosen = config->auto_round;
	),
	TP_printk("was_us=%llu round_us=%llu chosen=%d",
		  __entry->was_us, __entry->round_us, __entry->chosen)
);

#endif /* _REELCACHE_TRACE_H */

#undef TRACE_INCLUDE_PATH
#define TRACE_INCLUDE_PATH kmod
#define TRACE_INCLUDE_FILE trace
#include <trace/define_trace.h>
