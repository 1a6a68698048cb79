// SPDX-License-Identifier: GPL-2.0
#include <err.h>
#include <errno.h>
#include <fcntl.h>
#include <sys/fsuid.h>
#include <sys/sendfile.h>
#include <sys/socket.h>
#include <unistd.h>

#include "faults.h"
#include "large_title.h"
#include "stress.h"
#include "viewer.h"

/* One viewer, from its open to its close. */
struct session {
	struct library_file file;
	enum viewer_method method;
	uid_t uid;
	off_t pos;
	size_t chunk;
	int sink[2];
};

static struct library *enter_library(struct actor *actor)
{
	struct library *library = &rng_pick(&actor->rng, stress.libraries);

	library_enter(library);
	return library;
}

static ssize_t transfer(struct session *s, unsigned char *data)
{
	off_t pos = s->pos;
	ssize_t len;

	if (s->method == BY_READ)
		return lseek(s->file.fd, pos, SEEK_SET) < 0 ? -1 : read(s->file.fd, data, s->chunk);
	if (s->method == BY_PREAD)
		return pread(s->file.fd, data, s->chunk, pos);
	if (s->method == BY_SENDFILE)
		len = sendfile(s->sink[1], s->file.fd, &pos, s->chunk);
	else
		len = splice(s->file.fd, &pos, s->sink[1], NULL, s->chunk, 0);
	if (len > 0 && read(s->sink[0], data, len) != len)
		err(1, "%zd bytes were sent, and fewer came", len);
	return len;
}

/* Returns false at the end of the file, or on a refusal. */
static bool step(struct session *s)
{
	unsigned char data[MODEL_READ_MAX];
	struct file_model_view view;
	ssize_t len;

	file_model_before_read(&view, s->file.model, s->pos);
	len = transfer(s, data);
	if (len < 0) {
		if (errno != EBUSY || (s->uid != UID_SERVER && !s->file.shared))
			err(1, "%s at %ld by user %d", stress_counter_names[READ + s->method],
			    s->pos, s->uid);
		stress.refusals++;
		return false;
	}
	file_model_after_read(&view, data, len);
	s->pos += len;
	stress.bytes_checked += len;
	stress.counters[READ + s->method] += len > 0;
	stress.counters[SHARE] += s->file.shared;
	return len;
}

static void reopen(struct session *s)
{
	char path[64];
	int fd;

	snprintf(path, sizeof(path), "/proc/self/fd/%d", s->file.fd);
	setfsuid(0);
	fd = open(path, O_RDONLY);
	setfsuid(s->uid);
	if (fd < 0)
		err(1, "reopen");
	close(s->file.fd);
	s->file.fd = fd;
	s->file.shared = false;
	stress.counters[REOPEN]++;
}

/* With so few files the viewers are close, and at these paces they overtake each other. */
static void play(struct session *s, struct library *library, struct rng *rng)
{
	unsigned int pause_ms = rng_one_in(rng, 8) ? 0 : rng_between(rng, 10, 60);
	int64_t end = now_ms() + rng_between(rng, 100, 3000);
	bool spared;

	s->method = rng_between(rng, s->file.shared ? BY_PREAD : BY_READ, BY_SPLICE);
	s->chunk = rng_between(rng, 16 * KIB, MODEL_READ_MAX);
	/* The socket takes less than a large chunk, so sendfile is short as under nginx. */
	if (s->method == BY_SPLICE ? pipe(s->sink) :
				     socketpair(AF_UNIX, SOCK_STREAM | SOCK_NONBLOCK, 0, s->sink))
		err(1, "sink");
	spared = stress.has_faults && library->fs->splices_directly && s->method >= BY_SENDFILE;
	if (spared)
		faults_spare_thread(true);

	while (step(s) && now_ms() < end && !library->closing && !stress.stopping) {
		if (rng_one_in(rng, 20))
			reopen(s);
		if (rng_one_in(rng, 40)) {
			s->pos = rng_between(rng, 0, file_model_size(s->file.model));
			stress.counters[SEEK]++;
		}
		sleep_ms(rng_one_in(rng, 100) ? 700 : pause_ms);
	}
	if (spared)
		faults_spare_thread(false);
	close(s->sink[0]);
	close(s->sink[1]);
}

