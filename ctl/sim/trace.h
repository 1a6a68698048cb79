/* SPDX-License-Identifier: GPL-2.0 */
/* A workload from a CSV file, with a row for each viewing. No lock is needed. */
#ifndef REELCTL_SIM_TRACE_H
#define REELCTL_SIM_TRACE_H

#include "sim/sim.h"

/* @config has the disks, and the rate of titles that are given none. Returns an exit status. */
int sim_trace_read(struct sim_workload *workload, const char *file,
		   const struct sim_config *config);

#endif
