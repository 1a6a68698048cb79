// SPDX-License-Identifier: GPL-2.0
/*
 * Usage: proxy KEY VALUE...
 *
 * Plays a generated workload on a cache of proxy.h, and prints a row of CSV. Its
 * own keywords are below; the rest are those of "reelctl simulate" for a workload.
 */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "base/report.h"
#include "base/util.h"
#include "cli/keyword.h"
#include "proxy.h"
#include "sim/generate.h"

/* The start-up delays that the paper on prefixes assumes. */
#define HIT_MS		100
#define MISS_MS		200

enum { POLICY, CACHE, PERIOD, WARM_UP, PREFETCH, SPACES, SEED, NR_SETTINGS };

static int parse_word(const char *key, const char *text, const char *const *words, uint64_t *value)
{
	for (*value = 0; words[*value]; ++*value)
		if (!strcmp(words[*value], text))
			return 0;
	return bad_input("%s '%s' is not valid", key, text);
}

static int parse_policy(const char *key, const char *text, uint64_t *value)
{
	static const char *const names[] = {
		[PROXY_PREFIX] = "prefix", [PROXY_WINDOW] = "window", [PROXY_LRUMIN] = "lrumin",
		[PROXY_LRU] = "lru", [PROXY_LFU] = "lfu", [PROXY_LFU_ALL] = "lfu-all", NULL
	};

	return parse_word(key, text, names, value);
}

static int parse_prefetch(const char *key, const char *text, uint64_t *value)
{
	return parse_word(key, text, (const char *const []){ "off", "on", NULL }, value);
}

static int parse_spaces(const char *key, const char *text, uint64_t *value)
{
	return parse_word(key, text, (const char *const []){ "split", "shared", NULL }, value);
}

static const struct keyword keywords[] = {
	{ "policy", .attr = POLICY, .parse = parse_policy },
	{ "cache", .attr = CACHE, .range = { QUANTITY_SIZE, REELCACHE_MEMORY_MIN, SIM_SIZE_MAX } },
	{ "period", .attr = PERIOD,
	  .range = { QUANTITY_TIME, REELCACHE_PERIOD_US_MIN, REELCACHE_PERIOD_US_MAX } },
	{ "warm-up", .attr = WARM_UP, .range = { QUANTITY_TIME, 0, SIM_TIME_MAX } },
	{ "prefetch", .attr = PREFETCH, .parse = parse_prefetch },
	{ "spaces", .attr = SPACES, .parse = parse_spaces },
	{ "seed", .attr = SEED, .range = { QUANTITY_SIZE, 0, U64_MAX } },
	{}
};

void proxy_serve(struct proxy *proxy, const struct sim_viewing *viewing, u64 held)
{
	bool is_file = !proxy->workload->titles[viewing->title].rate;
	bool hit = is_file ? held >= viewing->bytes : held > 0;

	if (viewing->time < proxy->warm_up)
		return;
	proxy->requests++;
	proxy->hits += hit;
	proxy->files += is_file;
	proxy->file_hits += is_file && hit;
	proxy->bytes += viewing->bytes;
	proxy->hit_bytes += held < viewing->bytes ? held : viewing->bytes;
}

void proxy_load(struct proxy *proxy, u64 now, u64 bytes)
{
	if (now >= proxy->warm_up)
		proxy->loaded_bytes += bytes;
}

/* Takes this program's own pairs out of @words. */
static int take_settings(char **words, uint64_t *settings)
{
	char **rest = words;

	for (; words[0] && words[1]; words += 2) {
		const struct keyword *keyword = keywords;

		while (keyword->name && strcmp(keyword->name, *words) != 0)
			keyword++;
		if (!keyword->name) {
			*rest++ = words[0];
			*rest++ = words[1];
		} else if (command_numbers(keywords, (char *[]){ words[0], words[1], NULL },
					   settings)) {
			return EXIT_INPUT;
		}
	}
	*rest = NULL;
	return *words ? bad_input("%s has no value", *words) : 0;
}

static double share(u64 part, u64 whole)
{
	return whole ? (double)part / (double)whole : 0;
}

static void print_result(const struct proxy *p)
{
	double hit_ratio = share(p->hits, p->requests);

	puts("requests,request_hit_ratio,file_hit_ratio,media_hit_ratio,byte_hit_ratio,"
	     "startup_delay_ms,replacement_gib");
	printf("%ju,%.6f,%.6f,%.6f,%.6f,%.4f,%.6f\n", (uintmax_t)p->requests, hit_ratio,
	       share(p->file_hits, p->files), share(p->hits - p->file_hits, p->requests - p->files),
	       share(p->hit_bytes, p->bytes), MISS_MS - ((MISS_MS - HIT_MS) * hit_ratio),
	       share(p->loaded_bytes, 1ULL << 30));
}

int main(int argc, char **argv)
{
	uint64_t settings[NR_SETTINGS] = { [CACHE] = 1ULL << 30, [PERIOD] = 1200 * RC_SECOND };
	struct sim_workload workload = { 0 };
	struct proxy proxy = { .workload = &workload };
	int status;

	if (argc < 2)
		return bad_input("give pairs of a keyword and its value");
	status = take_settings(argv + 1, settings);
	status = status ?: sim_generate(argv + 1, settings[SEED], &workload);
	if (!status) {
		proxy.policy = settings[POLICY];
		proxy.size = settings[CACHE];
		proxy.period = settings[PERIOD];
		proxy.warm_up = settings[WARM_UP];
		proxy.prefetch = settings[PREFETCH];
		proxy.shared = settings[SPACES];
		if (proxy.policy < PROXY_LRU)
			proxy_run_pins(&proxy);
		else
			proxy_run_baseline(&proxy);
		print_result(&proxy);
	}
	sim_workload_free(&workload);
	return status;
}
