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
 *	Takes PATH, and optionally UID, CGROUP, CGROUP_LATER, DISK and DISK_KIND, of
 *	enum reelcache_watch_attr. With UID or CGROUP only a program that matches
 *	all that were given is a viewer, and only such a program is ever refused.
 *	A cgroup goes by its path, so it may be removed and made again. It has to
 *	exist at first, unless CGROUP_LATER is given and the path has no empty, "."
 *	or ".." part and no slash at its end.
 *	For a directory that is watched already, it replaces UID and CGROUP.
 *	Watches with the same DISK share a ledger. DISK defaults to the whole
 *	block device under the filesystem, and must not differ between the
 *	watches of one filesystem. DISK_KIND picks the model of a disk that has
 *	had none set, and defaults to what that block device says of itself.
 *
 * REELCACHE_CMD_WATCH_DEL
 *	Takes PATH. When it returns, all that was held for the watch is free.
 *
 * REELCACHE_CMD_DISK_SET
 *	Takes DEV and at least one of ACCESS_US, TRANSFER and IOPS, of enum
 *	reelcache_disk_attr. The disk need not be watched yet. With ASSUME in place
 *	of all three, it has the access time and transfer rate of its kind again.
 *
 * REELCACHE_CMD_DISK_GET
 *	Takes DEV, and replies with that disk; for an unknown one, with the
 *	default model and no load. As a dump, lists the disks that are watched
 *	or have had a model set.
 *
 * REELCACHE_CMD_PROFILE_SET
 *	Takes enum reelcache_profile_attr: what a scan has found in one regular
 *	file, which need not be watched. It holds until the file's size or time
 *	of modification changes. The path of a segment stands for its whole set.
 *
 * REELCACHE_CMD_POPULARITY_SET
 *	Takes the whole table, as any number of REELCACHE_A_TABLE_ROW, in place of
 *	the last one and of all that was learned. Rows with one PATH add up. A
 *	file need not exist yet, nor be watched. A large table needs
 *	SO_SNDBUFFORCE, and NETLINK_CAP_ACK keeps an error from echoing it.
 *	SOURCE means nothing to the module, which keeps it until the next table.
 *
 * REELCACHE_CMD_POPULARITY_GET
 *	A dump of the rows, loaded and learned, as enum reelcache_row_attr. They
 *	come in no order. One that lives through the dump appears exactly once.
 *
 * REELCACHE_CMD_WATCH_GET, REELCACHE_CMD_TITLE_GET, REELCACHE_CMD_STREAM_GET
 *	Dumps, one object a message, in rising order of ID. An object that lives
 *	through the dump appears exactly once. A paused stream is not listed: it is
 *	reported as ENDED, and has the same ID if it resumes.
 *
 * REELCACHE_CMD_EVENT
 *	Sent to the group REELCACHE_MCGRP_EVENTS, as enum reelcache_stream_attr:
 *	EVENT, PATH, DISK and POSITION always, the rest of a STREAM_GET reply
 *	when a stream is concerned, and the attributes that name the event below.
 */
#ifndef _UAPI_LINUX_REELCACHE_H
#define _UAPI_LINUX_REELCACHE_H

/* Of the module and the tool alike. */
#define REELCACHE_RELEASE		"0.2.0"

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
#define REELCACHE_BUFFER_US_MIN		1000000ULL
#define REELCACHE_BUFFER_US_MAX		86400000000ULL
#define REELCACHE_PERIOD_US_MIN		1000000ULL
#define REELCACHE_PERIOD_US_MAX		604800000000ULL
#define REELCACHE_PLAY_US_MAX		86400000000ULL
#define REELCACHE_OPENING_US_MIN	1000000ULL
#define REELCACHE_POPULARITY_MAX	(1ULL << 42)
#define REELCACHE_BURST_MAX		(1ULL << 44)
#define REELCACHE_ACCESS_US_MAX		10000000ULL
#define REELCACHE_TRANSFER_MIN		(1ULL << 10)
#define REELCACHE_TRANSFER_MAX		(1ULL << 40)
#define REELCACHE_IOPS_MAX		1000000ULL

/* Files with these are titles, until REELCACHE_A_EXTENSION gives others. */
#define REELCACHE_DEFAULT_EXTENSIONS						\
	"mp4", "m4v", "mkv", "webm", "avi", "mov", "mpg", "mpeg", "ts", "m2ts",	\
	"mts", "wmv", "flv", "ogv", "ogg", "vob", "mp3", "m4a", "flac", "opus",	\
	"m4s", "cmfv", "cmfa", "aac"

