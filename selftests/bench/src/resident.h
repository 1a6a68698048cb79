/* SPDX-License-Identifier: GPL-2.0 */
/* Seeing whether a title would start from RAM. Any thread may ask. */
#ifndef BENCH_RESIDENT_H
#define BENCH_RESIDENT_H

#include <stdbool.h>
#include <stddef.h>

/* Whether the first @bytes of a file are all in RAM. It reads none of them, and needs root. */
bool starts_resident(const char *path, size_t bytes);

#endif /* BENCH_RESIDENT_H */
