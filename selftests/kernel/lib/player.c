// SPDX-License-Identifier: GPL-2.0
#include <err.h>
#include <fcntl.h>
#include <signal.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <sys/param.h>
#include <sys/stat.h>
#include <sys/wait.h>
#include <unistd.h>

#include "player.h"
#include "title.h"

#define CHUNK	(64 * KIB)

static void play_mapped(const char *path)
{
	int fd = open(path, O_RDONLY | O_CLOEXEC);
	struct stat st;
	char *map;

	if (fd < 0 || fstat(fd, &st))
		err(1, "%s", path);
	map = mmap(NULL, st.st_size, PROT_READ, MAP_SHARED, fd, 0);
	if (map == MAP_FAILED)
		err(1, "mmap");
	/* Eviction would spare the pages that stayed mapped. */
	for (off_t pos = 0; pos < st.st_size; pos += CHUNK)
		if (write(STDOUT_FILENO, map + pos, MIN(CHUNK, st.st_size - pos)) < 0 ||
		    madvise(map, st.st_size, MADV_DONTNEED))
			err(1, "playing %s", path);
	_exit(0);
}

static void run(const char *command, const char *name, int output)
{
	if (setpgid(0, 0) || dup2(output, STDOUT_FILENO) < 0 || setenv("VIEWER", name, 1) ||
	    setgid(UID_SERVER) || setuid(UID_SERVER))
		err(1, "starting the %s", name);
	if (!strncmp(command, PLAYER_MMAP, strlen(PLAYER_MMAP)))
		play_mapped(command + strlen(PLAYER_MMAP));
	execl("/busybox", "sh", "-c", command, NULL);
	err(1, "/busybox");
}

void player_start(struct player *p, const char *command, const char *name)
{
	int ends[2];

	if (pipe2(ends, O_CLOEXEC))
		err(1, "pipe");
	*p = (struct player){ .pid = fork(), .pipe = ends[0] };
	if (p->pid < 0)
		err(1, "fork");
	if (!p->pid)
		run(command, name, ends[1]);
	close(ends[1]);
}

void player_read_to(struct player *p, int64_t pos)
{
	char buf[CHUNK];

	while (p->pos < pos) {
		ssize_t got = read(p->pipe, buf, MIN(CHUNK, pos - p->pos));

		if (got <= 0)
			errx(1, "the player ended at %lld", (long long)p->pos);
		if (title_match(buf, got, 1, p->pos) != (size_t)got)
			errx(1, "the player got wrong bytes after %lld", (long long)p->pos);
		p->pos += got;
	}
}

void player_stop(struct player *p)
{
	if (kill(-p->pid, SIGKILL) || waitpid(p->pid, NULL, 0) < 0)
		err(1, "stopping a player");
	close(p->pipe);
}
