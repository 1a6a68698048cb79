/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The track layer turns opens, reads and closes into streams, measures their pace, and
 * looks after titles. To follow a read, start at rc_follow() in follow.c.
 *
 * The host serialises every call into the policy; the module does so with reel_lock.
 */
#ifndef _REELCACHE_POLICY_TRACK_H
#define _REELCACHE_POLICY_TRACK_H

#include "../schedule/schedule.h"

/* A steady reader that stops keeps its reservation this long, or for three rounds. */
#define RC_IDLE_MAX	(10 * RC_SECOND)
/* People watch at up to this multiple of a title's rate. */
#define RC_SPEED_MAX	2

/* match.c */
struct rc_stream *rc_match(struct rc_policy *p, struct rc_handle *handle,
			   const struct rc_read *read);
bool rc_is_leftover(struct rc_policy *p, struct rc_handle *handle, const struct rc_read *read);
void rc_match_update(struct rc_stream *s, struct rc_handle *handle, const struct rc_read *read);

/* rate.c */
void rc_title_refresh(struct rc_policy *p, struct rc_title *title);
void rc_sample_restart(struct rc_policy *p, struct rc_stream *s);
void rc_rate_start(struct rc_policy *p, struct rc_stream *s);
void rc_rate_review(struct rc_policy *p, struct rc_title *title);
void rc_sample_update(struct rc_policy *p, struct rc_stream *s);

/* end.c */
void rc_stream_dequeue(struct rc_policy *p, struct rc_stream *s);
void rc_stream_stop(struct rc_policy *p, struct rc_stream *s);
void rc_stream_end(struct rc_policy *p, struct rc_stream *s);

/* pace.c */
void rc_pace_start(struct rc_policy *p, struct rc_stream *s);
void rc_resume(struct rc_policy *p, struct rc_stream *s);
void rc_pace_update(struct rc_policy *p, struct rc_stream *s);
bool rc_expire_stream(struct rc_policy *p);

/* seek.c */
bool rc_is_peek(struct rc_policy *p, struct rc_title *title, const struct rc_read *read);
bool rc_may_be_back(struct rc_policy *p, struct rc_title *title);
struct rc_stream *rc_follow_seek(struct rc_policy *p, struct rc_title *title,
				 const struct rc_read *read);
void rc_note_close(struct rc_policy *p, struct rc_stream *s);

/* arrival.c */
bool rc_refuse_read(struct rc_policy *p, struct rc_handle *handle, const struct rc_read *read,
		    enum reelcache_cause cause);
void rc_stream_arrive(struct rc_policy *p, struct rc_stream *s, struct rc_handle *handle,
		      struct rc_read *read);

/* title.c */
bool rc_expire_title(struct rc_policy *p);

#endif /* _REELCACHE_POLICY_TRACK_H */
