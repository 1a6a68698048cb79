// SPDX-License-Identifier: GPL-2.0
/* reelctl simulate renditions */
#include <math.h>
#include <string.h>

#include <linux/reelcache.h>

#include "base/progress.h"
#include "base/report.h"
#include "cli/command.h"
#include "cli/keyword.h"
#include "cmd/simulate.h"
#include "cmd/simulate_renditions.h"
#include "sim/generate.h"
#include "sim/transcoder.h"

#define HOUR		(3600 * RC_SECOND)
#define POLICY_WIDTH	14
#define TITLES_MAX	20000
/* These bound memory, to about 1 GiB, and time, to minutes. */
#define RECORDS_MAX	5000000
#define REQUESTS_MAX	200000000

enum {
	POLICY, BUDGET, SPREAD, META_COST, DEMOTION, BLOCKS, SEED, WARM_UP, TITLES, DURATION,
	ELSEWHERE, NR_NUMBERS
};

enum { HINDSIGHT = RC_NR_SCHEMES, ALL };

static const char *const policies[] = {
	[RC_META_TAILED] = "meta-tailed",
	[RC_NO_METADATA] = "no-metadata",
	[RC_CPU_MINDED] = "cpu-minded",
	[RC_NETWORK_MINDED] = "network-minded",
	[RC_BLOCK_LRU] = "lru",
	[HINDSIGHT] = "best-fixed",
	[ALL] = "all",
};

static int parse_policy(const char *key, const char *text, uint64_t *policy)
{
	for (*policy = 0; *policy < ARRAY_SIZE(policies); ++*policy)
		if (!strcmp(text, policies[*policy]))
			return 0;
	return bad_input("%s '%s' is not valid; give meta-tailed, no-metadata, cpu-minded, network-minded, lru, best-fixed or all",
			 key, text);
}

static int parse_demotion(const char *key, const char *text, uint64_t *instant)
{
	*instant = !strcmp(text, "once");
	if (*instant || !strcmp(text, "next"))
		return 0;
	return bad_input("%s '%s' is not valid; give next or once", key, text);
}

static int leave_to_generator(const char *key, const char *text, uint64_t *value)
{
	(void)key;
	(void)text;
	*value = 0;
	return 0;
}

static const struct keyword keywords[] = {
	{ "policy", .attr = POLICY, .parse = parse_policy },
	{ "budget", .attr = BUDGET, .range = { QUANTITY_SIZE, 0, 1024 * SIM_SIZE_MAX } },
	{ "spread", .attr = SPREAD, .range = { QUANTITY_RATIO, 0, REELCACHE_RATIO_ONE } },
	{ "meta-cost", .attr = META_COST, .range = { QUANTITY_RATIO, 0, REELCACHE_RATIO_ONE } },
	{ "demotion", .attr = DEMOTION, .parse = parse_demotion },
	{ "blocks", .attr = BLOCKS, .range = { QUANTITY_COUNT, 1, TRANSCODER_BLOCKS } },
	{ "seed", .attr = SEED, .range = { QUANTITY_COUNT, 0, U64_MAX } },
	{ "warm-up", .attr = WARM_UP, .range = { QUANTITY_TIME, 0, SIM_TIME_MAX } },
	{ "titles", .attr = TITLES, .range = { QUANTITY_COUNT, 1, TITLES_MAX } },
	{ "duration", .attr = DURATION, .range = { QUANTITY_TIME, RC_SECOND, SIM_TIME_MAX } },
	{ "arrivals", .attr = ELSEWHERE, .parse = leave_to_generator },
	{ "leave", .attr = ELSEWHERE, .parse = leave_to_generator },
	{ "zipf", .attr = ELSEWHERE, .parse = leave_to_generator },
	{ "shift", .attr = ELSEWHERE, .parse = leave_to_generator },
	{}
};

static int generate(char **args, const uint64_t *numbers, struct sim_workload *workload)
{
	struct amount duration = units_exact(QUANTITY_TIME, numbers[DURATION]);
	struct amount titles = units_exact(QUANTITY_COUNT, numbers[TITLES]);
	/* The last pair has no default, and ends the list unless it is given. */
	char **words = (char *[]){
		"length", "1h", "bitrate", "512kbit", "titles", titles.text,
		"duration", duration.text, "arrivals", "60s", "leave", "0", "zipf", "0.8",
		"shift", NULL, NULL
	};

	for (char **word = words; *word; word += 2) {
		for (char **pair = args; *pair; pair += 2)
			if (!strcmp(*pair, *word))
				word[1] = pair[1];
		if (!word[1])
			*word = NULL;
	}
	return sim_generate(words, numbers[SEED], workload);
}

