// SPDX-License-Identifier: GPL-2.0
/* The words of "reelctl simulate": those of "reelctl set", its own, and the generator's. */
#include <stdlib.h>
#include <string.h>

#include "base/report.h"
#include "base/util.h"
#include "cli/keyword.h"
#include "client/module.h"
#include "cmd/simulate.h"
#include "config/settings.h"

#define RAM_MAX		(1ULL << 50)
#define STRIPE_MAX	256
#define STEP_MIN	(RC_SECOND / 10)
#define STEP_MAX	(3600 * RC_SECOND)

enum {
	RAM, SCANNED, DISKS, STRIPE, ACCESS, TRANSFER, IOPS, READ, PATIENCE, STEP, WARM_UP, UNTIL,
	SAMPLE, SEED, TEXT,

	NR_NUMBERS
};

/* Whose keyword a word is. */
enum owner { OWNER_SET, OWNER_SIMULATE, OWNER_GENERATOR };

const char *const sim_policy_names[SIM_NR_POLICIES] = {
	[SIM_REELCACHE] = "reelcache",
	[SIM_NONE] = "none",
	[SIM_LRU] = "lru",
	[SIM_LFU] = "lfu",
	[SIM_INTERVAL] = "interval",
	[SIM_BELADY] = "belady",
};

static int parse_switch(const char *key, const char *text, u64 *value)
{
	*value = !strcmp(text, "on");
	if (*value || !strcmp(text, "off"))
		return 0;
	return bad_input("%s '%s' is not valid; give on or off", key, text);
}

static int parse_step(const char *key, const char *text, u64 *value)
{
	*value = strcmp(text, "exact") ? SIM_STEP_AUTO : SIM_STEP_EXACT;
	if (!strcmp(text, "exact") || !strcmp(text, "auto") ||
	    (!units_parse(QUANTITY_TIME, text, value) && *value >= STEP_MIN && *value <= STEP_MAX))
		return 0;
	return bad_input("%s '%s' is not valid; give auto, exact, or a time from 100ms to 1h", key,
			 text);
}

/* value_of() has these. */
static int parse_text(const char *key, const char *text, u64 *value)
{
	*value = 0;
	return *text ? 0 : bad_input("%s has no value; give one after it", key);
}

static const struct keyword own_keywords[] = {
	{ "ram", .attr = RAM, .range = { QUANTITY_SIZE, REELCACHE_MEMORY_MIN, RAM_MAX } },
	{ "scanned", .attr = SCANNED, .parse = parse_switch },
	{ "disks", .attr = DISKS, .range = { QUANTITY_COUNT, 1, REELCACHE_MAX_DISKS } },
	{ "stripe", .attr = STRIPE, .range = { QUANTITY_COUNT, 1, STRIPE_MAX } },
	{ "access", .attr = ACCESS, .range = { QUANTITY_TIME, 0, REELCACHE_ACCESS_US_MAX } },
	{ "transfer", .attr = TRANSFER,
	  .range = { QUANTITY_BYTE_RATE, REELCACHE_TRANSFER_MIN, REELCACHE_TRANSFER_MAX } },
	{ "iops", .attr = IOPS, .range = { QUANTITY_COUNT, 0, REELCACHE_IOPS_MAX } },
	{ "read", .attr = READ, .range = { QUANTITY_SIZE, 4 << 10, 1 << 30 } },
	{ "patience", .attr = PATIENCE, .range = { QUANTITY_TIME, 0, REELCACHE_PLAY_US_MAX } },
	{ "step", .attr = STEP, .parse = parse_step },
	{ "warm-up", .attr = WARM_UP, .range = { QUANTITY_TIME, 0, SIM_TIME_MAX } },
	{ "until", .attr = UNTIL, .range = { QUANTITY_TIME, RC_SECOND, SIM_TIME_MAX } },
	{ "sample", .attr = SAMPLE, .range = { QUANTITY_TIME, RC_SECOND, SIM_TIME_MAX } },
	{ "seed", .attr = SEED, .range = { QUANTITY_COUNT, 0, U64_MAX } },
	{ "policy", .attr = TEXT, .parse = parse_text },
	{ "trace", .attr = TEXT, .parse = parse_text },
	{}
};

static bool is_among(const struct keyword *keywords, const char *word)
{
	while (keywords->name && strcmp(keywords->name, word) != 0)
		keywords++;
	return keywords->name;
}

/* There are no files, so the extensions are not among the settings. */
static enum owner owner_of(const char *word)
{
	const struct setting *setting = setting_find(word);

	if (is_among(own_keywords, word))
		return OWNER_SIMULATE;
	return setting && setting->size ? OWNER_SET : OWNER_GENERATOR;
}

/* The result is to be freed. */
static char **pairs_of(char **args, enum owner owner)
{
	char **pairs = NULL;
	size_t count = 0;

	for (; *args; args += args[1] ? 2 : 1) {
		if (owner_of(*args) != owner)
			continue;
		append(pairs, count, args[0]);
		append(pairs, count, args[1]);
	}
	append(pairs, count, NULL);
	return pairs;
}

static const char *value_of(char **args, const char *key)
{
	for (; args[0] && args[1]; args += 2)
		if (!strcmp(*args, key))
			return args[1];
	return NULL;
}

