/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Workloads that are made up from a few statistics. The same seed gives the same one. No
 * lock is needed.
 */
#ifndef REELCTL_SIM_GENERATE_H
#define REELCTL_SIM_GENERATE_H

#include "sim/sim.h"

#define SIM_GENERATE_HELP								\
	"  titles N         in the library (200)\n"					\
	"  length TIME*     of a title (10min-40min)\n"					\
	"  bitrate RATE*    of a title (4Mbit)\n"					\
	"  frames FILE,...  or traces of frame sizes, which the titles take in turn\n"	\
	"  viewers N        who want to play at once, on average (80)\n"		\
	"  arrivals TIME    or the mean time from one viewer to the next\n"		\
	"  duration TIME    for which viewers arrive (2h)\n"				\
	"  leave RATIO      of viewers who stop early, anywhere in the title (25%)\n"	\
	"  zipf X,...       the title of rank r is wanted as 1/r^X (0.8); -X reverses the ranks\n" \
	"  shift TIME       how often the next X takes over; with one X, ranks are shuffled\n" \
	"  new N            titles that are added each day (0)\n"			\
	"  new-share RATIO  of viewers who want those (50%)\n"				\
	"  rise TIME        until demand for a new title peaks (12h)\n"			\
	"  life TIME        until it has fallen to 5% of the peak (72h)\n"		\
	"  series N         of which the new titles are episodes, in turn (0)\n"	\
	"  files N          small files beside each title, each asked for as often as it (0)\n" \
	"  file-size SIZE*  of those (10K-200K)\n"					\
	"  * One value, a range such as 1-5, or a list such as 1,1,5 to draw from.\n"

/* @words are pairs of a keyword and its value, and end with NULL. Returns an exit status. */
int sim_generate(char **words, u64 seed, struct sim_workload *workload);

#endif
