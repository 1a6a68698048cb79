/* SPDX-License-Identifier: GPL-2.0 */
/* From the files of a title to its profile. No lock is needed. */
#ifndef REELCTL_SCANNER_TITLE_H
#define REELCTL_SCANNER_TITLE_H

#include "scan/helper.h"

struct request {
	uint64_t round_us;
	bool read_all;
	bool is_run;
	char **paths;
	size_t count;
};

void title_examine(const struct request *request, struct finding *finding);

#endif
