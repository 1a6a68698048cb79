/* SPDX-License-Identifier: GPL-2.0 */
/* What the fuzz targets share: their entry point, and their input as a file. No lock is needed. */
#ifndef FUZZ_H
#define FUZZ_H

#include <stddef.h>
#include <stdint.h>

/* Each target defines this, for libFuzzer to call. */
int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

/* Returns the path of a file in RAM with those bytes, which lasts until the next call. */
char *fuzz_file(const void *data, size_t size);

#endif
