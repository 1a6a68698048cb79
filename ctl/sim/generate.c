// SPDX-License-Identifier: GPL-2.0
/*
 * Viewers of the library arrive as one Poisson process, and pick a title by a Zipf
 * law. Each new title has a process of its own, whose rate follows its life cycle.
 *
 * A work is a title and the general files that go with it. They are neighbours in
 * the workload, the title first. The library's works come before the new ones.
 */
#include <math.h>
#include <stdlib.h>

#include "base/report.h"
#include "base/util.h"
#include "sim/generate.h"
#include "sim/recipe.h"

#define DAY		(86400.0 * RC_SECOND)
/* At the end of its life, demand for a title is e^-3 of the peak. */
#define DECAYS_IN_LIFE	3
/* New titles are added from so many lives before the start, which is then like any other time. */
#define LIVES_BEFORE	2

/* These bound memory, to about 1 GiB, and time. */
#define FILES_MAX	2e6
#define REQUESTS_MAX	2e7
#define RERANKS_MAX	1e8

struct work {
	double weight;
	double birth;		/* of a new one; it may be before the start */
	u64 length;
};

struct generator {
	struct recipe recipe;
	struct sim_workload *workload;
	struct work *works;
	size_t nr_works;
	u32 *ranking;		/* of the library's works, the best first */
	double *sums;		/* of their weights, up to and including each */
	u64 random;
};

static double fraction(u64 millionths)
{
	return (double)millionths / REELCACHE_RATIO_ONE;
}

static double exponential(struct generator *g)
{
	return -log(1 - sim_uniform(&g->random));
}

static double new_count(const struct recipe *r)
{
	return ceil((double)((LIVES_BEFORE * r->life) + r->duration) * (double)r->new_per_day / DAY);
}

static int check_library(const struct recipe *r)
{
	double files = ((double)r->titles + new_count(r)) * (double)(1 + r->files);

	if (files > FILES_MAX)
		return bad_input("that comes to %.0f files, and the limit is %.0f; lower %s", files,
				 FILES_MAX, "titles, new or files");
	if (r->shift && (double)r->duration / (double)r->shift * (double)r->titles > RERANKS_MAX)
		return bad_input("shift is too short for so many titles and so long a duration");
	return 0;
}

/* @looks draws its length and rate, so that the episodes of a series can have the same. */
static int add_work(struct generator *g, struct work plan, u32 series, u64 looks)
{
	const struct recipe *r = &g->recipe;
	struct sim_workload *w = g->workload;
	struct sim_title title = {
		.rate = recipe_draw(&r->bitrate, &looks),
		.series = series,
		.disk = g->nr_works,
		.appears = plan.birth > 0 ? (u64)ceil(plan.birth) : 0,
	};

	if (r->nr_frames) {
		title.frames = r->frames[g->nr_works % r->nr_frames];
		title.first_frame = sim_random(&g->random) % title.frames->count;
		title.rate = sim_frames_rate(title.frames);
	}
	plan.length = recipe_draw(&r->length, &looks);
	title.size = sim_offset_at(&title, plan.length) ?: 1;
	if (title.size > SIM_SIZE_MAX)
		return bad_input("a title with those frames would be over 1 TiB; lower length");

	append(g->works, g->nr_works, plan);
	append(w->titles, w->nr_titles, title);
	for (u64 i = 0; i < r->files; i++)
		append(w->titles, w->nr_titles, (struct sim_title){
			.size = recipe_draw(&r->file_size, &g->random),
			.disk = title.disk,
			.appears = title.appears,
		});
	return 0;
}

/* An episode has its series' rank. Any other new title has a random one among a day's. */
static int add_new_work(struct generator *g, u64 number, u64 series_looks)
{
	const struct recipe *r = &g->recipe;
	u64 rank = 1 + (r->series ? number % r->series : sim_random(&g->random) % r->new_per_day);
	double days = ((double)number + sim_uniform(&g->random)) / (double)r->new_per_day;
	struct work work = {
		.weight = pow((double)rank, -fabs(r->zipf[0])),
		.birth = (days * DAY) - (double)(LIVES_BEFORE * r->life),
	};

	if (work.birth >= (double)r->duration)
		return 0;
	if (r->series)
		return add_work(g, work, rank, series_looks + rank);
	return add_work(g, work, 0, sim_random(&g->random));
}

static int add_works(struct generator *g)
{
	u64 series_looks = sim_random(&g->random), count = (u64)new_count(&g->recipe);
	int status = 0;

	for (u64 i = 0; !status && i < g->recipe.titles; i++)
		status = add_work(g, (struct work){ 0 }, 0, sim_random(&g->random));
	for (u64 i = 0; !status && i < count; i++)
		status = add_new_work(g, i, series_looks);
	return status;
}

static void rank_library(struct generator *g, u64 phase)
{
	const struct recipe *r = &g->recipe;
	double exponent = r->zipf[phase % r->nr_zipf], sum = 0;
	bool shuffle = phase && r->nr_zipf == 1;

	for (u32 i = 0; i < r->titles; i++) {
		u32 other = shuffle ? sim_random(&g->random) % (i + 1) : i;

		g->ranking[i] = g->ranking[other];
		g->ranking[other] = exponent < 0 ? r->titles - 1 - i : i;
	}
	for (u32 i = 0; i < r->titles; i++) {
		g->works[g->ranking[i]].weight = pow(i + 1, -fabs(exponent));
		sum += g->works[g->ranking[i]].weight;
		g->sums[i] = sum;
	}
}