/* By way of the request that "reelctl set" would send. */
static int parse_settings(char **args, struct rc_config *config)
{
	struct nl_msg *request = module_request(REELCACHE_CMD_SET);
	char **pairs = pairs_of(args, OWNER_SET);
	int status = setting_parse_pairs(pairs, request);

	/* Unless it is given, the round is auto. */
	config->round = 0;
	for_each_setting(setting)
		setting_store(setting, request, config);
	nlmsg_free(request);
	free(pairs);
	return status;
}

static int parse_own(char **args, struct simulation *simulation)
{
	struct sim_config *c = &simulation->config;
	char **pairs = pairs_of(args, OWNER_SIMULATE);
	u64 n[NR_NUMBERS] = {
		[SCANNED] = c->scanned, [DISKS] = c->disks, [STRIPE] = c->stripe,
		[ACCESS] = c->access, [TRANSFER] = c->transfer, [READ] = c->read_size,
		[PATIENCE] = c->patience, [STEP] = c->step, [SEED] = 1,
	};
	int status = command_numbers(own_keywords, pairs, n);

	c->ram = n[RAM];
	c->scanned = n[SCANNED];
	c->disks = n[DISKS];
	c->stripe = n[STRIPE];
	c->access = n[ACCESS];
	c->transfer = n[TRANSFER];
	c->iops = n[IOPS];
	c->read_size = n[READ];
	c->patience = n[PATIENCE];
	c->step = n[STEP];
	c->warm_up = n[WARM_UP];
	c->until = n[UNTIL];
	c->sample_time = n[SAMPLE];
	simulation->seed = n[SEED];
	free(pairs);
	return status;
}

static void add_policy(struct simulation *simulation, enum sim_policy policy)
{
	for (size_t i = 0; i < simulation->nr_policies; i++)
		if (simulation->policies[i] == policy)
			return;
	simulation->policies[simulation->nr_policies++] = policy;
}

static bool is_word(const char *text, size_t length, const char *word)
{
	return strlen(word) == length && !strncmp(text, word, length);
}

static int parse_policies(const char *list, struct simulation *simulation)
{
	for (size_t length;; list += length + 1) {
		bool known = false;

		length = strcspn(list, ",");
		for (int policy = 0; policy < SIM_NR_POLICIES; policy++) {
			if (is_word(list, length, "all") ||
			    is_word(list, length, sim_policy_names[policy])) {
				add_policy(simulation, policy);
				known = true;
			}
		}
		if (!known)
			return bad_input("policy '%.*s' is not valid; give reelcache, none, lru, lfu, interval or belady, a list of them, or all",
					 (int)length, list);
		if (!list[length])
			return 0;
	}
}

int simulate_auto_memory(u64 ram, u64 *budget)
{
	if (!ram)
		return bad_input("memory 'auto' is what is idle of the RAM; give ram as well, or a size");
	*budget = rc_excess(ram, rc_memory_floor(ram));
	if (*budget < REELCACHE_MEMORY_MIN)
		*budget = REELCACHE_MEMORY_MIN;
	return 0;
}

/* A share is of the modelled RAM, so that no result depends on the machine at hand. */
static int fit_memory(const char *memory, struct sim_config *config)
{
	u64 share = 0, *budget = &config->module.memory;
	bool is_auto = memory ? !strcmp(memory, "auto") : config->ram != 0;
	bool is_share = memory && strchr(memory, '%');

	if (is_auto && simulate_auto_memory(config->ram, budget))
		return EXIT_INPUT;
	if (is_share && !config->ram)
		return bad_input("memory '%s' is a share of nothing; give ram as well, or a size",
				 memory);
	if (is_share) {
		units_parse(QUANTITY_RATIO, memory, &share);
		*budget = mul_u64_u64_div_u64(config->ram, share, REELCACHE_RATIO_ONE);
	}
	if (*budget < REELCACHE_MEMORY_MIN || *budget > (config->ram ?: RAM_MAX))
		return bad_input("a memory of %s is out of range; give 1M to %s%s",
				 units_rounded(QUANTITY_SIZE, *budget).text,
				 units_exact(QUANTITY_SIZE, config->ram ?: RAM_MAX).text,
				 config->ram ? ", or more ram" : "");
	return 0;
}

static u64 auto_round(const struct sim_config *config)
{
	const struct rc_disk spindle = {
		.access = config->access, .transfer = config->transfer, .iops = config->iops,
	};

	return rc_round_for(&config->module, &spindle, config->disks * config->stripe);
}

int simulate_parse(char **args, struct simulation *simulation)
{
	struct sim_config *config = &simulation->config;

	*simulation = (struct simulation){
		.config = sim_defaults(),
		.trace = value_of(args, "trace"),
		.recipe = pairs_of(args, OWNER_GENERATOR),
	};
	if (parse_settings(args, &config->module) || parse_own(args, simulation) ||
	    parse_policies(value_of(args, "policy") ?: "reelcache", simulation) ||
	    fit_memory(value_of(args, "memory"), config))
		return EXIT_INPUT;
	config->module.round = config->module.round ?: auto_round(config);
	if (config->until && config->until <= config->warm_up)
		return bad_input("the run would end within its warm-up; give a later until, or a shorter warm-up");
	if (simulation->trace && (*simulation->recipe || value_of(args, "seed")))
		return bad_input("'%s' is no keyword for a trace; see 'reelctl simulate --help'",
				 *simulation->recipe ?: "seed");
	return 0;
}
