// SPDX-License-Identifier: GPL-2.0
/* The list of streams, and the events that the policy raises about them. */
#include "netlink_commands.h"
#include "stream.h"
#include "title.h"
#include "trace.h"

static void put_position(struct reel_message *m, const char *path, struct rc_disk *disk, u64 pos)
{
	put_string(m, REELCACHE_A_STREAM_PATH, path);
	put_dev(m, REELCACHE_A_STREAM_DISK, to_reel_disk(disk));
	put_u64(m, REELCACHE_A_STREAM_POSITION, pos);
}

static void put_stream(struct reel_message *m, struct rc_stream *s)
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

static bool put_next_stream(struct reel_message *m, u64 *cursor)
{
	struct rc_node *node = next_by_id(&reel_policy.streams, cursor);

	if (node)
		put_stream(m, container_of(node, struct rc_stream, by_id));
	return node;
}

int reel_dump_streams(struct sk_buff *skb, struct netlink_callback *cb)
{
	return reel_dump(skb, cb, REELCACHE_CMD_STREAM_GET, put_next_stream);
}

static void put_event(struct reel_message *m, const struct rc_event *event, const char *path)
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

void reel_netlink_event(struct rc_policy *p, const struct rc_event *event)
{
	const char *path = reel_event_path(event);
	struct sk_buff *skb;
	struct reel_message m;

	trace_decision(event, path);
	if (!reel_has_listeners())
		return;
	skb = genlmsg_new(strlen(path) + REEL_NUMBERS_SIZE, GFP_NOWAIT | __GFP_NOWARN);
	if (skb) {
		m = reel_message_begin(skb, 0, 0, 0, REELCACHE_CMD_EVENT);
		put_event(&m, event, path);
		if (!reel_message_end(&m)) {
			reel_family_send(skb);
			return;
		}
		nlmsg_free(skb);
	}
	/* So that listeners know that they have missed one. */
	genl_set_err(&reel_family, &init_net, 0, 0, -ENOBUFS);
}
