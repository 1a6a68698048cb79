/* SPDX-License-Identifier: GPL-2.0 */
/*
 * 'reelctl simulate renditions', which compares the policies of a transcoder's cache. No
 * lock is needed.
 */
#ifndef REELCTL_CMD_SIMULATE_RENDITIONS_H
#define REELCTL_CMD_SIMULATE_RENDITIONS_H

#define SIMULATE_RENDITIONS_HELP \
	"\n'reelctl simulate renditions [KEY VALUE]...' runs the cache of a transcoder, whose\n" \
	"titles last an hour and go from 512 kbit/s to 384, 256 or 128:\n" \
	"  policy NAME      meta-tailed, no-metadata, cpu-minded, network-minded, lru,\n" \
	"                   best-fixed or all [all]\n" \
	"  budget SIZE      of the cache [9000000K, which is 80 hours at 256 kbit/s]\n" \
	"  spread RATIO     how far a title's CPU cost may be from the mean [50%]\n" \
	"  meta-cost RATIO  of a full encode, for one from metadata [45%]\n" \
	"  demotion WHEN    metadata is made at the 'next' encode, or at 'once' [next]\n" \
	"  blocks N         of 1.8 s to a request [a whole segment]\n" \
	"  and, as above, titles [800], arrivals [60s], duration [672h], warm-up [half\n" \
	"  of that], leave [0], zipf [0.8], shift and seed [1]\n"

/* @args follow the word "renditions", and end with NULL. Returns an exit status. */
int simulate_renditions(char **args);

#endif
