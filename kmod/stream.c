// SPDX-License-Identifier: GPL-2.0
#include <linux/sched.h>

#include "accounting.h"
#include "memory.h"
#include "stream.h"
#include "title.h"
#include "viewer.h"

/* The file that reel_refuse() is telling the policy of. It need not be a title. */
static const char *refused_path;

/* Returns a stream for the current task, or NULL. */
struct reel_stream *reel_stream_alloc(const struct file *file)
{
	struct reel_stream *stream;

	stream = reel_memory_exhausted() ? NULL : reel_alloc(sizeof(*stream), REEL_GFP);
	if (stream) {
		stream->uid = reel_reader_uid(file);
		stream->pid = task_tgid_nr(current);
	}
	return stream;
}

void reel_stream_gone(struct rc_policy *p, struct rc_stream *pol)
{
	struct reel_stream *stream = to_reel_stream(pol);

	reel_quota_add(REEL_STREAM, stream->uid, -1);
	reel_free(stream);
}

/* Counts and announces a refusal that the policy did not make itself. @path may be NULL. */
void reel_refuse(struct reel_disk *disk, const char *path, enum reelcache_cause cause,
		 enum reelcache_outcome outcome)
{
	refused_path = path ?: "";
	rc_refuse(&reel_policy, &disk->pol, NULL, cause, outcome);
	refused_path = NULL;
}

/* The path of the file that an event from the policy is about. */
const char *reel_event_path(const struct rc_event *event)
{
	lockdep_assert_held(&reel_lock);
	return event->title ? to_reel_title(event->title)->path : refused_path;
}
