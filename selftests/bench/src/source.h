/* SPDX-License-Identifier: GPL-2.0 */
/* Where a viewer gets its bytes from: a file or an HTTP server. All threads share a source. */
#ifndef BENCH_SOURCE_H
#define BENCH_SOURCE_H

#include <stdint.h>
#include <sys/types.h>

#define READ_BYTES	(128 << 10)

struct request {
	const char *path;
	uint64_t start;
	uint64_t end;		/* or 0 for the whole file */
	const char *agent;	/* who is asking */
};

/* Both calls may block. -EBUSY turns away a viewer who has had no byte, and cuts off any other. */
struct source {
	/* Returns a descriptor and the title's size, or -errno. */
	int (*open)(const struct request *request, uint64_t *size);
	/* Reads up to @len bytes into @buf, or drops them for NULL. Returns a count or -errno. */
	ssize_t (*read)(int fd, void *buf, size_t len);
};

const struct source *file_source(void);
/* The server is on the loopback interface. */
const struct source *http_source(uint16_t port);

#endif /* BENCH_SOURCE_H */
