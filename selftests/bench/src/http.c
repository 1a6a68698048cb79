// SPDX-License-Identifier: GPL-2.0
/* Titles fetched over HTTP, whole or by ranges. */
#include <errno.h>
#include <netinet/in.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/socket.h>
#include <unistd.h>

#include "source.h"

static struct sockaddr_in server;

static int send_request(int fd, const struct request *request)
{
	char range[64] = "";

	if (request->end)
		snprintf(range, sizeof(range), "Range: bytes=%llu-%llu\r\n",
			 (unsigned long long)request->start, (unsigned long long)request->end - 1);
	if (connect(fd, (struct sockaddr *)&server, sizeof(server)) ||
	    dprintf(fd, "GET %s HTTP/1.0\r\nUser-Agent: %s\r\n%s\r\n", request->path,
		    request->agent, range) < 0)
		return -errno;
	return 0;
}

/* Leaves the body in the socket. */
static int receive_header(int fd, char *header, size_t room)
{
	size_t len = 0;

	while (len < room - 1) {
		ssize_t got = recv(fd, header + len, room - 1 - len, MSG_PEEK);
		const char *end;

		/* Without sendfile, nginx holds the header back, and drops it if its read fails. */
		if (!got && !len)
			return -EBUSY;
		if (got <= 0)
			return got ? -errno : -ECONNRESET;
		header[len + got] = '\0';
		end = strstr(header, "\r\n\r\n");
		if (end)
			got = end + 4 - (header + len);
		if (recv(fd, header + len, got, 0) != got)
			return -EIO;
		len += got;
		if (end) {
			header[len] = '\0';
			return 0;
		}
	}
	return -EMSGSIZE;
}

static int parse_header(const char *header, bool ranged, uint64_t *size)
{
	const char *field = ranged ? "\r\nContent-Range:" : "\r\nContent-Length:";
	const char *length = strcasestr(header, field);
	const char *space = strchr(header, ' ');
	long status = space ? strtol(space, NULL, 10) : 0;

	if (status == 503 && strcasestr(header, "\r\nRetry-After:"))
		return -EBUSY;
	if (length)
		length = strchr(length, ranged ? '/' : ':');
	if (status != (ranged ? 206 : 200) || !length)
		return -EPROTO;
	*size = strtoull(length + 1, NULL, 10);
	return 0;
}

static int http_open(const struct request *request, uint64_t *size)
{
	int fd = socket(AF_INET, SOCK_STREAM, 0);
	char header[1024];
	int error;

	if (fd < 0)
		return -errno;
	error = send_request(fd, request);
	if (!error)
		error = receive_header(fd, header, sizeof(header));
	if (!error)
		error = parse_header(header, request->end, size);
	if (error) {
		close(fd);
		return error;
	}
	return fd;
}

/* Once the status is sent, a server can refuse only by closing the connection. */
static ssize_t http_read(int fd, void *buf, size_t len)
{
	/* MSG_TRUNC discards the bytes, so threads can share this and it takes no RAM. */
	static char unused[READ_BYTES];
	ssize_t got = recv(fd, buf ?: unused, len, (buf ? 0 : MSG_TRUNC) | MSG_WAITALL);

	if (got < 0)
		return -errno;
	return got ? got : -EBUSY;
}

const struct source *http_source(uint16_t port)
{
	static const struct source source = {
		.open = http_open,
		.read = http_read,
	};

	server.sin_family = AF_INET;
	server.sin_port = htons(port);
	server.sin_addr.s_addr = htonl(INADDR_LOOPBACK);
	return &source;
}
