// SPDX-License-Identifier: GPL-2.0
/* Plays a workload. Progress goes to standard error, the result to standard output. */
#include <err.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

#include "arrivals.h"
#include "audience.h"

#define PROGRESS_SECONDS	15
#define POLL_SECONDS		0.25

static const char usage[] =
	"usage: viewers [OPTION]... DIR\n"
	"Viewers arrive at random and play DIR/1.mp4, DIR/2.mp4 and so on.\n"
	"  -s SEED     any text (1)\n"
	"  -n TITLES   how many there are (20)\n"
	"  -a NUMBER   arrivals a second (0.7)\n"
	"  -t SECONDS  for how long they arrive (180)\n"
	"  -l SECONDS  for how long each plays (120)\n"
	"  -r BYTES    played a second (524288)\n"
	"  -p PORT     fetch by HTTP from this port of 127.0.0.1";

struct workload {
	struct show show;
	struct arrivals arrivals;
	double duration;	/* of the arrivals, in seconds */
};

static double argument(int option, double min, double max)
{
	char *end;
	double value = strtod(optarg, &end);

	if (*end || !(value >= min && value <= max))
		errx(1, "-%c takes %.10g to %.10g, not '%s'", option, min, max, optarg);
	return value;
}

static void parse_options(int argc, char **argv, struct workload *workload)
{
	unsigned int titles = 20, port = 0;
	double per_second = 0.7;
	const char *seed = "1";
	int option;

	workload->duration = 180;
	workload->show.length = 120;
	workload->show.rate = 512 << 10;

	while ((option = getopt(argc, argv, "s:n:a:t:l:r:p:")) != -1) {
		switch (option) {
		case 's':
			seed = optarg;
			break;
		case 'n':
			titles = argument(option, 1, 100000);
			break;
		case 'a':
			per_second = argument(option, 0.001, 1000);
			break;
		case 't':
			workload->duration = argument(option, 1, 86400);
			break;
		case 'l':
			workload->show.length = argument(option, 1, 86400);
			break;
		case 'r':
			workload->show.rate = argument(option, 1, 1 << 30);
			break;
		case 'p':
			port = argument(option, 1, UINT16_MAX);
			break;
		default:
			errx(1, "%s", usage);
		}
	}
	if (optind != argc - 1)
		errx(1, "%s", usage);

	workload->show.dir = argv[optind];
	workload->show.source = port ? http_source(port) : file_source();
	arrivals_init(&workload->arrivals, seed, per_second, titles);
}

static void print_progress(const struct workload *workload)
{
	struct tally tally = audience_tally();

	fprintf(stderr, "%3.0f of %.0f s: %3u arrived, %3u playing, %3u done, %3u stalled, %3u refused\n",
		audience_clock(), workload->duration + workload->show.length, tally.viewers,
		tally.fates[FATE_PLAYING], tally.fates[FATE_PLAYED], tally.fates[FATE_STALLED],
		tally.fates[FATE_REFUSED_OPEN] + tally.fates[FATE_REFUSED_LATE]);
}

static void wait_until(const struct workload *workload, double time)
{
	static double next_progress = PROGRESS_SECONDS;

	while (next_progress <= time) {
		audience_sleep_until(next_progress);
		print_progress(workload);
		next_progress += PROGRESS_SECONDS;
	}
	audience_sleep_until(time);
}

static void run(struct workload *workload)
{
	struct arrivals *arrivals = &workload->arrivals;
	double deadline = 0;

	audience_init(&workload->show);
	for (arrivals_next(arrivals); arrivals->time < workload->duration;
	     arrivals_next(arrivals)) {
		wait_until(workload, arrivals->time);
		audience_add(arrivals->title, arrivals->time);
		deadline = arrivals->time + workload->show.length + 2 * STALL_SECONDS;
	}
	while (audience_tally().present && audience_clock() < deadline)
		wait_until(workload, audience_clock() + POLL_SECONDS);
}

static void print_result(void)
{
	struct tally tally = audience_tally();

	printf("viewers %u\n", tally.viewers);
	printf("played %u\n", tally.fates[FATE_PLAYED]);
	/* Whoever is still playing is in a read that is by now too late. */
	printf("stalled %u\n", tally.fates[FATE_STALLED] + tally.fates[FATE_PLAYING]);
	printf("refused_open %u\n", tally.fates[FATE_REFUSED_OPEN]);
	printf("refused_late %u\n", tally.fates[FATE_REFUSED_LATE]);
	printf("cut_off %u\n", tally.fates[FATE_CUT_OFF]);
	printf("served_bytes %llu\n", (unsigned long long)tally.served_bytes);
	printf("worst_lateness %.3f\n", tally.worst_lateness);
	if (fflush(stdout))
		err(1, "write");
}

int main(int argc, char **argv)
{
	struct workload workload;

	parse_options(argc, argv, &workload);
	run(&workload);
	print_result();
	return 0;
}
