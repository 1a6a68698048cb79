/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The outermost structure of MP4, Matroska and AVI, which libavformat does not tell. No lock
 * is needed.
 */
#ifndef REELCTL_SCANNER_LAYOUT_H
#define REELCTL_SCANNER_LAYOUT_H

#include "scanner/file.h"

enum container {
	CONTAINER_OTHER,
	CONTAINER_MP4,
	CONTAINER_MATROSKA,
	CONTAINER_AVI,
};

struct layout {
	enum container container;
	int64_t index_start, index_end;	/* both 0 if there is none */
	bool has_header;		/* it describes its tracks */
	bool has_media;
	bool fragmented;		/* its media may be apart from its header */
	bool cut_short;

	/* Matroska's. */
	int64_t segment_start;
	uint64_t tick_ns;
};

void layout_read(struct file *file, struct layout *layout);

static inline bool layout_is_init(const struct layout *layout)
{
	return layout->fragmented && layout->has_header && !layout->has_media && !layout->cut_short;
}

static inline bool layout_needs_init(const struct layout *layout)
{
	return layout->fragmented && !layout->has_header;
}

#endif
