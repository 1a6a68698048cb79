// SPDX-License-Identifier: GPL-2.0
#include <stddef.h>

#include "cmd/commands.h"

/* In the order of 'reelctl --help'. */
static const struct command *const commands[] = {
	&watch_command,
	&unwatch_command,
	&set_command,
	&disk_command,
	&calibrate_command,
	&scan_command,
	&popularity_command,
	&doctor_command,
	&status_command,
	&streams_command,
	&titles_command,
	&monitor_command,
	&top_command,
	&metrics_command,
	&simulate_command,
	&plan_command,
	&renditions_command,
	&showconf_command,
	&setconf_command,
	&state_command,
	NULL
};

int command_run(int argc, char **argv)
{
	return command_dispatch(commands, argc, argv);
}
