/* SPDX-License-Identifier: GPL-2.0 */
/* Streams, and newcomers who are refused one. All but reel_stream_alloc() need reel_lock. */
#ifndef _REELCACHE_STREAM_H
#define _REELCACHE_STREAM_H

#include <linux/uidgid.h>

#include "disk.h"

struct reel_stream {
	struct rc_stream pol;
	kuid_t uid;
	pid_t pid;
};

#define to_reel_stream(p)	container_of(p, struct reel_stream, pol)

struct reel_stream *reel_stream_alloc(const struct file *file);
void reel_stream_gone(struct rc_policy *p, struct rc_stream *pol);
void reel_refuse(struct reel_disk *disk, const char *path, enum reelcache_cause cause,
		 enum reelcache_outcome outcome);
const char *reel_event_path(const struct rc_event *event);

#endif /* _REELCACHE_STREAM_H */
