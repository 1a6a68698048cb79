// SPDX-License-Identifier: GPL-2.0
#include <err.h>
#include <stdio.h>
#include <sys/prctl.h>
#include <sys/socket.h>
#include <sys/wait.h>
#include <unistd.h>

#include "helper.h"

void helper_start(struct helper *helper, const char *name, void (*serve)(int64_t request))
{
	int64_t request;
	int ends[2];

	if (socketpair(AF_UNIX, SOCK_SEQPACKET | SOCK_CLOEXEC, 0, ends))
		err(1, "socketpair");
	fflush(stdout);
	*helper = (struct helper){ .name = name, .pid = fork(), .socket = ends[0] };
	if (helper->pid < 0)
		err(1, "fork");
	if (helper->pid) {
		close(ends[1]);
		return;
	}

	close(ends[0]);
	prctl(PR_SET_NAME, name);
	while (read(ends[1], &request, sizeof(request)) == sizeof(request)) {
		serve(request);
		if (write(ends[1], "", 1) != 1)
			break;
	}
	_exit(0);
}

void helper_ask(const struct helper *helper, int64_t request)
{
	char done;

	if (send(helper->socket, &request, sizeof(request), MSG_NOSIGNAL) != sizeof(request) ||
	    read(helper->socket, &done, 1) != 1)
		errx(1, "the process '%s' has failed or was killed", helper->name);
}

void helper_stop(const struct helper *helper)
{
	int status;

	/* A later helper has a copy of the descriptor. */
	shutdown(helper->socket, SHUT_WR);
	if (waitpid(helper->pid, &status, 0) != helper->pid || status)
		errx(1, "the process '%s' has failed or was killed", helper->name);
	close(helper->socket);
}
