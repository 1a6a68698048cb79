/* SPDX-License-Identifier: GPL-2.0 */
/* Errors and warnings, on standard error. No lock is needed. */
#ifndef REELCTL_BASE_REPORT_H
#define REELCTL_BASE_REPORT_H

#include <stdbool.h>
#include <stddef.h>

#include "base/util.h"

/*
 * Prints a line to standard error. It is escaped as a whole, so an argument may
 * be a file name or anything else that the user did not choose.
 */
__printf(1, 2) void report(const char *format, ...);

/* Has each report name a line of @file, until @line is 0. */
void report_at(const char *file, size_t line);

/* For an attempt whose failure is no error. */
void report_mute(bool mute);

#define report_warning(...)	report("warning: " __VA_ARGS__)
#define bad_input(...)		(report(__VA_ARGS__), EXIT_INPUT)
#define refused(...)		(report(__VA_ARGS__), EXIT_REFUSED)

#endif