/* Files with these extensions, up to this size, are general files. */
#define REELCACHE_GENERAL_EXTENSIONS						\
	"m3u8", "m3u", "mpd", "srt", "vtt", "ass", "ssa", "sub", "idx", "nfo",	\
	"jpg", "jpeg", "png", "webp", "gif", "avif", "bif"
#define REELCACHE_GENERAL_MAX		(4ULL << 20)

/* Lengths exclude the terminating NUL. */
#define REELCACHE_EXTENSION_LEN		15
#define REELCACHE_CGROUP_LEN		255
#define REELCACHE_SERIES_LEN		255
#define REELCACHE_SOURCE_LEN		2047

#define REELCACHE_MAX_EXTENSIONS	64
#define REELCACHE_MAX_WATCHES		1024
#define REELCACHE_MAX_DISKS		256
#define REELCACHE_MAX_TITLES		524288
#define REELCACHE_MAX_SEGMENTS		65536
#define REELCACHE_MAX_PROFILES		1048576
#define REELCACHE_MAX_BURSTS		8
#define REELCACHE_MAX_ROWS		262144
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
	REELCACHE_CMD_PROFILE_SET,
	REELCACHE_CMD_POPULARITY_SET,
	REELCACHE_CMD_POPULARITY_GET,

	__REELCACHE_CMD_MAX
};

#define REELCACHE_CMD_MAX (__REELCACHE_CMD_MAX - 1)

enum reelcache_admission {
	REELCACHE_ADMISSION_OFF,	/* no disk test, and nobody is refused */
	REELCACHE_ADMISSION_OBSERVE,	/* who does not fit plays best-effort */
	REELCACHE_ADMISSION_ENFORCE,	/* who does not fit gets EBUSY */
};

/* What decides which titles are pinned, and how much of each. */
enum reelcache_retention {
	REELCACHE_RETENTION_PREFIX,	/* prefixes in proportion to the bytes played */
	REELCACHE_RETENTION_WINDOW,	/* the openings of those most requested, and rising */
	REELCACHE_RETENTION_PYRAMID,	/* openings, and then segments that double */
	REELCACHE_RETENTION_LRUMIN,	/* recent openings; large ones go first */
};

enum reelcache_state {
	REELCACHE_STATE_BEST_EFFORT,	/* nothing reserved; it shares spare memory */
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
	REELCACHE_CAUSE_IDLE,		/* it paused, left, or did not fit after a seek */
	REELCACHE_CAUSE_DRIFT,		/* its pace stretched an interval too far */
	REELCACHE_CAUSE_SETTINGS,	/* a setting or a disk model changed */
	REELCACHE_CAUSE_PRESSURE,	/* the machine needed the memory */
	REELCACHE_CAUSE_SPEED,		/* it reads too fast to be watching */
};

enum reelcache_disk_kind {
	REELCACHE_DISK_ROTATING,
	REELCACHE_DISK_SSD,
	REELCACHE_DISK_NVME,
};

/* Where a title's rate comes from. */
enum reelcache_rate_source {
	REELCACHE_RATE_ASSUMED,		/* the setting */
	REELCACHE_RATE_LEARNED,		/* its viewers' pace */
	REELCACHE_RATE_SCANNED,		/* its profile */
};

/* What became of a newcomer who did not fit. */
enum reelcache_outcome {
	REELCACHE_OUTCOME_NONE,
	REELCACHE_OUTCOME_OPEN,		/* its open failed */
	REELCACHE_OUTCOME_LATE,		/* its first read fails */
	REELCACHE_OUTCOME_OBSERVED,	/* it may not be refused, and plays on */
	REELCACHE_OUTCOME_SHARED,	/* it shares a descriptor, and plays on */
};

enum reelcache_attr {
	REELCACHE_A_UNSPEC,
	REELCACHE_A_PAD,

	/* Settings. */
	REELCACHE_A_MEMORY,		/* u64: the budget; set 0 for auto */
	REELCACHE_A_ROUND_US,		/* u64: set 0 to have the module choose */
	REELCACHE_A_RATE,		/* u64: assumed for each title */
	REELCACHE_A_ADMISSION,		/* u32: enum reelcache_admission */
	REELCACHE_A_SPLIT,		/* u32: a ratio, or REELCACHE_SPLIT_DYNAMIC */
	REELCACHE_A_EXTENSION,		/* string of [A-Za-z0-9], repeated: the whole list */

