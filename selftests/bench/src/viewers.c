// SPDX-License-Identifier: GPL-2.0
/* Plays a workload. Progress goes to standard error, the result to standard output. */
#include <err.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

#include "arrivals.h"
#include "popularity.h"
#include "random.h"
#include "viewer_threads.h"

#define PROGRESS_SECONDS	15
#define POLL_SECONDS		0.25

static const char usage[] =
	"usage: viewers [OPTION]... DIR\n"
	"Viewers arrive at random and play DIR/1.mp4, DIR/2.mp4 and so on.\n"
	"  -s SEED     any text (1)\n"
	"  -n TITLES   how many there are (20)\n"
	"  -a NUMBER   arrivals a second (0.7)\n"
	"  -v NUMBER   instead, so many in all, at even steps, taking the titles in turn\n"
	"  -t SECONDS  for how long they arrive (180)\n"
	"  -l SECONDS  for how long each plays (120)\n"
	"  -e SECONDS  most leave earlier, at random, after so long on average\n"
	"  -E SHARE    or this share leave early, anywhere\n"
	"  -r BYTES    played a second (524288)\n"
	"  -z          instead, each title at the rate that gets through it in that time\n"
	"  -C NUMBER   a newcomer who finds so many playing is refused\n"
	"  -p PORT     fetch by HTTP from this port of 127.0.0.1\n"
	"  -A NAME     with -p, the viewers' user agents are NAME-1, NAME-2 and so on\n"
	"  -c          a viewer is cut off by a byte that is not as mktitle writes it\n"
	"  -P FILE     draw titles from FILE's lines of time, weight and name; list the starts\n"
	"  -i DIR      with -P, move titles in from DIR when their time comes\n"
	"  -m BYTES    with -P, as root: see before each open if so much of the title is in RAM\n"
	"  -u UID      as root: each viewer then becomes this user\n"
	"Each opens its title once and reads it evenly until SIGUSR1, or with one of these:\n"
	"  -V DIR      reads each quarter second to the offset on the next line of DIR/1.steps\n"
	"  -R SHARE    opens it anew for each burst; this share of viewers pause or seek once\n"
	"  -S SECONDS  reads segments of this length, DIR/1/seg-0.ts and on\n"
	"  -b SECONDS  with -R or -S, the buffer that it fills and keeps full (0)";

struct workload {
	struct play_config config;
	struct arrivals arrivals;
	const char *seed;
	const char *incoming;
};

static double argument(int option, double min, double max)
{
	char *end;
	double value = strtod(optarg, &end);

	if (*end || !(value >= min && value <= max))
		errx(1, "-%c takes %.10g to %.10g, not '%s'", option, min, max, optarg);
	return value;
}

static void set_pattern(struct play_config *config, enum pattern pattern)
{
	if (config->pattern != PATTERN_EVEN)
		errx(1, "give only one of -V, -R and -S");
	config->pattern = pattern;
}

static void parse_options(int argc, char **argv, struct workload *workload)
{
	struct arrivals *arrivals = &workload->arrivals;
	struct play_config *config = &workload->config;
	unsigned int port = 0;
	int option;

	while ((option = getopt(argc, argv, "s:n:a:v:t:l:e:E:r:zC:p:A:cP:i:m:u:V:R:S:b:")) != -1) {
		switch (option) {
		case 's':
			workload->seed = optarg;
			break;
		case 'n':
			arrivals->titles = argument(option, 1, 100000);
			break;
		case 'a':
			arrivals->per_second = argument(option, 0.001, 1000);
			break;
		case 'v':
			arrivals->count = argument(option, 1, 100000);
			break;
		case 't':
			arrivals->duration = argument(option, 0, 86400);
			break;
		case 'l':
			config->length = argument(option, 1, 86400);
			break;
		case 'e':
			config->mean_length = argument(option, 1, 86400);
			break;
		case 'r':
			config->rate = argument(option, 1, 1 << 30);
			break;
		case 'E':
			config->leavers = argument(option, 0, 1);
			break;
		case 'z':
			config->own_rates = true;
			break;
		case 'C':
			config->cap = argument(option, 1, 100000);
			break;
		case 'p':
			port = argument(option, 1, UINT16_MAX);
			break;
		case 'A':
			config->agent = optarg;
			break;
		case 'c':
			config->checked = true;
			break;
		case 'P':
			popularity_load(optarg);
			arrivals->from_file = true;
			break;
		case 'i':
			workload->incoming = optarg;
			break;
		case 'm':
			config->probe_bytes = argument(option, 1, 1 << 30);
			break;
		case 'u':
			config->user = argument(option, 1, INT32_MAX);
			break;
		case 'V':
			set_pattern(config, PATTERN_STEPS);
			config->steps_dir = optarg;
			break;
		case 'R':
			set_pattern(config, PATTERN_RANGES);
			config->interrupters = argument(option, 0, 1);
			break;
		case 'S':
			set_pattern(config, PATTERN_SEGMENTS);
			config->segment = argument(option, 0.1, 3600);
			break;
		case 'b':
			config->buffer = argument(option, 0, 86400);
			break;
		default:
			errx(1, "%s", usage);
		}
	}
	if (optind != argc - 1)
		errx(1, "%s", usage);
	if (config->agent && !port)
		errx(1, "-A needs -p");
	if (arrivals->from_file && (port || config->pattern != PATTERN_EVEN))
		errx(1, "-P cannot be used with -p, -V, -R or -S");
	if (!arrivals->from_file && (workload->incoming || config->probe_bytes))
		errx(1, "-i and -m need -P");
	if ((config->mean_length || config->leavers || config->own_rates || config->cap) &&
	    config->pattern != PATTERN_EVEN)
		errx(1, "-e, -E, -z and -C cannot be used with -V, -R or -S");

	config->dir = argv[optind];
	config->source = port ? http_source(port) : file_source();
	random_seed(&arrivals->random, workload->seed);
}

