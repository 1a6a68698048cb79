/* SPDX-License-Identifier: GPL-2.0 */
/*
 * What all of reelctl uses: exit statuses, the time, and allocation that cannot fail. No
 * lock is needed.
 */
#ifndef REELCTL_BASE_UTIL_H
#define REELCTL_BASE_UTIL_H

#include <stdarg.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#ifndef ARRAY_SIZE
#define ARRAY_SIZE(array)	(sizeof(array) / sizeof(*(array)))
#endif

/* As in the kernel, whose headers for user space leave it out. */
#ifndef __printf
#define __printf(string, first)	__attribute__((__format__(printf, string, first)))
#endif

/*
 * A function that is said to return an exit status returns 0 or one of these,
 * and has told the user why.
 */
enum {
	EXIT_INPUT = 1,		/* bad usage or input, or output that cannot be written */
	EXIT_REFUSED = 2,	/* the kernel refused, or the module is out of reach */
	EXIT_PROBLEM = 3,	/* doctor found a problem */
	EXIT_UNCHECKED = 4,	/* doctor found none, but could not tell everything */
};

/* By the monotonic clock. */
uint64_t now_ns(void);

/* These end the program if there is no memory. */
void *must(void *allocation);
__printf(1, 2) char *must_format(const char *format, ...);
__printf(1, 0) char *must_vformat(const char *format, va_list args);
void *must_grow(void *array, size_t count, size_t size);

/* Adds a last element to an @array that began as NULL, and counts it. */
#define append(array, count, ...)				\
	do {							\
		(array) = must_grow(array, count, sizeof(*(array)));	\
		(array)[(count)++] = (__VA_ARGS__);		\
	} while (0)

#endif
