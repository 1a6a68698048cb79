// SPDX-License-Identifier: GPL-2.0
#include <stdlib.h>
#include <sys/param.h>

#include "oracle.h"

static int by_time(const void *first, const void *second)
{
	const struct packet *a = first, *b = second;

	return (a->us > b->us) - (a->us < b->us);
}

static int64_t next_packet_after(const struct oracle *oracle, int64_t position)
{
	int64_t next = oracle->size;

	for (size_t i = 0; i < oracle->count; i++)
		if (oracle->packets[i].position > position)
			next = MIN(next, oracle->packets[i].position);
	return next;
}

void oracle_prepare(struct oracle *oracle)
{
	int64_t furthest = 0;

	qsort(oracle->packets, oracle->count, sizeof(struct packet), by_time);
	oracle->instants = 0;
	for (size_t i = 0; i < oracle->count; i++) {
		const struct packet *packet = &oracle->packets[i];

		furthest = MAX(furthest, packet->position);
		if (i + 1 == oracle->count || packet[1].us != packet->us)
			oracle->needs[oracle->instants++] =
				(struct packet){ next_packet_after(oracle, furthest), packet->us };
	}
}

static int64_t bytes_in(const struct oracle *oracle, size_t first, size_t last)
{
	return oracle->needs[last].position - (first ? oracle->needs[first - 1].position : 0);
}

static double backlog_from(const struct oracle *oracle, size_t first, uint64_t rate)
{
	double most = 0;

	for (size_t last = first; last < oracle->instants; last++) {
		double seconds = (double)(oracle->needs[last].us - oracle->needs[first].us) / 1e6;
		double backlog = (double)bytes_in(oracle, first, last) - (double)rate * seconds;

		most = MAX(most, backlog);
	}
	return most;
}

double oracle_opening(const struct oracle *oracle, uint64_t rate)
{
	return backlog_from(oracle, 0, rate);
}

double oracle_backlog(const struct oracle *oracle, uint64_t rate)
{
	double most = 0;

	for (size_t first = 0; first < oracle->instants; first++) {
		double backlog = backlog_from(oracle, first, rate);

		most = MAX(most, backlog);
	}
	return most;
}

double oracle_peak(const struct oracle *oracle, int64_t round_us)
{
	int64_t most = 0;

	for (size_t first = 0; first < oracle->instants; first++)
		for (size_t last = first; last < oracle->instants &&
		     oracle->needs[last].us - oracle->needs[first].us < round_us; last++)
			most = MAX(most, bytes_in(oracle, first, last));
	return (double)most * 1e6 / (double)round_us;
}
