// SPDX-License-Identifier: GPL-2.0
/* doctor: it takes a survey, runs each check on it, and prints the findings. */
#include "cmd/commands.h"
#include "doctor/checks.h"

static int run_doctor(char **args)
{
	struct survey survey;
	int status = survey_take(&survey);

	(void)args;
	if (!status) {
		checks_run(&survey);
		status = findings_print();
	}
	survey_free(&survey);
	return status;
}

const struct command doctor_command = {
	.name = "doctor",
	.summary = "check the set-up, and explain a poor hit ratio or a refusal",
	.help = "Checks each watch, its disks and its readers, and explains a poor hit ratio or\n"
		"a refusal. It changes nothing. A finding is:\n\n"
		"  ok         it is in order, or is as good as settings can make it for now\n"
		"  problem    it weakens the caching or the guarantee; a remedy follows\n"
		"  unchecked  it could not be told from here\n\n"
		"Run it while viewers are playing, as some checks see only what is in use. The\n"
		"exit status is 0 if all is ok, 3 if there is a problem, and 4 if there is none\n"
		"but something is unchecked.\n",
	.run = run_doctor,
};
