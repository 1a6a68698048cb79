/* SPDX-License-Identifier: GPL-2.0 */
/*
 * A viewer of a test title, which checks every byte that it gets. Fill in the first
 * group of fields, leave the rest zero, and open it. Then step it by hand, or have a
 * thread play it.
 *
 * While that thread plays, others may only use the atomic fields, and stop, wait for or
 * close the viewer.
 */
#ifndef SELFTESTS_VIEWER_H
#define SELFTESTS_VIEWER_H

#include <pthread.h>

#include "guest.h"

#define VIEWER_CHUNK	(128 * KIB)
/* What Apache maps at a time. */
#define VIEWER_WINDOW	(4 * MIB)

/* For direct I/O, add O_DIRECT to the flags and keep to whole pages. */
enum viewer_method {
	BY_READ,
	BY_PREAD,
	BY_SENDFILE,
	BY_SPLICE,
	BY_IO_URING,
	BY_LIBAIO,
	BY_MMAP,
	BY_COPY_FILE_RANGE,
};

struct viewer {
	char path[256];
	unsigned int title;		/* the number in its bytes */
	enum viewer_method method;
	uid_t uid;			/* who opens and reads */
	int flags;			/* for open(), beside O_RDONLY */
	int64_t chunk;			/* of one read, up to 1 MiB; 0 for VIEWER_CHUNK */
	int64_t window;			/* of one mapping; 0 for VIEWER_WINDOW */
	int64_t rate;			/* bytes a second in a thread; 0 for no pacing */
	int64_t end;			/* where a thread stops; 0 for the end of the file */

	_Atomic int64_t pos;		/* of the next read; set it to seek */

	/* Results, which may be read while the thread plays. */
	_Atomic int64_t reads;		/* that brought data */
	_Atomic int64_t late_ms;	/* the most that a paced read ended after it was due */
	_Atomic int error;		/* errno of the last failure, or EILSEQ for a wrong byte */
	_Atomic bool at_eof;
	_Atomic bool done;		/* the thread has ended */

	bool is_open, has_thread;
	_Atomic bool stopping;
	int fd;
	char *buf;
	pthread_t thread;

	/* What the methods need. */
	int pipe[2];
	int copy_fd;
	struct io_uring *ring;
	struct io_context *aio;
	char *map;
	int64_t map_start;
};

/* Two viewers of one title. */
struct viewer_pair {
	struct viewer leader, follower;
};

/* Zeroes @v and aims it at @dir/@title.mp4. */
void viewer_init(struct viewer *v, const char *dir, unsigned int title, uid_t uid);

/* Whatever returns an int returns 0 or -errno, and records a failure in @error. */
int viewer_open(struct viewer *v);
/* Stops any thread and closes. The position stays, for another open. */
void viewer_close(struct viewer *v);
/* Closes the file and opens it again, as for a new request. No thread may be playing. */
int viewer_reopen(struct viewer *v);

/* One read. The end of the file sets @at_eof, and is no failure. */
int viewer_step(struct viewer *v);
/* Reads without a pause up to @pos, or the end of the file. */
int viewer_read_to(struct viewer *v, int64_t pos);

/* Opens if need be, and starts a thread that plays until @end or a failure. */
int viewer_play(struct viewer *v);
/* These end the thread, at once or when it is done, and return -@error. */
int viewer_stop(struct viewer *v);
int viewer_wait(struct viewer *v);

#endif /* SELFTESTS_VIEWER_H */