static u32 pick_from_library(struct generator *g)
{
	size_t low = 0, high = g->recipe.titles - 1;
	double point = sim_uniform(&g->random) * g->sums[high];

	while (low < high) {
		size_t middle = (low + high) / 2;

		if (point < g->sums[middle])
			high = middle;
		else
			low = middle + 1;
	}
	return g->ranking[low];
}

/* For the title or any one of its files, all alike. */
static void add_request(struct generator *g, size_t work, double time)
{
	struct sim_workload *w = g->workload;
	u64 members = 1 + g->recipe.files;
	u32 index = (work * members) + (sim_random(&g->random) % members);
	const struct sim_title *title = &w->titles[index];
	u64 bytes = title->size;

	if (title->rate && sim_uniform(&g->random) < fraction(g->recipe.leave))
		bytes = 1 + (sim_random(&g->random) % bytes);
	append(w->viewings, w->nr_viewings, (struct sim_viewing){
		.time = time > (double)title->appears ? (u64)time : title->appears,
		.bytes = bytes,
		.title = index,
	});
}

/* Rates are in requests a microsecond. */
static void request_library(struct generator *g, double rate)
{
	const struct recipe *r = &g->recipe;
	double time = 0;
	u64 phase = 0;

	while (rate > 0 && (time += exponential(g) / rate) < (double)r->duration) {
		if (r->shift && (u64)time / r->shift != phase) {
			phase = (u64)time / r->shift;
			rank_library(g, phase);
		}
		add_request(g, pick_from_library(g), time);
	}
}

static double decay_time(const struct recipe *r)
{
	return (double)(r->life - r->rise) / DECAYS_IN_LIFE;
}

/* Demand rises evenly to 1, and then decays. This is its integral, and the next its inverse. */
static double demand_until(const struct recipe *r, double age)
{
	double rise = (double)r->rise;

	if (age < rise)
		return age > 0 ? age * age / (2 * rise) : 0;
	return (rise / 2) - (decay_time(r) * expm1((rise - age) / decay_time(r)));
}

static double age_at_demand(const struct recipe *r, double demand)
{
	double rise = (double)r->rise;

	if (demand < rise / 2)
		return sqrt(2 * rise * demand);
	return rise - (decay_time(r) * log1p(((rise / 2) - demand) / decay_time(r)));
}

/* What is wanted of a new work during the run. */
static double demand_in_run(const struct recipe *r, const struct work *work)
{
	return demand_until(r, (double)r->duration - work->birth) - demand_until(r, -work->birth);
}

static void request_new(struct generator *g, double rate)
{
	const struct recipe *r = &g->recipe;
	double total = 0;

	for (size_t i = r->titles; i < g->nr_works; i++)
		total += g->works[i].weight * demand_in_run(r, &g->works[i]);

	for (size_t i = r->titles; rate > 0 && total > 0 && i < g->nr_works; i++) {
		const struct work *work = &g->works[i];
		double gap = total / (rate * (double)r->duration * work->weight);
		double demand = demand_until(r, -work->birth);
		double end = demand + demand_in_run(r, work);

		while ((demand += exponential(g) * gap) < end)
			add_request(g, i, fmin(work->birth + age_at_demand(r, demand),
					       (double)r->duration - 1));
	}
}

static double mean_length(const struct generator *g, size_t first, size_t end)
{
	double sum = 0, weights = 0;

	for (size_t i = first; i < end; i++) {
		sum += g->works[i].weight * (double)g->works[i].length;
		weights += g->works[i].weight;
	}
	return weights > 0 ? sum / weights : 0;
}

/* Viewers at once are their rate of arrival times their mean stay. */
static double arrival_rate(const struct generator *g)
{
	const struct recipe *r = &g->recipe;
	double share = fraction(r->new_share), length;

	if (r->arrivals)
		return 1 / (double)r->arrivals;
	length = ((1 - share) * mean_length(g, 0, r->titles)) +
		 (share * mean_length(g, r->titles, g->nr_works));
	return (double)r->viewers / (length * (1 - (fraction(r->leave) / 2)));
}

static int add_requests(struct generator *g)
{
	const struct recipe *r = &g->recipe;
	double rate;

	g->ranking = must(calloc(r->titles, sizeof(*g->ranking)));
	g->sums = must(calloc(r->titles, sizeof(*g->sums)));
	rank_library(g, 0);
	if (g->nr_works == r->titles)
		g->recipe.new_share = 0;

	rate = arrival_rate(g) * (double)(1 + r->files);
	if (rate * (double)r->duration > REQUESTS_MAX)
		return bad_input("that comes to %.0f requests, and the limit is %.0f; lower %s",
				 rate * (double)r->duration, REQUESTS_MAX,
				 "duration, or the number of viewers or files");
	request_library(g, rate * (1 - fraction(r->new_share)));
	request_new(g, rate * fraction(r->new_share));
	if (r->new_share)
		sim_workload_sort(g->workload);
	return 0;
}

int sim_generate(char **words, u64 seed, struct sim_workload *workload)
{
	struct generator g = { .workload = workload, .random = sim_random(&seed) };
	int status = recipe_read(&g.recipe, words, workload);

	status = status ?: check_library(&g.recipe);
	status = status ?: add_works(&g);
	status = status ?: add_requests(&g);
	free(g.works);
	free(g.ranking);
	free(g.sums);
	return status;
}
