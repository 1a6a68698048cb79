// SPDX-License-Identifier: GPL-2.0
/* A result as a row of a table or of CSV, or as JSON. The table has the chief figures only. */
#include <inttypes.h>
#include <math.h>
#include <stdio.h>
#include <string.h>
#include <sys/param.h>

#include "base/units.h"
#include "base/util.h"
#include "cli/field.h"
#include "cmd/simulate.h"

#define POLICY_WIDTH	9

static u64 millionths(double ratio)
{
	return (u64)llround(ratio * REELCACHE_RATIO_ONE);
}

static void print_csv(const struct row *row, bool with_header)
{
	const struct figure *figure;

	if (with_header) {
		fputs("policy", stdout);
		for (figure = row->figures; figure < row->end; figure++)
			printf(",%s", figure->key);
		putchar('\n');
	}
	fputs(row->policy, stdout);
	for (figure = row->figures; figure < row->end; figure++) {
		if (figure->kind == KIND_RATIO)
			printf(",%.6f", (double)figure->value / REELCACHE_RATIO_ONE);
		else if (figure->kind == KIND_SCORE)
			printf(",%.3f", (double)figure->value / 1000);
		else
			printf(",%" PRIu64, figure->value);
	}
	putchar('\n');
}

static int print_json(const struct row *row, enum layout layout)
{
	print_begin(layout);
	print_string("policy", NULL, row->policy);
	for (const struct figure *figure = row->figures; figure < row->end; figure++) {
		if (figure->kind == KIND_SCORE)
			print_real(figure->key, NULL, (double)figure->value / 1000);
		else
			print_number(figure->key, NULL, figure->kind, figure->value);
	}
	return print_end();
}

static struct amount text_of(const struct figure *figure)
{
	struct amount amount;

	if (figure->kind == KIND_SIZE || figure->kind == KIND_TIME)
		return units_rounded(figure->kind == KIND_SIZE ? QUANTITY_SIZE : QUANTITY_TIME,
				     figure->value);
	if (figure->kind == KIND_RATIO)
		snprintf(amount.text, sizeof(amount.text), "%.3f",
			 (double)figure->value / REELCACHE_RATIO_ONE);
	else
		snprintf(amount.text, sizeof(amount.text), "%" PRIu64,
			 figure->kind == KIND_SCORE ? (figure->value + 500) / 1000 : figure->value);
	return amount;
}

static int print_text(const struct row *row, bool labels)
{
	print_begin(LAYOUT_TABLE);
	print_cell(&(struct cell){
		.label = "", .text = labels ? "POLICY" : row->policy, .width = -row->width,
	});
	for (const struct figure *figure = row->figures; figure < row->end; figure++) {
		size_t least = figure->kind == KIND_SIZE ? 10 : figure->kind == KIND_TIME ? 9 : 5;
		struct amount amount = text_of(figure);

		if (figure->label)
			print_cell(&(struct cell){
				.label = "",
				.text = labels ? figure->label : amount.text,
				.width = MAX(least, strlen(figure->label)),
			});
	}
	return print_end();
}

int simulate_print_row(struct report *report, const struct row *row)
{
	bool first = !report->rows++;

	if (report->form == REPORT_CSV) {
		print_csv(row, first);
		return 0;
	}
	if (print_is_json())
		return print_json(row, report->form == REPORT_OBJECT ? LAYOUT_BLOCK : LAYOUT_TABLE);
	return (first ? print_text(row, true) : 0) ?: print_text(row, false);
}

int simulate_print(struct report *report, enum sim_policy policy, const struct sim_result *result)
{
	const struct sim_counts *c = &result->counts;
	const struct figure figures[] = {
		{ "step_us", NULL, KIND_TIME, result->step },
		{ "start_us", NULL, KIND_TIME, result->start },
		{ "end_us", report->over_time ? "UNTIL" : NULL, KIND_TIME, result->end },
		{ "viewers", NULL, KIND_COUNT, c->viewers },
		{ "admitted", NULL, KIND_COUNT, c->admitted },
		{ "carried", "CARRIED", KIND_COUNT, rc_excess(c->admitted, c->stalled) },
		{ "refused", "REFUSED", KIND_COUNT, c->refused },
		{ "stalled", "STALLED", KIND_COUNT, c->stalled },
		{ "misfits", NULL, KIND_COUNT, c->misfits },
		{ "mean_viewers", "AT ONCE", KIND_SCORE, llround(result->mean_viewers * 1000) },
		{ "peak_viewers", NULL, KIND_COUNT, result->peak_viewers },
		{ "cached_viewers", NULL, KIND_SCORE, llround(result->cached_viewers * 1000) },
		{ "request_hit_ratio", "REQUEST HIT", KIND_RATIO,
		  ratio_of(c->start_hits + c->file_hits, c->admitted + c->files) },
		{ "start_hit_ratio", NULL, KIND_RATIO, ratio_of(c->start_hits, c->admitted) },
		{ "file_hit_ratio", NULL, KIND_RATIO, ratio_of(c->file_hits, c->files) },
		{ "file_byte_hit_ratio", NULL, KIND_RATIO,
		  ratio_of(c->file_hit_bytes, c->file_bytes) },
		{ "hit_ratio", NULL, KIND_RATIO, hit_ratio(c->served_bytes, c->disk_bytes) },
		{ "byte_hit_ratio", "BYTE HIT", KIND_RATIO,
		  hit_ratio(c->served_bytes, c->disk_bytes - c->pin_disk_bytes) },
		{ "miss_ratio", "MISS", KIND_RATIO, ratio_of(c->disk_bytes, c->served_bytes) },
		{ "cache_ratio", "CACHE", KIND_RATIO, millionths(result->cache_ratio) },
		{ "pinned_bytes", NULL, KIND_SIZE, llround(result->pinned_bytes) },
		{ "startup_delay_us", "START-UP", KIND_TIME, c->start_delay / MAX(c->admitted, 1) },
		{ "served_bytes", NULL, KIND_SIZE, c->served_bytes },
		{ "disk_bytes", NULL, KIND_SIZE, c->disk_bytes },
		{ "disk_reads", NULL, KIND_COUNT, c->disk_reads },
		{ "disk_load", NULL, KIND_RATIO, millionths(result->disk_load) },
		{ "replacement_bytes", "REPLACED", KIND_SIZE, c->replaced_bytes },
	};
	struct row row = {
		sim_policy_names[policy], POLICY_WIDTH, figures, figures + ARRAY_SIZE(figures)
	};

	report->stalls |= c->stalled != 0;
	return simulate_print_row(report, &row);
}

void simulate_print_end(const struct report *report, u64 step)
{
	if (report->form != REPORT_TABLE)
		return;
	print_end_table();
	if (!print_is_json() && report->stalls)
		puts("\nViewers who stall bunch together and share more, which flatters hits and misses.");
	if (!print_is_json() && step)
		printf("\nThese are estimates: viewers advanced by %s at a time, and start-up has no\n"
		       "queueing. 'step exact' follows every read.\n",
		       units_rounded(QUANTITY_TIME, step).text);
}