	/* Memory, all u64. */
	REELCACHE_A_MEMORY_MAX,		/* the largest budget this machine can give */
	REELCACHE_A_MEMORY_LIMIT,	/* the budget, or less while the machine needs it */
	REELCACHE_A_HELD,		/* page cache that is held now */
	REELCACHE_A_READAHEAD,		/* reserved for read-ahead */
	REELCACHE_A_INTERVALS,		/* reserved for intervals */
	REELCACHE_A_SPARE,		/* held with no reservation, trails included */
	REELCACHE_A_PINNED,		/* of pins, media and general: what is read and held */
	REELCACHE_A_BOOKKEEPING,	/* the module's own objects */
	REELCACHE_A_AVAILABLE,		/* MemAvailable, less any holds that it includes */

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
	REELCACHE_A_WITHDRAWN,		/* guarantees lost, but not by idling or speed */
	REELCACHE_A_DEADLINES_MISSED,

	REELCACHE_A_BUFFER_US,		/* u64 setting: a player's read-ahead; 0 sets auto */
	REELCACHE_A_PROFILES,		/* u32 gauge */
	REELCACHE_A_DOWNLOADS,		/* u64 counter: readers too fast to be viewers */

	/* Settings of the pins. */
	REELCACHE_A_PIN_SHARE,		/* u32: a ratio of the budget */
	REELCACHE_A_RETENTION,		/* u32: enum reelcache_retention */
	REELCACHE_A_LEARNING,		/* u32: 0 or 1 */
	REELCACHE_A_PERIOD_US,		/* u64: of learning; set 0 for the policy's own */
	REELCACHE_A_OPENING_US,		/* u64: of a title; at most REELCACHE_PLAY_US_MAX */

	/* Gauges of the pins. */
	REELCACHE_A_PIN_QUOTA,		/* u64: what the policy would have pinned */
	REELCACHE_A_PIN_QUOTA_GENERAL,	/* u64: the part of that for general files */
	REELCACHE_A_PINS,		/* u32: titles and general files with a pin */
	REELCACHE_A_ROWS,		/* u32: of the table, loaded and learned */

	REELCACHE_A_ROUND_AUTO,		/* flag: the module has chosen ROUND_US */
	REELCACHE_A_POPULARITY_SOURCE,	/* string: the table's SOURCE, if it had one */
	REELCACHE_A_RELEASE,		/* string: the module's REELCACHE_RELEASE */

	/*
	 * In replies only. Under auto, MEMORY replies MEMORY_MAX and MEMORY_LIMIT
	 * is what is idle just now; BUFFER_US replies 60 s, the least that auto allows.
	 * So a client that knows neither flag still reads a value that it can set.
	 */
	REELCACHE_A_MEMORY_AUTO,	/* flag: the budget is whatever memory is idle */
	REELCACHE_A_BUFFER_AUTO,	/* flag: no read-ahead of players is set */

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
	REELCACHE_A_WATCH_DISK_KIND,	/* u32: enum reelcache_disk_kind; in requests only */
	REELCACHE_A_WATCH_DIRECT_READS,	/* u64: viewers' O_DIRECT reads that went to disk */
	REELCACHE_A_WATCH_CGROUP_LATER,	/* flag: CGROUP need not exist yet; in requests only */
	REELCACHE_A_WATCH_FILESYSTEM,	/* u32: its device, as in mountinfo; in replies only */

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
	REELCACHE_A_DISK_KIND,		/* u32: enum reelcache_disk_kind */
	REELCACHE_A_DISK_OTHER_US,	/* u64: left to other readers out of each round */
	REELCACHE_A_DISK_IOPS,		/* u64: most reads a second, or 0 for no such limit */
	REELCACHE_A_DISK_ASSUME,	/* flag: undoes CONFIGURED; in requests only */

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
	REELCACHE_A_TITLE_RATE_SOURCE,	/* u32: enum reelcache_rate_source */
	REELCACHE_A_TITLE_BURST,	/* u64: read-ahead reserved beyond two rounds */
	REELCACHE_A_TITLE_SEGMENTS,	/* u32: in a set, whose PATH has "*" for the number */

	/* From its profile, if it has one. All u64. */
	REELCACHE_A_TITLE_DURATION_US,
	REELCACHE_A_TITLE_MEAN_RATE,
	REELCACHE_A_TITLE_PEAK_RATE,
	REELCACHE_A_TITLE_INDEX_START,
	REELCACHE_A_TITLE_INDEX_END,

