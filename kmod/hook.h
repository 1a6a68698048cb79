/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The read hook. A title's open file gets a copy of its filesystem's operations, whose
 * reads, splices and faults come to hook.c first. Each hook calls the filesystem's own
 * function and returns its result, unless it refuses a newcomer.
 *
 * How a read becomes a hold:
 *
 *  1. filesystem.c hears of the open, and calls reel_hook_file(). reel_open_admit() in
 *     open.c may refuse the open.
 *  2. hook.c lets the filesystem serve a read, and then calls note_read(). A read at offset
 *     0 goes through steps 4 and 5 beforehand too, so that a newcomer can be refused.
 *  3. handle.h: if the read is within its lease, reel_lease_use() stores the position,
 *     and that is all. Most reads end here, with no lock taken.
 *  4. open.c: at a file's first read, reel_open_handle() makes its title and its handle.
 *  5. read.c: follow() tells the policy of the read, and grants the next lease. rc_follow()
 *     finds the stream, or else rc_begin() starts one and tests it for admission. The policy
 *     wakes the disk's worker if a fetch is due.
 *  6. There are two ways to reel_hold(). work() in worker.c reads what rc_try_fetch() asks
 *     for, and holds it. adopt() in read.c holds pages that the reader brought in itself.
 *  7. hold.c: reel_hold() takes a reference to each folio. Once rc_wanted() says that no
 *     stream or pin needs it, sweep.c puts that reference. loss.c does so if the folio
 *     leaves its file first.
 *
 * Call these without reel_lock.
 */
#ifndef _REELCACHE_HOOK_H
#define _REELCACHE_HOOK_H

#include <linux/fs.h>

/* Under reel_watch_srcu or in an event handler. It never sleeps. */
void reel_hook_file(struct file *file);

void reel_hook_open_files(void);
int reel_hook_init(void);
void reel_hook_exit(void);

#endif /* _REELCACHE_HOOK_H */
