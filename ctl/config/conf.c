// SPDX-License-Identifier: GPL-2.0
#include <stdlib.h>

#include "config/conf.h"

void conf_free(struct conf *conf)
{
	for (size_t i = 0; i < conf->watch_count; i++)
		nlmsg_free(conf->watches[i].request);
	for (size_t i = 0; i < conf->disk_count; i++)
		free(conf->disks[i].path);
	free(conf->watches);
	free(conf->disks);
	nlmsg_free(conf->settings);
	source_free(&conf->table);
	message_free(&conf->state);
}