static int check_size(const uint64_t *numbers, const struct sim_workload *workload)
{
	size_t records = transcoder_records(numbers[BLOCKS]);

	if (records * workload->nr_titles > RECORDS_MAX)
		return bad_input("that is too many blocks to keep track of; lower titles, or raise blocks");
	if (records / TRANSCODER_RATES * workload->nr_viewings > REQUESTS_MAX)
		return bad_input("that is over %d requests; lower duration, or raise arrivals or blocks",
				 REQUESTS_MAX);
	if (!workload->nr_viewings ||
	    workload->viewings[workload->nr_viewings - 1].time < numbers[WARM_UP])
		return bad_input("no viewer arrives after the warm-up; raise duration, or lower warm-up");
	return 0;
}

static u64 share(double part, double whole)
{
	return whole > 0 ? llround(part / whole * REELCACHE_RATIO_ONE) : 0;
}

static int print_result(struct report *report, const char *policy,
			const struct transcoder_result *r)
{
	double served = r->bytes[RC_WHOLE] + r->bytes[RC_METADATA] + r->bytes[RC_ABSENT];
	const struct figure figures[] = {
		{ "viewers", NULL, KIND_COUNT, r->viewers },
		{ "cpu_ratio", "CPU", KIND_RATIO, share(r->cpu, r->full_cpu) },
		{ "network_ratio", "NETWORK", KIND_RATIO, share(r->source, r->full_source) },
		{ "byte_hit_ratio", "BYTE HIT", KIND_RATIO, share(r->bytes[RC_WHOLE], served) },
		{ "metadata_hit_ratio", "METADATA HIT", KIND_RATIO,
		  share(r->bytes[RC_METADATA], served) },
		{ "start_hit_ratio", "START HIT", KIND_RATIO, ratio_of(r->start_hits, r->viewers) },
		{ "metadata_bytes", "METADATA", KIND_SIZE, r->metadata_bytes },
	};
	struct row row = { policy, POLICY_WIDTH, figures, figures + ARRAY_SIZE(figures) };

	return simulate_print_row(report, &row);
}

static int compare(const uint64_t *numbers, const struct sim_workload *workload)
{
	struct report report = { .form = REPORT_TABLE };
	struct transcoder_config config = {
		.budget = numbers[BUDGET],
		.seed = numbers[SEED],
		.warm_up = numbers[WARM_UP],
		.step = numbers[BLOCKS],
		.spread = numbers[SPREAD],
		.meta_cost = numbers[META_COST],
		.instant_demotion = numbers[DEMOTION],
	};

	if (command_option("--csv"))
		report.form = REPORT_CSV;
	else if (print_is_json() && numbers[POLICY] != ALL)
		report.form = REPORT_OBJECT;

	for (size_t i = 0; i < ALL; i++) {
		struct transcoder_result result;

		if (numbers[POLICY] != ALL && numbers[POLICY] != i)
			continue;
		config.hindsight = i == HINDSIGHT;
		config.scheme = config.hindsight ? RC_BLOCK_LRU : i;
		progress_show("simulating %s", policies[i]);
		transcoder_run(workload, &config, &result);
		progress_erase();
		if (print_result(&report, policies[i], &result))
			return EXIT_INPUT;
	}
	simulate_print_end(&report, 0);
	return 0;
}

int simulate_renditions(char **args)
{
	struct sim_workload workload = {};
	uint64_t numbers[NR_NUMBERS] = {
		[POLICY] = ALL,
		/* The paper's 160,000 blocks, at the middle rate. */
		[BUDGET] = 160000 * TRANSCODER_BLOCK_TIME * (256000 / 8) / RC_SECOND,
		[SPREAD] = REELCACHE_RATIO_ONE / 2,
		[META_COST] = REELCACHE_RATIO_ONE * 45 / 100,
		[BLOCKS] = TRANSCODER_BLOCKS,
		[SEED] = 1,
		[WARM_UP] = U64_MAX,
		[TITLES] = 800,
		[DURATION] = 672 * HOUR,
	};
	int status = command_numbers(keywords, args, numbers);

	if (numbers[WARM_UP] == U64_MAX)
		numbers[WARM_UP] = numbers[DURATION] / 2;
	status = status ?: generate(args, numbers, &workload);
	status = status ?: check_size(numbers, &workload);
	status = status ?: compare(numbers, &workload);
	sim_workload_free(&workload);
	return status;
}
