// SPDX-License-Identifier: GPL-2.0
#include <inttypes.h>

#include "base/report.h"
#include "base/util.h"
#include "client/change.h"

static int warn_of_effects(const struct message *state, void *withdrawn)
{
	uint64_t before = *(uint64_t *)withdrawn;
	uint64_t after = message_number(state, REELCACHE_A_WITHDRAWN);

	if (after > before)
		report_warning("this withdrew the guarantee of %" PRIu64 " %s on best-effort; see 'reelctl streams'",
			       after - before,
			       after - before == 1 ? "stream, which plays" : "streams, which play");

	if (message_number(state, REELCACHE_A_ADMISSION) == REELCACHE_ADMISSION_ENFORCE &&
	    !message_number(state, REELCACHE_A_NAMED_WATCHES))
		report_warning("admission is enforce, but no watch names a user or cgroup, so nobody is refused; name the server with 'reelctl watch DIR user NAME'");
	return 0;
}

void change_review(const struct message *before)
{
	uint64_t withdrawn = message_number(before, REELCACHE_A_WITHDRAWN);

	if (module_get(warn_of_effects, &withdrawn))
		report_warning("the change was made, but its effects are unknown; see 'reelctl status'");
}

int change_apply(struct nl_msg *request)
{
	struct message before = {};
	int status = module_get(message_note, &before) ?: module_send(request, NULL, NULL);

	if (!status)
		change_review(&before);
	message_free(&before);
	return status;
}
