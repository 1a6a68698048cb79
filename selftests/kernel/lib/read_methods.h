/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The system calls behind each enum viewer_method. Only viewer.c uses them, from the
 * thread that reads for the viewer.
 */
#ifndef SELFTESTS_READ_METHODS_H
#define SELFTESTS_READ_METHODS_H

#include "viewer.h"

/* These set up and free what outlasts a descriptor, and exit on failure. */
void method_begin(struct viewer *v);
void method_end(struct viewer *v);

/* Brings up to @len bytes at the viewer's position to its buffer. Returns how many, or -errno. */
ssize_t method_read(struct viewer *v, size_t len);
/* Removes the mapping that a read may have left. */
void method_unmap(struct viewer *v);

#endif /* SELFTESTS_READ_METHODS_H */
