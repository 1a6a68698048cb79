/* SPDX-License-Identifier: GPL-2.0 */
/* How one viewer fetches a title. */
#ifndef BENCH_PLAYER_H
#define BENCH_PLAYER_H

#include "audience.h"

/* Gives a viewer its habits. It draws from @random, so call it in order of arrival. */
void player_prepare(const struct show *show, struct viewer *viewer, uint64_t *random);
/* Returns FATE_PLAYED if the viewer got all that it asked for, however late. */
enum fate player_play(const struct show *show, struct viewer *viewer);

#endif /* BENCH_PLAYER_H */
