// SPDX-License-Identifier: GPL-2.0
#include <sys/param.h>

#include "stress.h"

struct stress stress;

const char * const stress_roots[STRESS_LIBRARIES] = { "/mnt/a", "/mnt/b", "/mnt/c" };

const char * const stress_counter_names[NR_COUNTERS] = {
	"read", "pread", "sendfile", "splice", "shared read", "reopen", "seek", "large play",
	"append", "overwrite", "truncate", "punch", "direct write", "clone", "dedupe",
	"rename", "move out", "move directory", "link", "replace", "delete",
	"segment play", "segment slide", "segment replace", "segment delete", "segment rename",
	"segment append",
	"set", "disk", "table", "watch", "nested watch", "unwatch", "dump",
	"remount", "reload", "drop_caches", "pressure", "fill", "pressure if full",
	"cgroup play", "cgroup limit",
	"seen holding", "seen bydisk", "seen bycache", "seen segments", "seen pin held", "event",
};

void stress_pause(int64_t ms)
{
	for (; ms > 0 && !stress.stopping; ms -= 250)
		sleep_ms(MIN(ms, 250));
}
