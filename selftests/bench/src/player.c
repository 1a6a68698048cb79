// SPDX-License-Identifier: GPL-2.0
/*
 * When each byte is due is fixed at arrival, and only a pause or a seek moves it.
 * A viewer who falls behind reads without a rest until it has caught up, as a
 * player does to refill its buffer.
 *
 * The functions that return an outcome return OUTCOME_PLAYING if all went well.
 */
#include <err.h>
#include <errno.h>
#include <limits.h>
#include <math.h>
#include <stdatomic.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/syscall.h>
#include <unistd.h>

#include "../../lib/title.h"
#include "player.h"
#include "random.h"
#include "resident.h"

#define BURST_SECONDS_MIN	2
#define BURST_SECONDS_MAX	6
#define PAUSE_SECONDS_MIN	5
#define PAUSE_SECONDS_MAX	45
#define PLAY_SECONDS_MIN	1
#define STEP_SECONDS		0.25

struct player {
	const struct play_config *config;
	struct viewer *viewer;
	char path[PATH_MAX];
	char agent[64];
	void *received;		/* the last read's bytes, if they are checked */
	int fd;
	uint64_t size;		/* of the open file */
	uint64_t position;	/* in the open file */
	double start;		/* when the title's first byte is, or would have been, due */
};

static void load_steps(const struct play_config *config, struct viewer *viewer)
{
	char path[PATH_MAX], line[32];
	unsigned int i;
	FILE *file;

	viewer->nr_steps = ceil(config->length / STEP_SECONDS);
	viewer->steps = calloc(viewer->nr_steps, sizeof(*viewer->steps));
	snprintf(path, sizeof(path), "%s/%u.steps", config->steps_dir, viewer->title);
	file = fopen(path, "r");
	if (!viewer->steps || !file)
		err(1, "%s", path);
	for (i = 0; i < viewer->nr_steps; i++) {
		char *end = line;

		if (fgets(line, sizeof(line), file))
			viewer->steps[i] = strtoull(line, &end, 10);
		if (end == line || *end != '\n')
			errx(1, "%s: line %u is missing, or is not an offset", path, i + 1);
	}
	fclose(file);
}

void player_prepare(const struct play_config *config, struct viewer *viewer, uint64_t *random)
{
	double draw;

	viewer->length = config->length;
	if (config->mean_length)
		viewer->length = fmin(config->length,
				      PLAY_SECONDS_MIN + random_exponential(random) *
				      (config->mean_length - PLAY_SECONDS_MIN));
	if (config->leavers && random_between(random, 0, 1) < config->leavers)
		viewer->length = random_between(random, PLAY_SECONDS_MIN, config->length);
	if (config->pattern == PATTERN_STEPS)
		load_steps(config, viewer);
	if (config->pattern != PATTERN_RANGES)
		return;

	viewer->burst = random_between(random, BURST_SECONDS_MIN, BURST_SECONDS_MAX);
	draw = random_between(random, 0, 1);
	if (draw >= config->interrupters)
		return;
	viewer->interrupt_time =
		viewer->arrival + config->length * random_between(random, 0.05, 0.35);
	if (draw < config->interrupters / 2) {
		viewer->interrupt = INTERRUPT_PAUSE;
		viewer->interrupt_seconds =
			random_between(random, PAUSE_SECONDS_MIN, PAUSE_SECONDS_MAX);
	} else {
		viewer->interrupt = INTERRUPT_SEEK;
		viewer->interrupt_seconds = config->length * random_between(random, 0.1, 0.9);
	}
}

static enum outcome cut_off(const struct player *player, int error)
{
	warnx("%s failed at byte %llu: %s", player->path, (unsigned long long)player->position,
	      strerror(-error));
	return OUTCOME_CUT_OFF;
}

/* Asks for the bytes up to @end, or all if 0. Only one who has had none can be refused here. */
static enum outcome request(struct player *player, uint64_t end)
{
	struct request wanted = { player->path, player->position, end, player->agent };