	REELCACHE_A_TITLE_PINNED,	/* u64: of its pin, what is read and held */
	REELCACHE_A_TITLE_PREFIX,	/* u64: up to where that is unbroken from its start */

	__REELCACHE_A_TITLE_MAX
};

#define REELCACHE_A_TITLE_MAX (__REELCACHE_A_TITLE_MAX - 1)

enum reelcache_profile_attr {
	REELCACHE_A_PROFILE_UNSPEC,
	REELCACHE_A_PROFILE_PAD,
	REELCACHE_A_PROFILE_PATH,	/* string: an absolute path */
	REELCACHE_A_PROFILE_DURATION_US, /* u64 */
	REELCACHE_A_PROFILE_MEAN_RATE,	/* u64 */
	REELCACHE_A_PROFILE_PEAK_RATE,	/* u64: over a round; not below the mean */
	REELCACHE_A_PROFILE_INDEX_START, /* u64, optional */
	REELCACHE_A_PROFILE_INDEX_END,	/* u64, optional: not below the start */
	REELCACHE_A_PROFILE_BURST,	/* nest, optional, repeated: enum reelcache_burst_attr */
	REELCACHE_A_PROFILE_ROUND_US,	/* u64, optional: that of the peak, or else the one in force */

	__REELCACHE_A_PROFILE_MAX
};

#define REELCACHE_A_PROFILE_MAX (__REELCACHE_A_PROFILE_MAX - 1)

/*
 * A bound on a title's bursts: no stretch of it that plays for t seconds has more
 * than RATE * t + BYTES, and none from its start more than RATE * t + OPENING.
 * The module reserves by the bound that carries most viewers, or else the peak.
 */
enum reelcache_burst_attr {
	REELCACHE_A_BURST_UNSPEC,
	REELCACHE_A_BURST_PAD,
	REELCACHE_A_BURST_RATE,		/* u64: not below the mean */
	REELCACHE_A_BURST_BYTES,	/* u64 */
	REELCACHE_A_BURST_OPENING,	/* u64: not above BYTES */

	__REELCACHE_A_BURST_MAX
};

#define REELCACHE_A_BURST_MAX (__REELCACHE_A_BURST_MAX - 1)

enum reelcache_table_attr {
	REELCACHE_A_TABLE_UNSPEC,
	REELCACHE_A_TABLE_PAD,
	REELCACHE_A_TABLE_ROW,		/* nest, repeated: enum reelcache_row_attr */
	REELCACHE_A_TABLE_SOURCE,	/* string, optional: where the table came from */

	__REELCACHE_A_TABLE_MAX
};

#define REELCACHE_A_TABLE_MAX (__REELCACHE_A_TABLE_MAX - 1)

/*
 * A row's PATH starts with that of its watch, as it was given, and has no symbolic
 * link, "." or "..". Segments go by the path of the first one. A row that has a
 * SERIES and a POPULARITY of 0 is a new episode, and starts as its series does.
 */
enum reelcache_row_attr {
	REELCACHE_A_ROW_UNSPEC,
	REELCACHE_A_ROW_PAD,
	REELCACHE_A_ROW_PATH,		/* string: an absolute path */
	REELCACHE_A_ROW_POPULARITY,	/* u64: only proportions count */
	REELCACHE_A_ROW_SERIES,		/* string, optional */
	REELCACHE_A_ROW_PIN_US,		/* u64, optional: play time to pin, in any policy */
	REELCACHE_A_ROW_RESUME_US,	/* u64, optional: where a viewer will resume */

	/* In replies only. */
	REELCACHE_A_ROW_SCORE,		/* u64: what the policy ranks it by */
	REELCACHE_A_ROW_GENERAL,	/* flag: a playlist, subtitles or artwork */
	REELCACHE_A_ROW_MISSING,	/* flag: no watch has such a file that can be pinned */
	REELCACHE_A_ROW_QUOTA,		/* u64: with its index */
	REELCACHE_A_ROW_QUOTA_US,	/* u64: the play time of the prefix in that; media only */
	REELCACHE_A_ROW_RESIDENT,	/* u64: of its pin, what is read and held */
	REELCACHE_A_ROW_RESIDENT_US,	/* u64: likewise */

	__REELCACHE_A_ROW_MAX
};

#define REELCACHE_A_ROW_MAX (__REELCACHE_A_ROW_MAX - 1)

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
