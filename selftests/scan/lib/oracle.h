/* SPDX-License-Identifier: GPL-2.0 */
/* Peaks and backlogs by brute force, from their definitions. No lock is needed. */
#ifndef ORACLE_H
#define ORACLE_H

#include <stddef.h>
#include <stdint.h>

#define ORACLE_PACKETS	8192

struct packet {
	int64_t position, us;
};

struct oracle {
	int64_t size;
	size_t count;
	struct packet packets[ORACLE_PACKETS];

	/* At each time that a packet has, how much of the title must have been read. */
	size_t instants;
	struct packet needs[ORACLE_PACKETS];
};

/* Call it once the size and the packets are set. */
void oracle_prepare(struct oracle *oracle);

/* The most by which any stretch, or any from the start, exceeds @rate. */
double oracle_backlog(const struct oracle *oracle, uint64_t rate);
double oracle_opening(const struct oracle *oracle, uint64_t rate);

double oracle_peak(const struct oracle *oracle, int64_t round_us);

#endif
