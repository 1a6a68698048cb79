/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Matroska's and WebM's outermost elements and Cues, read without libavformat. No lock is
 * needed.
 */
#ifndef REELCTL_SCANNER_MATROSKA_H
#define REELCTL_SCANNER_MATROSKA_H

#include "media/curve.h"
#include "scanner/layout.h"

/* Leaves @layout alone if the file is not Matroska or WebM. */
void matroska_read_layout(struct file *file, struct layout *layout);

/* Fills an empty @curve from the Cues, or fails if they are too few to go by. */
bool matroska_read_cues(struct file *file, const struct layout *layout, int64_t end_us,
			struct curve *curve);

#endif
