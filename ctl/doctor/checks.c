// SPDX-License-Identifier: GPL-2.0
#include "doctor/checks.h"

static const struct {
	const char *name;
	void (*run)(const struct survey *survey);
	bool always;	/* even if nothing is watched */
	bool by_viewers;
} checks[] = {
	{ "watch", .run = check_watches, .always = true },
	{ "mounts", .run = check_mounts },
	{ "zfs", .run = check_zfs, .always = true },
	{ "fuse", .run = check_fuse, .always = true },
	{ "mergerfs", .run = check_mergerfs, .always = true },
	{ "overlay", .run = check_overlays },
	{ "nfs", .run = check_exports },
	{ "admission", .run = check_admission },
	{ "rates", .run = check_rates },
	{ "model", .run = check_models },
	{ "scheduler", .run = check_schedulers },
	{ "read-ahead", .run = check_read_ahead },
	{ "other-readers", .run = check_other_readers },
	{ "deadlines", .run = check_deadlines },
	{ "direct-reads", .run = check_direct_reads },
	{ "mmap", .run = check_mappings },
	{ "user", .run = check_users },
	{ "hit-ratio", .run = check_hit_ratio, .by_viewers = true },
	{ "refusals", .run = check_refusals, .by_viewers = true },
};

void checks_run(const struct survey *survey)
{
	for (size_t i = 0; i < ARRAY_SIZE(checks); i++) {
		findings_begin(checks[i].name);
		if (!survey->nr_watches && !checks[i].always)
			continue;
		if (checks[i].by_viewers && !survey->has_streams)
			finding(RESULT_UNCHECKED, NULL, "the viewers could not be listed");
		else
			checks[i].run(survey);
	}
}
