// SPDX-License-Identifier: GPL-2.0
/* A variable called error is 0 or a negative errno, and status is an exit status. */
#include <errno.h>
#include <inttypes.h>
#include <poll.h>
#include <spawn.h>
#include <stdlib.h>
#include <string.h>
#include <sys/socket.h>
#include <sys/wait.h>
#include <unistd.h>

#include "base/path.h"
#include "base/report.h"
#include "base/units.h"
#include "base/util.h"
#include "scan/helper.h"

#define START_TIMEOUT_US	120000000
#define POLL_US			100000
#define REAP_STEP_US		2000
#define REAP_TIMEOUT_US		2000000

static char *find_program(void)
{
	const char *named = getenv("REELCTL_SCANNER");

	return named && *named ? must(strdup(named)) : path_of_helper(HELPER_NAME);
}

/* Returns its wait status. One that is stuck on a dead disk is left behind. */
static int reap(struct helper *helper)
{
	int status = 0;

	kill(helper->pid, SIGKILL);
	close(helper->socket);
	for (int us = 0; us < REAP_TIMEOUT_US && !waitpid(helper->pid, &status, WNOHANG);
	     us += REAP_STEP_US)
		usleep(REAP_STEP_US);
	helper->pid = 0;
	helper->buffered = 0;
	return status;
}

void helper_stop(struct helper *helper)
{
	if (helper->pid)
		reap(helper);
}

/* It counts its own waits and not the clock, so a scan may be suspended. */
static int await(const struct helper *helper, short events, uint64_t timeout_us)
{
	struct pollfd wanted = { .fd = helper->socket, .events = events };

	for (uint64_t us = 0; us < timeout_us; us += POLL_US) {
		if (*helper->interrupted)
			return -EINTR;
		if (poll(&wanted, 1, POLL_US / 1000) > 0)
			return 0;
	}
	return -ETIMEDOUT;
}

static int receive(struct helper *helper, uint64_t timeout_us, struct json_object **record)
{
	const char *end;
	size_t length;

	while (!(end = memchr(helper->buffer, '\n', helper->buffered))) {
		size_t room = sizeof(helper->buffer) - helper->buffered;
		int error = room ? await(helper, POLLIN, timeout_us) : -EPROTO;
		ssize_t got;

		if (error)
			return error;
		got = read(helper->socket, helper->buffer + helper->buffered, room);
		if (got <= 0)
			return -EPIPE;
		helper->buffered += got;
	}
	length = end + 1 - helper->buffer;
	*record = record_parse(helper->buffer, length);
	helper->buffered -= length;
	memmove(helper->buffer, end + 1, helper->buffered);
	return *record ? 0 : -EPROTO;
}

static int send_word(struct helper *helper, const char *word)
{
	for (size_t left = strlen(word) + 1; left;) {
		int error = await(helper, POLLOUT, helper->timeout_us);
		ssize_t sent;

		if (error)
			return error;
		sent = send(helper->socket, word, left, MSG_NOSIGNAL);
		if (sent < 0)
			return -EPIPE;
		word += sent;
		left -= sent;
	}
	return 0;
}

static int spawn(struct helper *helper, char *program)
{
	posix_spawn_file_actions_t actions;
	int ends[2], error;
	pid_t pid;

	if (socketpair(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0, ends))
		return -errno;
	if (posix_spawn_file_actions_init(&actions) ||
	    posix_spawn_file_actions_adddup2(&actions, ends[1], STDIN_FILENO) ||
	    posix_spawn_file_actions_adddup2(&actions, ends[1], STDOUT_FILENO))
		must(NULL);
	error = posix_spawn(&pid, program, &actions, NULL,
			    (char *[]){ program, HELPER_PROTOCOL, NULL }, environ);
	posix_spawn_file_actions_destroy(&actions);
	close(ends[1]);
	if (error) {
		close(ends[0]);
		return -error;
	}
	helper->pid = pid;
	helper->socket = ends[0];
	return 0;
}

static int launch(struct helper *helper)
{
	struct json_object *greeting = NULL;
	char *program = find_program();
	int error, status = 0;

	if (!program)
		return bad_input("scan needs " HELPER_NAME ", which is neither beside reelctl nor in ../libexec/reelcache; install libavformat-dev and run make again");

	error = spawn(helper, program);
	if (error) {
		status = bad_input("cannot run '%s': %s; install " HELPER_NAME " there", program,
				   strerror(-error));
	} else if (receive(helper, START_TIMEOUT_US, &greeting) ||
		   !record_string(greeting, HELPER_GREETING)) {
		reap(helper);
		status = *helper->interrupted ? EXIT_INPUT :
			 bad_input("'%s' does not start; check that libavformat is installed, and that it and reelctl are of one release",
				   program);
	}
	json_object_put(greeting);
	free(program);
	return status;
}

static int send_request(struct helper *helper, const struct title *title)
{
	char *round = must_format("%" PRIu64, helper->round_us);
	int error = send_word(helper, round) ?:
		    send_word(helper, helper->read_all ? "all" : "index") ?:
		    send_word(helper, title->is_run ? "run" : "file");

	free(round);
	for (size_t i = 0; !error && i < title->count; i++)
		error = send_word(helper, title->paths[i]);
	return error ?: send_word(helper, "");
}

static int receive_finding(struct helper *helper, struct finding *finding)
{
	struct json_object *record;
	uint64_t done_bytes;
	int error;

	while (!(error = receive(helper, helper->timeout_us, &record)) &&
	       record_number(record, "done_bytes", &done_bytes)) {
		json_object_put(record);
		helper->progress(helper->context, done_bytes);
	}
	if (error)
		return error;

	if (record_string(record, "reason"))
		finding->reason = must(strdup(record_string(record, "reason")));
	else if (record_string(record, "init"))
		finding->is_init = true;
	else if (!profile_from_json(&finding->profile, record) ||
		 !profile_peak(&finding->profile, helper->round_us))
		error = -EPROTO;
	json_object_put(record);
	return error;
}

static char *explain(const struct helper *helper, int error, int ending)
{
	if (error == -ETIMEDOUT)
		return must_format("reading it made no progress for %s",
				   units_exact(QUANTITY_TIME, helper->timeout_us).text);
	if (error == -EPIPE && WIFSIGNALED(ending))
		return must_format("it crashed " HELPER_NAME " (%s)", strsignal(WTERMSIG(ending)));
	return must(strdup(HELPER_NAME " gave no answer for it"));
}

int helper_examine(struct helper *helper, const struct title *title, struct finding *finding)
{
	int error, status = helper->pid ? 0 : launch(helper);

	*finding = (struct finding){};
	if (status)
		return status;
	error = send_request(helper, title) ?: receive_finding(helper, finding);
	if (error) {
		int ending = reap(helper);

		if (*helper->interrupted)
			return EXIT_INPUT;
		finding->reason = explain(helper, error, ending);
	}
	return 0;
}
