// SPDX-License-Identifier: GPL-2.0
/*
 * Usage: waits read|write|unlink PER_SECOND SECONDS FILE
 *
 * Does one small thing at an even pace, for so long or until SIGTERM, and times each turn.
 *
 *	read	opens FILE, reads the next KiB and closes it, as a player's range request does
 *	write	overwrites the next KiB of FILE, which stays open
 *	unlink	deletes FILE, having made it outside the time
 *
 * At the end it prints a line for each turn: when it began, in seconds since the epoch, the
 * microseconds that it took, and the microseconds by which it began late.
 */
#include <err.h>
#include <fcntl.h>
#include <signal.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>
#include <unistd.h>

#define NS_PER_S	1000000000LL
#define TURN_BYTES	1024

/* In nanoseconds. */
struct turn {
	int64_t due, began, ended;
};

static const char *path;
static char buffer[TURN_BYTES];
static int written = -1;
static volatile sig_atomic_t stopped;

static void read_next(off_t offset)
{
	int fd = open(path, O_RDONLY);

	if (fd < 0 || pread(fd, buffer, TURN_BYTES, offset) != TURN_BYTES || close(fd))
		err(1, "cannot read %s at byte %lld", path, (long long)offset);
}

static void open_once(void)
{
	if (written < 0)
		written = open(path, O_WRONLY);
	if (written < 0)
		err(1, "%s", path);
}

static void write_next(off_t offset)
{
	if (pwrite(written, buffer, TURN_BYTES, offset) != TURN_BYTES)
		err(1, "cannot write %s", path);
}

static void create(void)
{
	int fd = open(path, O_WRONLY | O_CREAT | O_EXCL, 0644);

	if (fd < 0 || close(fd))
		err(1, "cannot make %s", path);
}

static void unlink_created(off_t offset)
{
	(void)offset;
	if (unlink(path))
		err(1, "cannot delete %s", path);
}

static const struct action {
	const char *name;
	void (*prepare)(void);
	void (*timed)(off_t offset);
} actions[] = {
	{ "read", NULL, read_next },
	{ "write", open_once, write_next },
	{ "unlink", create, unlink_created },
	{}
};

/* The shell stamps its own steps by this clock. Nothing sets it in a guest. */
static int64_t now(void)
{
	struct timespec time;

	clock_gettime(CLOCK_REALTIME, &time);
	return time.tv_sec * NS_PER_S + time.tv_nsec;
}

static void take_turn(const struct action *action, struct turn *turn, off_t offset)
{
	struct timespec due = { turn->due / NS_PER_S, turn->due % NS_PER_S };

	if (action->prepare)
		action->prepare();
	while (clock_nanosleep(CLOCK_REALTIME, TIMER_ABSTIME, &due, NULL))
		;
	turn->began = now();
	action->timed(offset);
	turn->ended = now();
}

static long parse_count(const char *text, long most)
{
	char *end;
	long value = strtol(text, &end, 10);

	if (*end || value < 1 || value > most)
		errx(1, "'%s' is not a number from 1 to %ld", text, most);
	return value;
}

static void stop(int number)
{
	(void)number;
	stopped = 1;
}

int main(int argc, char **argv)
{
	const struct action *action = actions;
	long per_second, count, done;
	struct turn *turns;
	int64_t epoch;

	while (argc == 5 && action->name && strcmp(action->name, argv[1]) != 0)
		action++;
	if (argc != 5 || !action->name)
		errx(1, "usage: waits read|write|unlink PER_SECOND SECONDS FILE");
	per_second = parse_count(argv[2], 1000);
	count = per_second * parse_count(argv[3], 3600);
	path = argv[4];
	turns = calloc(count, sizeof(*turns));
	if (!turns)
		errx(1, "out of memory");
	signal(SIGTERM, stop);

	epoch = now();
	for (done = 0; done < count && !stopped; done++) {
		turns[done].due = epoch + done * NS_PER_S / per_second;
		take_turn(action, &turns[done], done * TURN_BYTES);
	}
	for (const struct turn *turn = turns; turn < turns + done; turn++)
		printf("%.6f %.0f %.0f\n", turn->began / 1e9, (turn->ended - turn->began) / 1e3,
		       (turn->began - turn->due) / 1e3);
	free(turns);
	if (fflush(stdout))
		err(1, "write");
	return 0;
}
