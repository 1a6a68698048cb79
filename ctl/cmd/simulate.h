/* SPDX-License-Identifier: GPL-2.0 */
/*
 * What the files of "reelctl simulate" share: its options and its output. Each int is an
 * exit status. No lock is needed.
 */
#ifndef REELCTL_CMD_SIMULATE_H
#define REELCTL_CMD_SIMULATE_H

#include "cli/field.h"
#include "sim/sim.h"

struct simulation {
	struct sim_config config;
	enum sim_policy policies[SIM_NR_POLICIES];
	size_t nr_policies;
	u64 seed;
	const char *trace;		/* or NULL */
	char **recipe;			/* the pairs that are left for the generator; to be freed */
};

extern const char *const sim_policy_names[SIM_NR_POLICIES];

int simulate_parse(char **args, struct simulation *simulation);

/* What "memory auto" comes to in a modelled page cache of @ram, which is 0 if not given. */
int simulate_auto_memory(u64 ram, u64 *budget);

enum report_form {
	REPORT_TABLE,			/* or a JSON array */
	REPORT_OBJECT,			/* one result in JSON */
	REPORT_CSV,
};

struct report {
	enum report_form form;
	bool over_time;
	bool stalls;			/* some row has had any */
	size_t rows;
};

/* A KIND_SCORE is a mean count, in thousandths. */
struct figure {
	const char *key;
	const char *label;		/* or NULL, if it is not in the table */
	enum kind kind;
	u64 value;
};

struct row {
	const char *policy;
	int width;			/* of the longest such name */
	const struct figure *figures, *end;
};

int simulate_print_row(struct report *report, const struct row *row);
int simulate_print(struct report *report, enum sim_policy policy, const struct sim_result *result);
/* @step is the one that was used. */
void simulate_print_end(const struct report *report, u64 step);

#endif
