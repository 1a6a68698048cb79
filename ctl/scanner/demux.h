/* SPDX-License-Identifier: GPL-2.0 */
/* All use of libavformat. No lock is needed. */
#ifndef REELCTL_SCANNER_DEMUX_H
#define REELCTL_SCANNER_DEMUX_H

#include "media/curve.h"
#include "scanner/layout.h"

struct input {
	struct file *init;	/* read before @file, or NULL */
	struct file *file;
	const struct layout *layout;
	bool may_use_cues;
};

/* Fills an empty @curve. Returns NULL, or the reason why not, which the caller frees. */
char *demux(const struct input *input, struct curve *curve, enum method *method);

#endif
