// SPDX-License-Identifier: GPL-2.0
#include <err.h>
#include <sys/stat.h>
#include <unistd.h>

#include "helper.h"
#include "large_title.h"
#include "stress.h"

#define CGROUP		"/sys/fs/cgroup/viewer"
/* Several times what the viewer needs for itself and for its reads in flight. */
#define LIMIT_MIN	(8 * MIB)
#define LIMIT_MAX	(24 * MIB)
#define PLAY_MAX	(12 * MIB)

static struct helper viewer;

static void play_in(int64_t library)
{
	static const atomic_bool never;
	static unsigned int turn;
	/* Past the actors' serial numbers. */
	struct rng rng = rng_from_seed(1000 + turn++);

	large_title_play(stress_roots[library], rng_between(&rng, MIB, PLAY_MAX), &never, &rng);
}

void stress_cgroup_start(void)
{
	if (mkdir(CGROUP, 0755))
		err(1, CGROUP);
	helper_start(&viewer, "viewer", play_in);
	write_text(CGROUP "/cgroup.procs", "%d", viewer.pid);
}

void stress_cgroup_stop(void)
{
	helper_stop(&viewer);
	if (rmdir(CGROUP))
		err(1, CGROUP);
}

void stress_view_in_cgroup(struct actor *actor)
{
	struct library *library = &rng_pick(&actor->rng, stress.libraries);

	library_enter(library);
	helper_ask(&viewer, library - stress.libraries);
	library_leave(library);
	stress.counters[CGROUP_PLAY]++;
}

/* What the viewer brought in without a limit may be held when the next one is set. */
void stress_limit_cgroup(struct actor *actor)
{
	write_text(CGROUP "/memory.max", "%lu", rng_between(&actor->rng, LIMIT_MIN, LIMIT_MAX));
	stress.counters[CGROUP_LIMIT]++;
	stress_pause(rng_between(&actor->rng, 0, 3000));
	write_text(CGROUP "/memory.max", "max");
}
