// SPDX-License-Identifier: GPL-2.0
/* Giving the module the stored scans of its watches. No title is read. */
#include <errno.h>
#include <unistd.h>

#include "base/path.h"
#include "base/util.h"
#include "client/module.h"
#include "scan/request.h"
#include "scan/store.h"
#include "state/state.h"

static int deliver(const struct conf *conf, const char *path, const struct profile *profile,
		   size_t *count)
{
	uint64_t round_us = message_number(&conf->state, REELCACHE_A_ROUND_US);
	struct peak peak = { round_us, profile_peak(profile, round_us) };
	struct nl_msg *request;
	int status;

	/* The module can go by the peak over any round, though it then reserves more. */
	if (!peak.rate)
		peak = profile->peaks[0];
	if (!peak.rate || peak.rate > REELCACHE_RATE_MAX)
		return 0;
	request = profile_request(path, profile, &peak);
	status = module_send(request, NULL, NULL);
	nlmsg_free(request);
	*count += !status;
	/* A title that has just gone does not stop the others. */
	return status ? module_get(NULL, NULL) : 0;
}

static int restore_dir(const struct conf *conf, struct store *store, const char *dir, size_t *count)
{
	struct extensions extensions;
	struct library library = {};
	int status = 0;

	extensions_note(&conf->state, &extensions);
	library_walk(&library, dir, &extensions);
	for (size_t i = 0; !status && i < library.count; i++) {
		const struct title *title = &library.titles[i];
		const struct profile *profile = title->error ? NULL : store_find(store, title);

		if (profile && !title_has_changed(title))
			status = deliver(conf, title->paths[0], profile, count);
	}
	library_free(&library);
	return status;
}

/* A walk goes through mount points, so that of the outer watch, or the first of a name, will do. */
static bool is_nested(const struct conf *conf, const struct conf_watch *watch)
{
	for (size_t i = 0; i < conf->watch_count; i++)
		if (path_within(watch->dir, conf->watches[i].dir) &&
		    (&conf->watches[i] < watch || strcmp(watch->dir, conf->watches[i].dir) != 0))
			return true;
	return false;
}

int profiles_restore(const struct conf *conf, const char *path, size_t *count)
{
	struct store *store;
	int status;

	if (access(path, F_OK) && errno == ENOENT)
		return 0;
	status = store_read(&store, path);
	for (size_t i = 0; !status && i < conf->watch_count; i++)
		if (!is_nested(conf, &conf->watches[i]))
			status = restore_dir(conf, store, conf->watches[i].dir, count);
	store_close(store);
	return status;
}
