// SPDX-License-Identifier: GPL-2.0
/* docs/renditions.nginx.conf sets the variables. Errors go to the server's log. */
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "base/util.h"
#include "renditions/bytes.h"
#include "renditions/request.h"
#include "renditions/verbs.h"

static const char *variable(const char *name)
{
	return getenv(name) ?: "";
}

/* The server sends a kept segment itself, so the module sees its viewers. */
static int send_segment(const struct request *request)
{
	const char *location = variable("RENDITIONS_LOCATION");

	printf("Content-Type: video/mp2t\r\nX-Rendition: %s\r\n", way_names[request->way]);
	if (request->kept && *location) {
		printf("X-Accel-Redirect: %s%s\r\n\r\n", location,
		       part_name(request->id, PART_SEGMENT).text);
		return 0;
	}
	printf("Content-Length: %" PRIu64 "\r\n\r\n", bytes_size(request->segment));
	return fflush(stdout) || bytes_copy(request->segment, STDOUT_FILENO) ? EXIT_INPUT : 0;
}

int renditions_cgi(const char *path)
{
	const char *number = variable("RENDITIONS_SEGMENT");
	struct request request;
	int status = request_open(&request, path, variable("RENDITIONS_FILE"),
				  variable("RENDITIONS_RATE"));

	if (!status && *number)
		status = request_segment(&request, number);
	if (status) {
		printf("Status: %s\r\nContent-Length: 0\r\n\r\n",
		       request.not_found ? "404 Not Found" : "500 Internal Server Error");
	} else if (*number) {
		status = send_segment(&request);
	} else {
		printf("Content-Type: application/vnd.apple.mpegurl\r\n\r\n");
		request_print_playlist(&request);
	}
	request_close(&request);
	return status;
}
