/* SPDX-License-Identifier: GPL-2.0 */
/* The files that make up an HLS or DASH title. No lock is needed. */
#ifndef REELCTL_MEDIA_RUNS_H
#define REELCTL_MEDIA_RUNS_H

#include "media/catalog.h"

/* Far more than any title has renditions. It bounds what one row can cost. */
#define BUNDLE_MAX	256

/* What a player reads to start a title. */
struct bundle {
	struct node *files[BUNDLE_MAX];
	size_t count;
};

bool runs_names_playlist(const char *name);
bool runs_is_playlist(const struct node *node);

/* Whether a file of a bundle is played, rather than being a playlist or an init segment. */
bool runs_is_played(const struct node *node);

/* Finds the runs in @dir, and what its playlists name. */
void runs_survey(struct catalog *catalog, struct node *dir);

/* The first segment of the run that @file is in, or else @file. */
struct node *runs_first(struct catalog *catalog, struct node *file);

/*
 * For a playlist, a first segment or a directory with playlists: the playlists,
 * init segments and first segments that go with it. For any other file, itself.
 */
void runs_bundle(struct catalog *catalog, struct node *node, struct bundle *bundle);

#endif
