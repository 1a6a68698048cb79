/* SPDX-License-Identifier: GPL-2.0 WITH Linux-syscall-note */
/*
 * The generic netlink interface of reelcache.
 *
 * Every command, and joining the multicast group, needs CAP_SYS_ADMIN in the
 * initial user and network namespaces. A request is applied whole or not at
 * all, an attribute that the command does not take is refused, and every
 * refusal carries an extended ACK message.
 *
 * Sizes are in bytes, rates in bytes a second, times in microseconds and
 * ratios in millionths. A device is a dev_t as stat(2) gives it. Numbers in
 * this file never change: a later release only adds to them, so a client skips
 * the attributes, and tolerates the enum values, that it does not know.
 *
 * REELCACHE_CMD_GET
 *	Replies with the settings and the state, as enum reelcache_attr.
 *
 * REELCACHE_CMD_SET
 *	Takes any of the settings in enum reelcache_attr. Streams that no longer
 *	fit become best-effort, newest first; none is cut off.
 *
 * REELCACHE_CMD_WATCH_ADD
 *	Takes PATH, and optionally UID, CGROUP and DISK, of enum
 *	reelcache_watch_attr. With UID or CGROUP only a program that matches all
 *	that were given is a viewer, and only such a program is ever refused.
 *	For a directory that is watched already, it replaces UID and CGROUP.
 *	Watches with the same DISK share a ledger. DISK defaults to the whole
 *	block device under the filesystem, and must not differ between the
 *	watches of one filesystem.
 *
 * REELCACHE_CMD_WATCH_DEL
 *	Takes PATH. When it returns, all that was held for the watch is free.
 *
 * REELCACHE_CMD_DISK_SET
 *	Takes DEV and one or both of ACCESS_US and TRANSFER, of enum
 *	reelcache_disk_attr. The disk need not be watched yet.
 *
 * REELCACHE_CMD_DISK_GET
 *	Takes DEV, and replies with that disk; for an unknown one, with the
 *	default model and no load. As a dump, lists the disks that are watched
 *	or have had a model set.
 *
 * REELCACHE_CMD_WATCH_GET, REELCACHE_CMD_TITLE_GET, REELCACHE_CMD_STREAM_GET
 *	Dumps, one object a message, in rising order of ID. An object that lives
 *	through the dump appears exactly once.
 *
 * REELCACHE_CMD_EVENT
 *	Sent to the group REELCACHE_MCGRP_EVENTS, as enum reelcache_stream_attr:
 *	EVENT, PATH, DISK and POSITION always, the rest of a STREAM_GET reply
 *	when a stream is concerned, and the attributes that name the event below.
 */
#ifndef _UAPI_LINUX_REELCACHE_H
#define _UAPI_LINUX_REELCACHE_H

#define REELCACHE_GENL_NAME		"reelcache"
#define REELCACHE_GENL_VERSION		1
#define REELCACHE_MCGRP_EVENTS		"events"

#define REELCACHE_RATIO_ONE		1000000
#define REELCACHE_SPLIT_DYNAMIC		0xffffffffU

/* Inclusive ranges. The largest budget is REELCACHE_A_MEMORY_MAX. */
#define REELCACHE_MEMORY_MIN		(1ULL << 20)
#define REELCACHE_ROUND_US_MIN		100000ULL
#define REELCACHE_ROUND_US_MAX		60000000ULL
#define REELCACHE_RATE_MIN		1000ULL
#define REELCACHE_RATE_MAX		(1ULL << 30)
#define REELCACHE_ACCESS_US_MAX		10000000ULL
#define REELCACHE_TRANSFER_MIN		(1ULL << 10)
#define REELCACHE_TRANSFER_MAX		(1ULL << 40)

/* Lengths exclude the terminating NUL. */
#define REELCACHE_EXTENSION_LEN		15
#define REELCACHE_CGROUP_LEN		255

#define REELCACHE_MAX_EXTENSIONS	64
#define REELCACHE_MAX_WATCHES		1024
#define REELCACHE_MAX_DISKS		256
#define REELCACHE_MAX_TITLES		524288
/* Of these two, one user gets at most half of what the others leave. */
#define REELCACHE_MAX_STREAMS		65536
#define REELCACHE_MAX_FILES		262144

enum reelcache_cmd {
	REELCACHE_CMD_UNSPEC,
	REELCACHE_CMD_GET,
	REELCACHE_CMD_SET,
	REELCACHE_CMD_WATCH_ADD,
	REELCACHE_CMD_WATCH_DEL,
	REELCACHE_CMD_WATCH_GET,
	REELCACHE_CMD_DISK_SET,
	REELCACHE_CMD_DISK_GET,
	REELCACHE_CMD_TITLE_GET,
	REELCACHE_CMD_STREAM_GET,
	REELCACHE_CMD_EVENT,

	__REELCACHE_CMD_MAX
};

#define REELCACHE_CMD_MAX (__REELCACHE_CMD_MAX - 1)

