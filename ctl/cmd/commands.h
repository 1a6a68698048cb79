/* SPDX-License-Identifier: GPL-2.0 */
/*
 * reelctl's commands. To add one, define its struct command in a file of this folder,
 * declare it here, and list it in commands.c. No lock is needed.
 */
#ifndef REELCTL_CMD_COMMANDS_H
#define REELCTL_CMD_COMMANDS_H

#include "cli/command.h"

extern const struct command calibrate_command;
extern const struct command disk_command;
extern const struct command doctor_command;
extern const struct command metrics_command;
extern const struct command monitor_command;
extern const struct command plan_command;
extern const struct command popularity_command;
extern const struct command renditions_command;
extern const struct command scan_command;
extern const struct command set_command;
extern const struct command setconf_command;
extern const struct command showconf_command;
extern const struct command simulate_command;
extern const struct command state_command;
extern const struct command status_command;
extern const struct command streams_command;
extern const struct command titles_command;
extern const struct command top_command;
extern const struct command unwatch_command;
extern const struct command watch_command;

/* All of reelctl but main(). Returns an exit status. */
int command_run(int argc, char **argv);

#endif
