// SPDX-License-Identifier: GPL-2.0
/* set: changes the settings that config/settings.c lists. */
#include <stdio.h>

#include "client/change.h"
#include "cmd/commands.h"
#include "config/settings.h"

static int run_set(char **args)
{
	struct nl_msg *request = module_request(REELCACHE_CMD_SET);
	int status;

	status = setting_parse_pairs(args, request) ?: module_get(setting_check_budget, request);
	if (!status)
		status = change_apply(request);
	nlmsg_free(request);
	return status;
}

static void print_settings_help(void)
{
	for_each_setting(setting)
		fputs(setting->help, stdout);
	puts("\nK, M and G are powers of 1024; Mbit is 1,000,000 bits a second.");
}

const struct command set_command = {
	.name = "set",
	.arguments = "KEY VALUE...",
	.summary = "change settings, all or none",
	.help = "Changes all of the settings given, or none. Streams that no longer fit play on\n"
		"best-effort. Defaults are in brackets.\n\n",
	.print_more_help = print_settings_help,
	.run = run_set,
};