enum reelcache_admission {
	REELCACHE_ADMISSION_OFF,	/* no disk test, and nobody is refused */
	REELCACHE_ADMISSION_OBSERVE,	/* who does not fit plays best-effort */
	REELCACHE_ADMISSION_ENFORCE,	/* who does not fit gets EBUSY */
};

enum reelcache_state {
	REELCACHE_STATE_BEST_EFFORT,	/* followed, with nothing reserved */
	REELCACHE_STATE_BYDISK,		/* a disk share and read-ahead */
	REELCACHE_STATE_PREPARE,	/* those, and an interval that is filling */
	REELCACHE_STATE_BYCACHE,	/* a full interval and no disk share */
	REELCACHE_STATE_ENDED,		/* in events only */
};

enum reelcache_event {
	REELCACHE_EVENT_UNSPEC,
	REELCACHE_EVENT_ADMITTED,
	REELCACHE_EVENT_REFUSED,	/* CAUSE, OUTCOME */
	REELCACHE_EVENT_STATE_CHANGED,	/* OLD_STATE, and CAUSE if to best-effort */
	REELCACHE_EVENT_DEADLINE_MISSED, /* LATE_US: 0 if the read failed early */
};

enum reelcache_cause {
	REELCACHE_CAUSE_NONE,
	/* Why a newcomer did not fit. */
	REELCACHE_CAUSE_DISK,
	REELCACHE_CAUSE_MEMORY,
	REELCACHE_CAUSE_TITLE_LIMIT,
	REELCACHE_CAUSE_STREAM_LIMIT,
	REELCACHE_CAUSE_FILE_LIMIT,
	/* Why a stream lost its guarantee. */
	REELCACHE_CAUSE_IDLE,		/* it paused, or left without finishing */
	REELCACHE_CAUSE_DRIFT,		/* its pace stretched an interval too far */
	REELCACHE_CAUSE_SETTINGS,	/* a setting or a disk model changed */
	REELCACHE_CAUSE_PRESSURE,	/* the machine needed the memory */
};

/* What became of a newcomer who did not fit. */
enum reelcache_outcome {
	REELCACHE_OUTCOME_NONE,
	REELCACHE_OUTCOME_OPEN,		/* its open failed */
	REELCACHE_OUTCOME_LATE,		/* its second read fails */
	REELCACHE_OUTCOME_OBSERVED,	/* it may not be refused, and plays on */
	REELCACHE_OUTCOME_SHARED,	/* it shares a descriptor, and plays on */
};

enum reelcache_attr {
	REELCACHE_A_UNSPEC,
	REELCACHE_A_PAD,

	/* Settings. */
	REELCACHE_A_MEMORY,		/* u64: the budget */
	REELCACHE_A_ROUND_US,		/* u64 */
	REELCACHE_A_RATE,		/* u64: assumed for each title */
	REELCACHE_A_ADMISSION,		/* u32: enum reelcache_admission */
	REELCACHE_A_SPLIT,		/* u32: a ratio, or REELCACHE_SPLIT_DYNAMIC */
	REELCACHE_A_EXTENSION,		/* string of [A-Za-z0-9], repeated: the whole list */

	/* Memory, all u64. */
	REELCACHE_A_MEMORY_MAX,		/* the largest budget this machine can give */
	REELCACHE_A_MEMORY_LIMIT,	/* the budget, or less under memory pressure */
	REELCACHE_A_HELD,		/* page cache that is held now */
	REELCACHE_A_READAHEAD,		/* reserved for read-ahead */
	REELCACHE_A_INTERVALS,		/* reserved for intervals */
	REELCACHE_A_SPARE,		/* idle memory lent to trails */
	REELCACHE_A_PINNED,		/* held with no viewer present, trails aside */
	REELCACHE_A_BOOKKEEPING,	/* the module's own objects */
	REELCACHE_A_AVAILABLE,		/* MemAvailable less what is held */

	/* Gauges, all u32. */
	REELCACHE_A_WATCHES,
	REELCACHE_A_NAMED_WATCHES,	/* those with a UID or a CGROUP */
	REELCACHE_A_TITLES,
	REELCACHE_A_STREAMS_BEST_EFFORT,
	REELCACHE_A_STREAMS_BYDISK,
	REELCACHE_A_STREAMS_PREPARE,
	REELCACHE_A_STREAMS_BYCACHE,
	REELCACHE_A_ROOM,		/* more viewers that fit, sharing nothing */

	/* Counters since the module was loaded, all u64. */
	REELCACHE_A_SERVED_BYTES,	/* read by viewers */
	REELCACHE_A_DISK_BYTES,		/* read from disk by them or for them */
	REELCACHE_A_ADMITTED,
	REELCACHE_A_CONTINUED,		/* first reads that continued a stream */
	REELCACHE_A_SEEKS,		/* reads that landed elsewhere in a title */
	REELCACHE_A_REFUSED_DISK,	/* newcomers who did not fit, by cause */
	REELCACHE_A_REFUSED_MEMORY,
	REELCACHE_A_REFUSED_LIMIT,
	REELCACHE_A_REFUSED_OPEN,	/* the same newcomers, by outcome */
	REELCACHE_A_REFUSED_LATE,
	REELCACHE_A_REFUSED_OBSERVED,
	REELCACHE_A_REFUSED_SHARED,
	REELCACHE_A_WITHDRAWN,		/* guarantees lost, other than by idling */
	REELCACHE_A_DEADLINES_MISSED,