void stress_view(struct actor *actor)
{
	struct session s = { .uid = rng_one_in(&actor->rng, 5) ? UID_NOBODY : UID_SERVER };
	struct library *library = enter_library(actor);

	setfsuid(s.uid);
	if (library_open(library, &s.file, O_RDONLY, &actor->rng)) {
		play(&s, library, &actor->rng);
		library_close(&s.file);
	} else if (s.uid != UID_SERVER) {
		errx(1, "a user whom no watch names was refused");
	} else {
		stress.refusals++;
	}
	library_leave(library);
}

void stress_view_large(struct actor *actor)
{
	struct library *library = enter_library(actor);
	int64_t bytes = rng_between(&actor->rng, MIB, 8 * MIB);

	bytes = large_title_play(library->root, bytes, &library->closing, &actor->rng);
	stress.bytes_checked += bytes;
	stress.counters[LARGE_PLAY] += bytes > 0;
	library_leave(library);
}

void stress_edit(struct actor *actor)
{
	enum file_model_change change = actor->turn % (MODEL_PUNCH + 1);
	struct library *library = enter_library(actor);
	struct library_file file;

	if (!library_open(library, &file, O_RDWR, &actor->rng))
		errx(1, "a writer was refused");
	stress.counters[APPEND + change] +=
		file_model_change(file.model, file.fd, change, &actor->rng);
	/* Only clean pages can be evicted, and then have to come from the disk. */
	if (rng_one_in(&actor->rng, 3) &&
	    (fdatasync(file.fd) || posix_fadvise(file.fd, 0, 0, POSIX_FADV_DONTNEED)))
		err(1, "flush");
	library_close(&file);
	library_leave(library);
}

void stress_bypass(struct actor *actor)
{
	enum file_model_bypass bypass = actor->turn % (MODEL_DEDUPE + 1);
	struct library *library = enter_library(actor);
	struct library_file file;

	if (!library->fs->shares_blocks)
		bypass = MODEL_DIRECT;
	if (!library_open(library, &file, O_RDWR, &actor->rng))
		errx(1, "a writer was refused");
	stress.counters[DIRECT + bypass] +=
		file_model_bypass(file.model, file.fd, library->dirs[LIBRARY_FILMS], bypass,
				  &actor->rng);
	library_close(&file);
	library_leave(library);
}

void stress_rearrange(struct actor *actor)
{
	enum library_move move = actor->turn % (LIBRARY_DELETE + 1);
	struct library *library = enter_library(actor);

	library_move(library, move, &actor->rng);
	stress.counters[RENAME + move]++;
	library_leave(library);
}

void stress_view_segments(struct actor *actor)
{
	library_enter(stress.live.library);
	stress.counters[SEGMENT_PLAY] += live_segments_play(&stress.live, &actor->rng);
	library_leave(stress.live.library);
}

void stress_change_segments(struct actor *actor)
{
	enum live_segments_change change = actor->turn % (LIVE_APPEND + 1);

	library_enter(stress.live.library);
	live_segments_change(&stress.live, change, &actor->rng);
	stress.counters[SEGMENT_SLIDE + change]++;
	library_leave(stress.live.library);
}

bool stress_is_followed(struct rawnl *nl, struct rng *rng)
{
	struct session s = { .method = BY_PREAD, .chunk = 64 * KIB };
	bool followed;

	if (!library_open(&stress.libraries[0], &s.file, O_RDONLY, rng) || !step(&s))
		errx(1, "cannot read a title");
	stress_set_faults(0, 0);
	followed = rawnl_gauge(nl, REELCACHE_A_TITLES);
	library_close(&s.file);
	return followed;
}
