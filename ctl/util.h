/* SPDX-License-Identifier: GPL-2.0 */
#ifndef REELCTL_UTIL_H
#define REELCTL_UTIL_H

#define ARRAY_SIZE(array)	(sizeof(array) / sizeof(*(array)))

/* As in the kernel, whose headers for user space leave it out. */
#define __printf(string, first)	__attribute__((__format__(printf, string, first)))

/*
 * A function that is said to return an exit status returns 0 or one of these,
 * and has told the user why.
 */
enum {
	EXIT_INPUT = 1,		/* bad usage or input, or output that cannot be written */
	EXIT_REFUSED = 2,	/* the kernel refused, or the module is out of reach */
};

/*
 * Prints a line to standard error. It is escaped as a whole, so an argument may
 * be a file name or anything else that the user did not choose.
 */
__printf(1, 2) void report(const char *format, ...);

#define report_warning(...)	report("warning: " __VA_ARGS__)
#define bad_input(...)		(report(__VA_ARGS__), EXIT_INPUT)
#define refused(...)		(report(__VA_ARGS__), EXIT_REFUSED)

/* These two end the program if there is no memory. */
void *must(void *allocation);
__printf(1, 2) char *must_format(const char *format, ...);

#endif
