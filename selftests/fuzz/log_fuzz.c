// SPDX-License-Identifier: GPL-2.0
/* Whatever a log holds, it is refused or becomes a workload that the simulator takes. */
#include <assert.h>
#include <stdlib.h>
#include <string.h>

#include "accesslog/read.h"
#include "base/util.h"
#include "lib/fuzz.h"
#include "plan/traffic.h"

/* In the reader's large buffer, a read past the line's end would go unseen. */
static void parse_alone(const uint8_t *data, size_t size)
{
	char *line = must(strndup((const char *)data, size));
	struct request request;

	if (log_parse(line, &request) && request.path)
		assert(!strstr(request.path, "/../") && !strstr(request.path, "//"));
	free(line);
}

static void check(const struct sim_workload *workload)
{
	for (size_t i = 0; i < workload->nr_viewings; i++) {
		const struct sim_viewing *viewing = &workload->viewings[i];
		const struct sim_title *title = &workload->titles[viewing->title];

		assert(title->rate && title->size <= SIM_SIZE_MAX);
		assert(viewing->bytes && viewing->offset + viewing->bytes <= title->size);
		assert(viewing->time < INT64_MAX && (!i || viewing[-1].time <= viewing->time));
	}
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	char *file = fuzz_file(data, size);
	struct log_summary summary;
	struct traffic traffic;
	struct log_join join;

	parse_alone(data, size);
	log_join_init(&join, false);
	if (!log_read(&file, 1, &join, &summary)) {
		traffic_infer(&traffic, &join, &(struct traffic_options){});
		check(&traffic.workload);
		traffic_free(&traffic);
	}
	log_join_free(&join);
	return 0;
}
