/* SPDX-License-Identifier: GPL-2.0 */
/* How one viewer fetches a title. player_play() runs in the viewer's own thread. */
#ifndef BENCH_PLAYER_H
#define BENCH_PLAYER_H

#include "viewer_threads.h"

/* Decides how a viewer plays. It draws from @random, so call it in order of arrival. */
void player_prepare(const struct play_config *config, struct viewer *viewer, uint64_t *random);
/* Returns OUTCOME_PLAYED if the viewer got all that it asked for, however late. */
enum outcome player_play(const struct play_config *config, struct viewer *viewer);

#endif /* BENCH_PLAYER_H */
