// SPDX-License-Identifier: GPL-2.0
/* doctor on the hit ratio: why viewers read from the disk, and what would have fewer do so. */
#include <inttypes.h>
#include <stdlib.h>

#include "base/units.h"
#include "base/util.h"
#include "cli/field.h"
#include "config/watch.h"
#include "doctor/budget.h"
#include "doctor/checks.h"

#define POOR_RATIO	(REELCACHE_RATIO_ONE / 2)
/* A cause is named if it concerns this part of the readers. */
#define CAUSE_PARTS	4
/* A change is a remedy if it takes this part of the viewers off the disk. */
#define REMEDY_PARTS	10
/* No player is silent for longer between two reads. */
#define PAUSED_US	(30ULL * US_PER_S)

struct tally {
	size_t admitted, cached;
	size_t foremost;	/* on the disk, with nobody to follow */
	size_t best_effort;	/* and not paused */
};

static struct tally count_viewers(const struct stream_list *streams)
{
	struct tally tally = {};

	for (size_t i = 0; i < streams->count; i++) {
		const struct viewer *viewer = &streams->viewers[i];

		if (viewer->state == REELCACHE_STATE_BEST_EFFORT) {
			tally.best_effort += viewer->idle_us < PAUSED_US;
			continue;
		}
		tally.admitted++;
		if (viewer->state != REELCACHE_STATE_BYDISK)
			tally.cached++;
		else
			tally.foremost += !viewer->led;
	}
	return tally;
}

static void explain_gaps(const struct survey *survey, const struct tally *tally)
{
	struct wants wants = budget_gaps(survey, 0);
	uint64_t bytes = 0;
	char *symptom;

	if (!wants.nr_gaps)
		return;
	for (size_t i = 0; i < wants.nr_gaps; i++)
		bytes += wants.gaps[i];
	symptom = must_format("%zu of %zu viewers follow another but read from the disk, as gaps of %s in all are not cached",
			      wants.nr_gaps, tally->admitted,
			      units_rounded(QUANTITY_SIZE, bytes).text);
	if (!budget_advise(survey, &wants, tally->admitted / REMEDY_PARTS, RESULT_PROBLEM,
			   symptom)) {
		finding(RESULT_OK, NULL, "%s; no setting would change that by much", symptom);
		budget_advise_ram(survey, &wants);
	}
	free(symptom);
	free(wants.gaps);
}

static void explain_foremost(const struct survey *survey, const struct tally *tally)
{
	finding(RESULT_OK, NULL,
		"%zu of %zu viewers have nobody ahead of them in their title, and so nobody to share with",
		tally->foremost, tally->admitted);
	if (!message_number(&survey->state, REELCACHE_A_PIN_SHARE)) {
		finding_advice("only pins can help those, with the openings of popular titles, and pins are off");
		finding_command("reelctl set pin-share 10%%");
	} else {
		finding_advice("only pins can help those, with the openings of popular titles; see what is pinned, and give idle memory to them with pin-share");
		finding_command("reelctl popularity show");
	}
}

static void explain_best_effort(const struct survey *survey, const struct tally *tally)
{
	const struct message *state = &survey->state;

	finding(RESULT_OK, NULL,
		"%zu of %zu readers are best-effort, with no guarantee: they did not fit, have just sought, or read too fast to be viewers (%" PRIu64 " downloads so far)",
		tally->best_effort, tally->admitted + tally->best_effort,
		message_number(state, REELCACHE_A_DOWNLOADS));
	for (size_t i = 0; i < survey->nr_watches; i++) {
		if (watch_is_named(&survey->watches[i].attrs))
			continue;
		finding_advice("backups and scans count too, until the watch names the server's user as NAME");
		finding_command("reelctl watch %s user NAME", survey->watches[i].word);
		return;
	}
	if (message_find(state, REELCACHE_A_BUFFER_AUTO))
		finding_advice("see who they are");
	else
		finding_advice("see who they are; if they are players that read more than %s ahead, use 'reelctl set buffer auto'",
			       units_rounded(QUANTITY_TIME,
					     message_number(state, REELCACHE_A_BUFFER_US)).text);
	finding_command("reelctl streams");
}

void check_hit_ratio(const struct survey *survey)
{
	uint64_t served = message_number(&survey->state, REELCACHE_A_SERVED_BYTES);
	uint64_t ratio = hit_ratio(served, message_number(&survey->state, REELCACHE_A_DISK_BYTES));
	struct tally tally = count_viewers(&survey->streams);
	size_t readers = tally.admitted + tally.best_effort;
	struct amount text = units_rounded(QUANTITY_RATIO, ratio);

	if (!served)
		return;
	if (!readers) {
		finding(RESULT_OK, NULL, "the hit ratio is %s since loading", text.text);
		if (ratio < POOR_RATIO)
			finding_advice("run doctor while viewers are playing, to learn why it is no higher");
		return;
	}
	finding(RESULT_OK, NULL,
		"the hit ratio is %s since loading, and %zu of %zu readers now have an interval",
		text.text, tally.cached, readers);

	/* A good past does not make up for a poor present. */
	if (ratio >= POOR_RATIO && ratio_of(tally.cached, readers) >= POOR_RATIO)
		return;
	explain_gaps(survey, &tally);
	if (tally.foremost * CAUSE_PARTS >= readers)
		explain_foremost(survey, &tally);
	if (tally.best_effort * CAUSE_PARTS >= readers)
		explain_best_effort(survey, &tally);
}