	__REELCACHE_A_MAX
};

#define REELCACHE_A_MAX (__REELCACHE_A_MAX - 1)

enum reelcache_watch_attr {
	REELCACHE_A_WATCH_UNSPEC,
	REELCACHE_A_WATCH_PAD,
	REELCACHE_A_WATCH_ID,		/* u64 */
	REELCACHE_A_WATCH_PATH,		/* string: an absolute path */
	REELCACHE_A_WATCH_UID,		/* u32 */
	REELCACHE_A_WATCH_CGROUP,	/* string: from the cgroup2 root, as "/a/b" */
	REELCACHE_A_WATCH_DISK,		/* u32: a device */

	__REELCACHE_A_WATCH_MAX
};

#define REELCACHE_A_WATCH_MAX (__REELCACHE_A_WATCH_MAX - 1)

enum reelcache_disk_attr {
	REELCACHE_A_DISK_UNSPEC,
	REELCACHE_A_DISK_PAD,
	REELCACHE_A_DISK_DEV,		/* u32: a device */
	REELCACHE_A_DISK_ACCESS_US,	/* u64: seek, rotation and overhead of a read */
	REELCACHE_A_DISK_TRANSFER,	/* u64 */
	REELCACHE_A_DISK_CONFIGURED,	/* flag: the model was set, not assumed */
	REELCACHE_A_DISK_LOAD_US,	/* u64: reserved out of each round */
	REELCACHE_A_DISK_STREAMS,	/* u32: streams with a share of it */
	REELCACHE_A_DISK_ROOM,		/* u32: more shares that fit */
	REELCACHE_A_DISK_DEADLINES_MISSED, /* u64 */

	__REELCACHE_A_DISK_MAX
};

#define REELCACHE_A_DISK_MAX (__REELCACHE_A_DISK_MAX - 1)

enum reelcache_title_attr {
	REELCACHE_A_TITLE_UNSPEC,
	REELCACHE_A_TITLE_PAD,
	REELCACHE_A_TITLE_ID,		/* u64 */
	REELCACHE_A_TITLE_PATH,		/* string: any bytes that a path may hold */
	REELCACHE_A_TITLE_DISK,		/* u32: a device */
	REELCACHE_A_TITLE_SIZE,		/* u64 */
	REELCACHE_A_TITLE_RATE,		/* u64: reserved for each of its streams */
	REELCACHE_A_TITLE_STREAMS,	/* u32 */
	REELCACHE_A_TITLE_HELD,		/* u64 */
	REELCACHE_A_TITLE_TRAIL,	/* u64: kept from its start for the next viewer */
	REELCACHE_A_TITLE_SERVED_BYTES,	/* u64 */
	REELCACHE_A_TITLE_DISK_BYTES,	/* u64 */

	__REELCACHE_A_TITLE_MAX
};

#define REELCACHE_A_TITLE_MAX (__REELCACHE_A_TITLE_MAX - 1)

enum reelcache_stream_attr {
	REELCACHE_A_STREAM_UNSPEC,
	REELCACHE_A_STREAM_PAD,
	REELCACHE_A_STREAM_ID,		/* u64 */
	REELCACHE_A_STREAM_PATH,	/* string: as REELCACHE_A_TITLE_PATH */
	REELCACHE_A_STREAM_DISK,	/* u32: a device */
	REELCACHE_A_STREAM_POSITION,	/* u64 */
	REELCACHE_A_STREAM_STATE,	/* u32: enum reelcache_state */
	REELCACHE_A_STREAM_RATE,	/* u64 */
	REELCACHE_A_STREAM_INTERVAL,	/* u64: reserved ahead of it, or 0 */
	REELCACHE_A_STREAM_LEADER,	/* u64: the admitted stream ahead, if any */
	REELCACHE_A_STREAM_IDLE_US,	/* u64: since it last made progress */
	REELCACHE_A_STREAM_UID,		/* u32: who began it */
	REELCACHE_A_STREAM_PID,		/* u32: likewise */

	/* In events only. */
	REELCACHE_A_STREAM_EVENT,	/* u32: enum reelcache_event */
	REELCACHE_A_STREAM_OLD_STATE,	/* u32: enum reelcache_state */
	REELCACHE_A_STREAM_CAUSE,	/* u32: enum reelcache_cause */
	REELCACHE_A_STREAM_OUTCOME,	/* u32: enum reelcache_outcome */
	REELCACHE_A_STREAM_LATE_US,	/* u64 */

	__REELCACHE_A_STREAM_MAX
};

#define REELCACHE_A_STREAM_MAX (__REELCACHE_A_STREAM_MAX - 1)

#endif /* _UAPI_LINUX_REELCACHE_H */
