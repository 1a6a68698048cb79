// SPDX-License-Identifier: GPL-2.0
#include <limits.h>
#include <stdio.h>

#include "pins.h"
#include "raw_netlink.h"

#define TABLE		"/tmp/table.csv"
#define UNPINNED_TITLE	19
/* A second visitor leaves a trail of what it read, and of two rounds more. */
#define SLACK		(256 * KIB + scaled_ms(128) * KIB)

const char *title_path(const char *dir, unsigned int title)
{
	static char path[PATH_MAX];

	snprintf(path, sizeof(path), "%s/%u.mp4", dir, title);
	return path;
}

const char *fixture_title(unsigned int title)
{
	return title_path(FIXTURE_MEDIA, title);
}

void pins_load(const char *text)
{
	write_text(TABLE, "%s", text);
	fixture_ctl("popularity load " TABLE " >/dev/null");
}

void pins_wake_disk(const char *dir)
{
	struct viewer v;

	fixture_view(&v, dir, UNPINNED_TITLE, VIEWER_CHUNK);
	viewer_close(&v);
}

void pins_begin_learning(int64_t rate, const char *settings)
{
	fixture_mount();
	fixture_require(!module_load(), "insmod");
	fixture_ctl("set round %lldms rate %lldB/s %s", (long long)scaled_ms(200),
		    (long long)rate, settings);
	fixture_watch(FIXTURE_MEDIA);
}

/*
 * The module hears of a read under a lease only when it polls the lease, and it needs
 * two reads after the one that shows a viewer to be playing: one to add the title to the
 * popularity table, and one to count. Its own polls can be a round apart, which is most
 * of a visit, so each read is followed by a request for the status, which polls.
 *
 * The steps are made by hand, as a paced thread would catch up after a delay and might
 * then pass for a download.
 */
void pins_visit(unsigned int title, unsigned int steps, int64_t chunk)
{
	struct viewer v;
	struct rawnl nl;

	rawnl_open(&nl);
	viewer_init(&v, FIXTURE_MEDIA, title, UID_SERVER);
	v.chunk = chunk;
	fixture_require(!viewer_open(&v) && !viewer_step(&v), "starting a visit");
	for (unsigned int step = 1; step < steps; step++) {
		/* After half a round it is seen to play, and a delay is then only a pause. */
		sleep_ms(step == 1 ? 2 * PINS_STEP_MS : PINS_STEP_MS);
		fixture_require(!viewer_step(&v), "a visitor's read");
		rawnl_gauge(&nl, REELCACHE_A_ROWS);
	}
	viewer_close(&v);
	rawnl_close(&nl);
}

void pins_end_period(void)
{
	fixture_ctl("set period 1s");
}

int64_t pin_mib(const char *path)
{
	return fixture_held(path, 0, 0) / MIB;
}

static bool is_resident(const char *path, int64_t offset, int64_t length)
{
	return !length || resident_bytes(path, offset, length) >= length;
}

static bool has_only(const char *path, int64_t prefix, int64_t offset, int64_t length)
{
	/* Dropping is slow, and would take pages that the module has read but not yet held. */
	return is_resident(path, 0, prefix) && is_resident(path, offset, length) &&
	       fixture_held(path, 0, 0) <= prefix + length + SLACK &&
	       is_resident(path, 0, prefix) && is_resident(path, offset, length);
}

bool pin_is_with(const char *path, int64_t prefix, int64_t offset, int64_t length)
{
	if (wait_until(has_only(path, prefix, offset, length), FIXTURE_WAIT_MS))
		return true;
	printf("# %s has %lld KiB held, not %lld\n", path, fixture_held(path, 0, 0) / KIB,
	       (prefix + length) / KIB);
	return false;
}

bool pin_is(const char *path, int64_t prefix)
{
	return pin_is_with(path, prefix, 0, 0);
}