	player->fd = player->config->source->open(&wanted, &player->size);
	if (player->fd == -EBUSY && !player->viewer->served_bytes)
		return OUTCOME_REFUSED_OPEN;
	if (player->fd < 0)
		return cut_off(player, player->fd);
	return OUTCOME_PLAYING;
}

/* Segments are a title cut into pieces, and are played in order. */
static bool received_right(const struct player *player, size_t len)
{
	const struct viewer *viewer = player->viewer;
	uint64_t offset = player->config->pattern == PATTERN_SEGMENTS ? viewer->served_bytes :
									player->position;

	return title_match(player->received, len, viewer->title, offset) == len;
}

/* Reads flat out up to @end. All of that is needed at the time @due. */
static enum outcome fetch(struct player *player, uint64_t end, double due)
{
	const struct source *source = player->config->source;

	while (player->position < end) {
		ssize_t moved = source->read(player->fd, player->received,
					     fmin(READ_BYTES, end - player->position));

		if (moved == -EBUSY && !player->viewer->served_bytes)
			return OUTCOME_REFUSED_LATE;
		if (moved < 0)
			return cut_off(player, moved);
		if (player->received && !received_right(player, moved))
			return cut_off(player, -EBADMSG);
		player->position += moved;
		viewers_count_read(player->viewer, moved, viewers_clock() - due);
	}
	return OUTCOME_PLAYING;
}

static double rate_of(const struct player *player)
{
	const struct play_config *config = player->config;

	return config->own_rates ? player->size / config->length : config->rate;
}

/* Reads up to @end at a constant rate, or if not @paced, ahead of it. */
static enum outcome fetch_evenly(struct player *player, uint64_t end, bool paced)
{
	enum outcome outcome = OUTCOME_PLAYING;

	while (outcome == OUTCOME_PLAYING && player->position < end) {
		double due = player->start + player->position / rate_of(player);

		if (paced)
			viewers_sleep_until(due);
		/* No read follows: under emulation, the end of many threads would make it late. */
		if (paced && viewers_dismissed())
			break;
		outcome = fetch(player, fmin(player->position + READ_BYTES, end), due);
	}
	return outcome;
}

/* Where in the title the viewer is when its time is up. */
static uint64_t last_byte(const struct player *player)
{
	double seconds = player->viewer->length + (player->viewer->arrival - player->start);

	return fmin(player->size, fmax(seconds, 0) * rate_of(player));
}

static enum outcome fetch_steps(struct player *player)
{
	const struct viewer *viewer = player->viewer;
	enum outcome outcome = OUTCOME_PLAYING;
	unsigned int i;

	for (i = 0; outcome == OUTCOME_PLAYING && i < viewer->nr_steps; i++) {
		double due = player->start + i * STEP_SECONDS;

		viewers_sleep_until(due);
		outcome = fetch(player, viewer->steps[i], due);
	}
	return outcome;
}

static enum outcome play_in_one_request(struct player *player)
{
	enum outcome outcome = request(player, 0);

	if (outcome != OUTCOME_PLAYING)
		return outcome;
	if (player->config->pattern == PATTERN_STEPS)
		outcome = fetch_steps(player);
	else
		outcome = fetch_evenly(player, last_byte(player), true);
	close(player->fd);
	return outcome;
}

/* As nginx's limit_conn: a connection counts until it is closed, however late that is. */
static enum outcome play_under_cap(struct player *player)
{
	static atomic_uint connections;
	enum outcome outcome = OUTCOME_REFUSED_OPEN;

	if (atomic_fetch_add(&connections, 1) < player->config->cap)
		outcome = play_in_one_request(player);
	atomic_fetch_sub(&connections, 1);
	return outcome;
}

/* A request for @seconds from @from goes out once the buffer has room, or it is due. */
static double request_time(const struct player *player, double from, double seconds)
{
	return player->start + from - fmax(player->config->buffer - seconds, 0);
}

