// SPDX-License-Identifier: GPL-2.0
#include <stdlib.h>
#include <string.h>

#include "base/progress.h"
#include "base/report.h"
#include "base/units.h"
#include "base/util.h"
#include "cli/print.h"
#include "cmd/commands.h"
#include "cmd/simulate.h"
#include "cmd/simulate_renditions.h"
#include "sim/generate.h"
#include "sim/trace.h"

#define PROGRESS_NS	200000000
/* In a viewing of the mean length. */
#define STEPS_MIN	4

struct session {
	struct report report;
	enum sim_policy policy;
	u64 progress_time;
	int status;
};

static void print_result(const struct sim_result *result, void *context)
{
	struct session *session = context;

	progress_erase();
	if (!session->status)
		session->status = simulate_print(&session->report, session->policy, result);
}

static void show_progress(double done, void *context)
{
	struct session *session = context;

	if (now_ns() < session->progress_time)
		return;
	session->progress_time = now_ns() + PROGRESS_NS;
	progress_show("simulating %s: %.0f%%", sim_policy_names[session->policy], 100 * done);
}

static enum report_form form_for(const struct simulation *simulation)
{
	if (command_option("--csv"))
		return REPORT_CSV;
	return print_is_json() && simulation->nr_policies == 1 && !simulation->config.sample_time ?
	       REPORT_OBJECT : REPORT_TABLE;
}

static void check_step(const struct sim_workload *workload, u64 step)
{
	double time = 0, count = 0;

	for (size_t i = 0; step && i < workload->nr_viewings; i++) {
		const struct sim_viewing *viewing = &workload->viewings[i];
		const struct sim_title *title = &workload->titles[viewing->title];

		time += (double)sim_time_at(title, viewing->bytes);
		count += title->rate != 0;
	}
	if (count && time / count < (double)(STEPS_MIN * step))
		report_warning("a step of %s is too long for viewings of %s, so the figures mean little; give a shorter one",
			       units_rounded(QUANTITY_TIME, step).text,
			       units_rounded(QUANTITY_TIME, (u64)(time / count)).text);
}

static int run_policies(const struct simulation *simulation, const struct sim_workload *workload)
{
	struct sim_config config = simulation->config;
	struct session session = {
		.report = { .form = form_for(simulation), .over_time = config.sample_time },
		.progress_time = now_ns() + PROGRESS_NS,
	};
	struct sim_result result = {};

	config.sample = print_result;
	config.progress = show_progress;
	config.context = &session;
	for (size_t i = 0; i < simulation->nr_policies && !session.status; i++) {
		session.policy = simulation->policies[i];
		config.policy = session.policy;
		sim_run(workload, &config, &result);
		if (result.start < config.warm_up) {
			progress_erase();
			return bad_input("the workload is over after %s, within the warm-up; give a shorter one",
					 units_rounded(QUANTITY_TIME, result.end).text);
		}
		if (!config.sample_time)
			print_result(&result, &session);
	}
	check_step(workload, result.step);
	simulate_print_end(&session.report, result.step);
	return session.status;
}

static int make_workload(const struct simulation *simulation, struct sim_workload *workload)
{
	if (simulation->trace)
		return sim_trace_read(workload, simulation->trace, &simulation->config);
	if (sim_generate(simulation->recipe, simulation->seed, workload))
		return EXIT_INPUT;
	return workload->nr_viewings ? 0 :
	       bad_input("no viewer arrives; give a longer duration, or more viewers");
}

static int run_simulate(char **args)
{
	struct sim_workload workload = {};
	struct simulation simulation;
	int status;

	if (print_is_json() && command_option("--csv"))
		return bad_input("--json and --csv exclude each other; give one");
	if (*args && !strcmp(*args, "renditions"))
		return simulate_renditions(args + 1);
	status = simulate_parse(args, &simulation) ?: make_workload(&simulation, &workload) ?:
		 run_policies(&simulation, &workload);
	sim_workload_free(&workload);
	free(simulation.recipe);
	return status;
}

const struct command simulate_command = {
	.name = "simulate",
	.arguments = "[KEY VALUE]... [--csv]",
	.summary = "play a workload on modelled disks, with the module's policy or a baseline",
	.help = "Plays a generated workload, or a trace, on modelled disks and RAM. It needs no\n"
		"module and no root. It takes the settings of 'reelctl set', and these.\n"
		"Defaults are in brackets.\n\n"
		"The machine:\n"
		"  ram 8G               all of the page cache, of which memory is a part\n"
		"                       [as much as memory, which is auto, or 1G with no ram]\n"
		"  disks 4              each title is on one of them [1]\n"
		"  stripe 10            spindles in each disk [1]\n"
		"  access 12ms          of a spindle, for each read [12ms]\n"
		"  transfer 100MiB/s    of a spindle [100MiB/s]\n"
		"  iops 3000            a limit on a spindle's reads a second [none]\n"
		"  scanned on|off       whether the module knows the titles' rates [on]\n\n"
		"The run:\n"
		"  policy LIST          reelcache, none, lru, lfu, interval, belady or all\n"
		"                       [reelcache]; lru stands for the stock page cache\n"
		"  trace FILE           CSV, as 'time,title,size,rate', in place of a generated\n"
		"                       workload\n"
		"  seed 7               of the generated workload [1]\n"
		"  read 128K            the size of a viewer's reads [128K]\n"
		"  patience 2s          a read that is later than this is a stall [2s]\n"
		"  warm-up 1h           nothing before this counts [0s]\n"
		"  until 24h            cut the run off here [when the last viewer is done]\n"
		"  sample 1min          print a row for each such stretch of time\n"
		"  step auto|exact|1min advance viewers by so much at once, for speed [auto]\n\n"
		"The generated workload:\n"
		SIM_GENERATE_HELP
		SIMULATE_RENDITIONS_HELP,
	.run = run_simulate,
	.options = (const char *const []){ "--csv", NULL },
};
