/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Included ahead of every file of a copy of the module, this has record.h time the spinlocks
 * that the file takes. That covers xa_lock(), task_lock() and whatever else is inlined from
 * the kernel's headers, but not a lock that a function of the kernel's takes for itself.
 *
 * A macro's own name is not expanded within it, so it can call the function that it hides.
 */
#ifndef BENCH_LOCKS_WRAP_H
#define BENCH_LOCKS_WRAP_H

#include <linux/sched.h>
#include <linux/spinlock.h>
#include <linux/stringify.h>

void timed_hold_begin(const char *place);
void timed_hold_end(void);

#define TIMED_PLACE	(__FILE__ ":" __stringify(__LINE__))

/* The wait for a lock is no part of its hold, though it is of an outer lock's. */
#define timed_lock(call)	({ call; timed_hold_begin(TIMED_PLACE); })
#define timed_unlock(call)	({ timed_hold_end(); call; })
#define timed_trylock(call)				\
({							\
	int timed_taken = (call);			\
							\
	if (timed_taken)				\
		timed_hold_begin(TIMED_PLACE);		\
	timed_taken;					\
})

#undef spin_lock_irqsave
#undef spin_lock_irqsave_nested
#undef spin_lock_nested
#undef spin_lock_nest_lock
#undef spin_trylock_irqsave
#undef cond_resched_lock

#define spin_lock(lock)		timed_lock(spin_lock(lock))
#define spin_lock_bh(lock)	timed_lock(spin_lock_bh(lock))
#define spin_lock_irq(lock)	timed_lock(spin_lock_irq(lock))
#define spin_lock_irqsave(lock, flags) \
	timed_lock(raw_spin_lock_irqsave(spinlock_check(lock), flags))
#define spin_lock_irqsave_nested(lock, flags, subclass) \
	timed_lock(raw_spin_lock_irqsave_nested(spinlock_check(lock), flags, subclass))
#define spin_lock_nested(lock, subclass) \
	timed_lock(raw_spin_lock_nested(spinlock_check(lock), subclass))
#define spin_lock_nest_lock(lock, outer) \
	timed_lock(raw_spin_lock_nest_lock(spinlock_check(lock), outer))

#define spin_trylock(lock)	timed_trylock(spin_trylock(lock))
#define spin_trylock_bh(lock)	timed_trylock(spin_trylock_bh(lock))
#define spin_trylock_irq(lock)	timed_trylock(spin_trylock_irq(lock))
#define spin_trylock_irqsave(lock, flags) \
	timed_trylock(raw_spin_trylock_irqsave(spinlock_check(lock), flags))

#define spin_unlock(lock)	timed_unlock(spin_unlock(lock))
#define spin_unlock_bh(lock)	timed_unlock(spin_unlock_bh(lock))
#define spin_unlock_irq(lock)	timed_unlock(spin_unlock_irq(lock))
#define spin_unlock_irqrestore(lock, flags) timed_unlock(spin_unlock_irqrestore(lock, flags))

/* The hold goes on unless the lock is really dropped, which the kernel does on these terms. */
static inline int timed_cond_resched_lock(spinlock_t *lock, const char *place)
{
	int dropped;

	if (!spin_needbreak(lock) && !should_resched(PREEMPT_LOCK_OFFSET))
		return 0;
	timed_hold_end();
	dropped = __cond_resched_lock(lock);
	timed_hold_begin(place);
	return dropped;
}

#define cond_resched_lock(lock)	timed_cond_resched_lock(lock, TIMED_PLACE)

#endif /* BENCH_LOCKS_WRAP_H */