/* A seek empties the buffer. */
static void indulge_interrupt(struct player *player)
{
	struct viewer *viewer = player->viewer;

	viewers_sleep_until(viewer->interrupt_time);
	viewers_count_interrupt(viewer);
	if (viewer->interrupt == INTERRUPT_PAUSE) {
		player->start += viewer->interrupt_seconds;
	} else {
		player->position = viewer->interrupt_seconds * player->config->rate;
		player->start = viewers_clock() - viewer->interrupt_seconds;
	}
}

static enum outcome play_ranges(struct player *player)
{
	const struct viewer *viewer = player->viewer;
	bool interrupt_to_come = viewer->interrupt != INTERRUPT_NONE;
	double rate = player->config->rate;
	enum outcome outcome = OUTCOME_PLAYING;

	do {
		double time = request_time(player, player->position / rate, viewer->burst);
		uint64_t end = player->position + viewer->burst * rate;

		/* By the schedule and not the clock, so that no pause or seek hides a slow read. */
		if (interrupt_to_come && time >= viewer->interrupt_time) {
			interrupt_to_come = false;
			indulge_interrupt(player);
			continue;
		}
		viewers_sleep_until(time);
		outcome = request(player, end);
		if (outcome != OUTCOME_PLAYING)
			break;
		outcome = fetch_evenly(player, fmin(end, last_byte(player)), false);
		close(player->fd);
	} while (outcome == OUTCOME_PLAYING && player->position < last_byte(player));
	return outcome;
}

/* A segment is of use only when it is whole. */
static enum outcome play_segments(struct player *player)
{
	const struct play_config *config = player->config;
	enum outcome outcome = OUTCOME_PLAYING;
	unsigned int i;

	for (i = 0; outcome == OUTCOME_PLAYING && i * config->segment < config->length; i++) {
		snprintf(player->path, sizeof(player->path), "%s/%u/seg-%u.ts", config->dir,
			 player->viewer->title, i);
		player->position = 0;
		viewers_sleep_until(request_time(player, i * config->segment, config->segment));
		outcome = request(player, 0);
		if (outcome != OUTCOME_PLAYING)
			break;
		outcome = fetch(player, player->size, player->start + i * config->segment);
		close(player->fd);
	}
	return outcome;
}

/*
 * The probe is root's, so that the module does not take it for a viewer's open.
 * Unlike libc's wrapper, the system call changes the user of this thread alone.
 */
static void arrive(struct player *player)
{
	const struct play_config *config = player->config;
	struct viewer *viewer = player->viewer;
	bool resident;

	if (viewer->name)
		snprintf(player->path, sizeof(player->path), "%s/%s", config->dir, viewer->name);
	else
		snprintf(player->path, sizeof(player->path), "%s/%u.mp4", config->dir,
			 viewer->title);
	if (config->agent)
		snprintf(player->agent, sizeof(player->agent), "%.50s-%u", config->agent,
			 viewer->number);
	if (config->checked) {
		player->received = malloc(READ_BYTES);
		if (!player->received)
			errx(1, "out of memory");
	}
	viewers_sleep_until(viewer->arrival);
	resident = config->probe_bytes && starts_resident(player->path, config->probe_bytes);
	if (config->user && syscall(SYS_setresuid, config->user, config->user, config->user))
		err(1, "cannot become user %u", config->user);
	viewers_count_start(viewer, resident);
}

enum outcome player_play(const struct play_config *config, struct viewer *viewer)
{
	struct player player = {
		.config = config, .viewer = viewer, .agent = "viewers", .start = viewer->arrival,
	};
	enum outcome outcome;

	arrive(&player);
	if (config->pattern == PATTERN_RANGES)
		outcome = play_ranges(&player);
	else if (config->pattern == PATTERN_SEGMENTS)
		outcome = play_segments(&player);
	else if (config->cap)
		outcome = play_under_cap(&player);
	else
		outcome = play_in_one_request(&player);
	free(player.received);
	return outcome == OUTCOME_PLAYING ? OUTCOME_PLAYED : outcome;
}
