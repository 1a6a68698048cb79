// SPDX-License-Identifier: GPL-2.0
/* Takes a stream out of the policy, for a seek, for a pause or for good. */
#include "track.h"

/* Takes a stream out of its title's trees and its disk's queues, and sends no event. */
void rc_stream_dequeue(struct rc_policy *p, struct rc_stream *s)
{
	if (rc_is_admitted(s)) {
		rc_unlink(p, s);
		s->state = REELCACHE_STATE_BEST_EFFORT;
	}
	rc_sharing_leave(p, s);
	rc_tree_remove(&s->queue);
	rc_tree_remove(&s->in_low);
	rc_account(p, s);
}

/* Reports the stream as ended, but keeps it so that it may resume. */
void rc_stream_stop(struct rc_policy *p, struct rc_stream *s)
{
	struct rc_title *title = s->title;

	rc_stream_dequeue(p, s);
	s->state = REELCACHE_STATE_ENDED;
	rc_report(p, s, REELCACHE_CAUSE_NONE);
	rc_tree_remove(&s->by_id);
	if (title->newcomer == s)
		title->newcomer = NULL;
	if (title->seeker == s)
		title->seeker = NULL;
	if (title->last_closed == s)
		title->last_closed = NULL;
	rc_rate_review(p, title);
}

/* The caller calls rc_rebalance() to use the room that this frees. */
void rc_stream_end(struct rc_policy *p, struct rc_stream *s)
{
	struct rc_title *title = s->title;

	rc_stream_stop(p, s);
	rc_tree_remove(&s->match);
	rc_tree_remove(&s->timer);
	p->ops->stream_gone(p, s);
	rc_title_check_idle(p, title);
}
