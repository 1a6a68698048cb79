// SPDX-License-Identifier: GPL-2.0
/*
 * When each byte is due is fixed at arrival, and only a pause or a seek moves it.
 * A viewer who falls behind reads without a rest until it has caught up, as a
 * player does to refill its buffer.
 *
 * The functions that return a fate return FATE_PLAYING if all went well.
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

#include "../lib/title.h"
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
	const struct show *show;
	struct viewer *viewer;
	char path[PATH_MAX];
	char agent[64];
	void *received;		/* the last read's bytes, if they are checked */
	int fd;
	uint64_t size;		/* of the open file */
	uint64_t position;	/* in the open file */
	double start;		/* when the title's first byte is, or would have been, due */
};

static void load_steps(const struct show *show, struct viewer *viewer)
{
	char path[PATH_MAX], line[32];
	unsigned int i;
	FILE *file;

	viewer->nr_steps = ceil(show->length / STEP_SECONDS);
	viewer->steps = calloc(viewer->nr_steps, sizeof(*viewer->steps));
	snprintf(path, sizeof(path), "%s/%u.steps", show->steps_dir, viewer->title);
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

void player_prepare(const struct show *show, struct viewer *viewer, uint64_t *random)
{
	double dice;

	viewer->length = show->length;
	if (show->patience)
		viewer->length = fmin(show->length, PLAY_SECONDS_MIN + random_exponential(random) *
						    (show->patience - PLAY_SECONDS_MIN));
	if (show->leavers && random_between(random, 0, 1) < show->leavers)
		viewer->length = random_between(random, PLAY_SECONDS_MIN, show->length);
	if (show->manner == MANNER_STEPS)
		load_steps(show, viewer);
	if (show->manner != MANNER_RANGES)
		return;

	viewer->burst = random_between(random, BURST_SECONDS_MIN, BURST_SECONDS_MAX);
	dice = random_between(random, 0, 1);
	if (dice >= show->restless)
		return;
	viewer->whim_time = viewer->arrival + show->length * random_between(random, 0.05, 0.35);
	if (dice < show->restless / 2) {
		viewer->whim = WHIM_PAUSE;
		viewer->whim_seconds = random_between(random, PAUSE_SECONDS_MIN, PAUSE_SECONDS_MAX);
	} else {
		viewer->whim = WHIM_SEEK;
		viewer->whim_seconds = show->length * random_between(random, 0.1, 0.9);
	}
}

static enum fate cut_off(const struct player *player, int error)
{
	warnx("%s failed at byte %llu: %s", player->path, (unsigned long long)player->position,
	      strerror(-error));
	return FATE_CUT_OFF;
}

/* Asks for the bytes up to @end, or all if 0. Only one who has had none can be refused here. */
static enum fate request(struct player *player, uint64_t end)
{
	struct request wanted = { player->path, player->position, end, player->agent };

	player->fd = player->show->source->open(&wanted, &player->size);
	if (player->fd == -EBUSY && !player->viewer->served_bytes)
		return FATE_REFUSED_OPEN;
	if (player->fd < 0)
		return cut_off(player, player->fd);
	return FATE_PLAYING;
}

/* Segments are a title cut into pieces, and are played in order. */
static bool received_right(const struct player *player, size_t len)
{
	const struct viewer *viewer = player->viewer;
	uint64_t offset = player->show->manner == MANNER_SEGMENTS ? viewer->served_bytes :
								    player->position;

	return title_match(player->received, len, viewer->title, offset) == len;
}

/* Reads flat out up to @end. All of that is needed at the time @due. */
static enum fate fetch(struct player *player, uint64_t end, double due)
{
	const struct source *source = player->show->source;

	while (player->position < end) {
		ssize_t moved = source->read(player->fd, player->received,
					     fmin(READ_BYTES, end - player->position));

		if (moved == -EBUSY && !player->viewer->served_bytes)
			return FATE_REFUSED_LATE;
		if (moved < 0)
			return cut_off(player, moved);
		if (player->received && !received_right(player, moved))
			return cut_off(player, -EBADMSG);
		player->position += moved;
		audience_count_read(player->viewer, moved, audience_clock() - due);
	}
	return FATE_PLAYING;
}

static double rate_of(const struct player *player)
{
	return player->show->own_rates ? player->size / player->show->length : player->show->rate;
}

/* Reads up to @end at a constant rate, or if not @paced, ahead of it. */
static enum fate fetch_evenly(struct player *player, uint64_t end, bool paced)
{
	enum fate fate = FATE_PLAYING;

	while (fate == FATE_PLAYING && player->position < end) {
		double due = player->start + player->position / rate_of(player);

		if (paced)
			audience_sleep_until(due);
		fate = fetch(player, fmin(player->position + READ_BYTES, end), due);
	}
	return fate;
}

/* Where in the title the viewer is when its time is up. */
static uint64_t last_byte(const struct player *player)
{
	double seconds = player->viewer->length + (player->viewer->arrival - player->start);

	return fmin(player->size, fmax(seconds, 0) * rate_of(player));
}

static enum fate fetch_steps(struct player *player)
{
	const struct viewer *viewer = player->viewer;
	enum fate fate = FATE_PLAYING;
	unsigned int i;

	for (i = 0; fate == FATE_PLAYING && i < viewer->nr_steps; i++) {
		double due = player->start + i * STEP_SECONDS;

		audience_sleep_until(due);
		fate = fetch(player, viewer->steps[i], due);
	}
	return fate;
}

static enum fate play_in_one_request(struct player *player)
{
	enum fate fate = request(player, 0);

	if (fate != FATE_PLAYING)
		return fate;
	if (player->show->manner == MANNER_STEPS)
		fate = fetch_steps(player);
	else
		fate = fetch_evenly(player, last_byte(player), true);
	close(player->fd);
	return fate;
}

/* As nginx's limit_conn: a connection counts until it is closed, however late that is. */
static enum fate play_under_cap(struct player *player)
{
	static atomic_uint connections;
	enum fate fate = FATE_REFUSED_OPEN;

	if (atomic_fetch_add(&connections, 1) < player->show->cap)
		fate = play_in_one_request(player);
	atomic_fetch_sub(&connections, 1);
	return fate;
}

/* A request for @seconds from @from goes out once the buffer has room, or it is due. */
static double request_time(const struct player *player, double from, double seconds)
{
	return player->start + from - fmax(player->show->buffer - seconds, 0);
}

/* A seek empties the buffer. */
static void indulge_whim(struct player *player)
{
	struct viewer *viewer = player->viewer;

	audience_sleep_until(viewer->whim_time);
	audience_count_whim(viewer);
	if (viewer->whim == WHIM_PAUSE) {
		player->start += viewer->whim_seconds;
	} else {
		player->position = viewer->whim_seconds * player->show->rate;
		player->start = audience_clock() - viewer->whim_seconds;
	}
}

static enum fate play_ranges(struct player *player)
{
	const struct viewer *viewer = player->viewer;
	bool whim_to_come = viewer->whim != WHIM_NONE;
	double rate = player->show->rate;
	enum fate fate = FATE_PLAYING;

	do {
		double time = request_time(player, player->position / rate, viewer->burst);
		uint64_t end = player->position + viewer->burst * rate;

		/* By the schedule and not the clock, so that no whim excuses a slow read. */
		if (whim_to_come && time >= viewer->whim_time) {
			whim_to_come = false;
			indulge_whim(player);
			continue;
		}
		audience_sleep_until(time);
		fate = request(player, end);
		if (fate != FATE_PLAYING)
			break;
		fate = fetch_evenly(player, fmin(end, last_byte(player)), false);
		close(player->fd);
	} while (fate == FATE_PLAYING && player->position < last_byte(player));
	return fate;
}

/* A segment is of use only when it is whole. */
static enum fate play_segments(struct player *player)
{
	const struct show *show = player->show;
	enum fate fate = FATE_PLAYING;
	unsigned int i;

	for (i = 0; fate == FATE_PLAYING && i * show->segment < show->length; i++) {
		snprintf(player->path, sizeof(player->path), "%s/%u/seg-%u.ts", show->dir,
			 player->viewer->title, i);
		player->position = 0;
		audience_sleep_until(request_time(player, i * show->segment, show->segment));
		fate = request(player, 0);
		if (fate != FATE_PLAYING)
			break;
		fate = fetch(player, player->size, player->start + i * show->segment);
		close(player->fd);
	}
	return fate;
}

/*
 * The probe is root's, so that the module does not take it for a viewer's open.
 * Unlike libc's wrapper, the system call changes the user of this thread alone.
 */
static void arrive(struct player *player)
{
	const struct show *show = player->show;
	struct viewer *viewer = player->viewer;
	bool resident;

	if (viewer->name)
		snprintf(player->path, sizeof(player->path), "%s/%s", show->dir, viewer->name);
	else
		snprintf(player->path, sizeof(player->path), "%s/%u.mp4", show->dir, viewer->title);
	if (show->agent)
		snprintf(player->agent, sizeof(player->agent), "%.50s-%u", show->agent,
			 viewer->number);
	if (show->checked) {
		player->received = malloc(READ_BYTES);
		if (!player->received)
			errx(1, "out of memory");
	}
	audience_sleep_until(viewer->arrival);
	resident = show->probe_bytes && starts_resident(player->path, show->probe_bytes);
	if (show->user && syscall(SYS_setresuid, show->user, show->user, show->user))
		err(1, "cannot become user %u", show->user);
	audience_count_start(viewer, resident);
}

enum fate player_play(const struct show *show, struct viewer *viewer)
{
	struct player player = {
		.show = show, .viewer = viewer, .agent = "viewers", .start = viewer->arrival,
	};
	enum fate fate;

	arrive(&player);
	if (show->manner == MANNER_RANGES)
		fate = play_ranges(&player);
	else if (show->manner == MANNER_SEGMENTS)
		fate = play_segments(&player);
	else if (show->cap)
		fate = play_under_cap(&player);
	else
		fate = play_in_one_request(&player);
	free(player.received);
	return fate == FATE_PLAYING ? FATE_PLAYED : fate;
}