static void print_progress(const struct workload *workload)
{
	double seconds = workload->arrivals.duration + workload->config.length;
	struct totals totals = viewers_totals();
	unsigned int interrupted = 0, outcome;

	fprintf(stderr,
		"%3.0f of %.0f s: %3u arrived, %3u playing, %3u done, %3u stalled, %3u refused",
		viewers_clock(), seconds, totals.viewers,
		totals.outcomes[OUTCOME_PLAYING], totals.outcomes[OUTCOME_PLAYED],
		totals.outcomes[OUTCOME_STALLED],
		totals.outcomes[OUTCOME_REFUSED_OPEN] + totals.outcomes[OUTCOME_REFUSED_LATE]);
	for (outcome = 0; outcome < OUTCOMES; outcome++)
		interrupted += totals.interrupted[outcome];
	if (interrupted)
		fprintf(stderr, ", %3u paused or sought", interrupted);
	fputc('\n', stderr);
}

static void wait_until(const struct workload *workload, double time)
{
	static double next_progress = PROGRESS_SECONDS;

	while (next_progress <= time) {
		viewers_sleep_until(next_progress);
		print_progress(workload);
		next_progress += PROGRESS_SECONDS;
	}
	viewers_sleep_until(time);
}

static void release_until(const struct workload *workload, double time)
{
	while (workload->incoming && popularity_next_release() <= time) {
		wait_until(workload, popularity_next_release() - NOTICE_SECONDS);
		popularity_release(workload->incoming, workload->config.dir);
	}
}

static void run(struct workload *workload)
{
	struct arrivals *arrivals = &workload->arrivals;
	double deadline = 0;

	viewers_init(&workload->config, workload->seed);
	while (arrivals_next(arrivals)) {
		const char *name = arrivals->from_file ? popularity_name(arrivals->title) : NULL;
		double end;

		release_until(workload, arrivals->time);
		wait_until(workload, arrivals->time - NOTICE_SECONDS);
		end = viewers_add(arrivals->title, name, arrivals->time);
		deadline = fmax(deadline, end + 2 * STALL_SECONDS);
	}
	while (viewers_totals().present && viewers_clock() < deadline)
		wait_until(workload, viewers_clock() + POLL_SECONDS);
}

static void print_outcomes(const char *prefix, const unsigned int *outcomes)
{
	printf("%splayed %u\n", prefix, outcomes[OUTCOME_PLAYED]);
	/* Whoever is still playing is in a read that is by now too late. */
	printf("%sstalled %u\n", prefix, outcomes[OUTCOME_STALLED] + outcomes[OUTCOME_PLAYING]);
	printf("%scut_off %u\n", prefix, outcomes[OUTCOME_CUT_OFF]);
}

static void print_result(const struct workload *workload)
{
	struct totals totals = viewers_totals();

	printf("viewers %u\n", totals.viewers);
	print_outcomes("", totals.outcomes);
	print_outcomes("interrupted_", totals.interrupted);
	printf("refused_open %u\n", totals.outcomes[OUTCOME_REFUSED_OPEN]);
	printf("refused_late %u\n", totals.outcomes[OUTCOME_REFUSED_LATE]);
	printf("served_bytes %llu\n", (unsigned long long)totals.served_bytes);
	printf("worst_lateness %.3f\n", totals.worst_lateness);
	viewers_list();
	if (workload->arrivals.from_file)
		viewers_list_starts();
	if (fflush(stdout))
		err(1, "write");
}

int main(int argc, char **argv)
{
	struct workload workload = {
		.config = { .length = 120, .rate = 512 << 10 },
		.arrivals = { .duration = 180, .per_second = 0.7, .titles = 20 },
		.seed = "1",
	};

	parse_options(argc, argv, &workload);
	run(&workload);
	print_result(&workload);
	return 0;
}
