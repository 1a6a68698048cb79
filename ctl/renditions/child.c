// SPDX-License-Identifier: GPL-2.0
#include <errno.h>
#include <fcntl.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/prctl.h>
#include <sys/resource.h>
#include <sys/wait.h>
#include <unistd.h>

#include "base/units.h"
#include "renditions/bytes.h"
#include "renditions/child.h"

#define TIME_LIMIT_S	600

void child_init(struct child *child, const char *program)
{
	*child = (struct child){
		.source = -1, .analysis = -1, .directory = -1, .output = bytes_new(),
	};
	child_add(child, "%s -loglevel level+verbose", program);
}

void child_free(struct child *child)
{
	while (child->count)
		free(child->words[--child->count]);
	free(child->words);
	free(child->log);
	free(child->failure);
	close(child->output);
}

void child_add(struct child *child, const char *format, ...)
{
	char *text, *rest, *word;
	va_list args;

	va_start(args, format);
	text = must_vformat(format, args);
	va_end(args);
	for (rest = text; (word = strsep(&rest, " "));)
		append(child->words, child->count, must(strdup(word)));
	free(text);
}

void child_add_source(struct child *child, int source)
{
	child->source = source;
	child_add(child, "-protocol_whitelist file -format_whitelist "
		  "mov,matroska,avi,mpegts,mpeg,flv,ogg,asf -i " CHILD_SOURCE);
}

char *child_find(const char *program)
{
	char *list = must(strdup(getenv("PATH") ?: "/usr/local/bin:/usr/bin"));
	char *rest = list, *dir, *path = NULL;

	while (!path && (dir = strsep(&rest, ":"))) {
		path = must_format("%s/%s", dir, program);
		if (*dir != '/' || access(path, X_OK)) {
			free(path);
			path = NULL;
		}
	}
	free(list);
	return path;
}

/* In the new process. It dies with its parent, whose lock was its leave to write in work/. */
static void start(const struct child *child, const char *path, int log, pid_t parent)
{
	int null = open("/dev/null", O_RDONLY | O_CLOEXEC);
	int fds[] = { null, child->output, log, child->source, child->analysis };
	const int count = ARRAY_SIZE(fds);

	if (prctl(PR_SET_PDEATHSIG, SIGKILL) || getppid() != parent ||
	    (child->directory >= 0 && fchdir(child->directory)))
		_exit(127);
	for (int i = 0; i < count; i++)
		fds[i] = fcntl(fds[i] < 0 ? null : fds[i], F_DUPFD_CLOEXEC, count);
	for (int i = 0; i < count; i++)
		if (dup2(fds[i], i) < 0)
			_exit(127);
	unsetenv("FFREPORT");
	setenv("AV_LOG_FORCE_NOCOLOR", "1", 1);
	alarm(TIME_LIMIT_S);
	execv(path, child->words);
	dprintf(STDERR_FILENO, "[fatal] %s\n", strerror(errno));
	_exit(127);
}

char *child_complaint(const struct child *child)
{
	static const char *const tags[] = { "[fatal] ", "[error]: ", "[error] " };

	for (size_t i = 0; i < ARRAY_SIZE(tags); i++) {
		const char *line = strstr(child->log, tags[i]);

		if (!line)
			continue;
		line += strlen(tags[i]);
		return must_format("%s: %.*s", child->words[0], (int)strcspn(line, "\n"), line);
	}
	return NULL;
}

static char *explain(const struct child *child, int status)
{
	const char *program = child->words[0];

	if (WIFSIGNALED(status) && WTERMSIG(status) == SIGALRM)
		return must_format("%s took over %d s", program, TIME_LIMIT_S);
	if (WIFSIGNALED(status))
		return must_format("%s: %s", program, strsignal(WTERMSIG(status)));
	return child_complaint(child) ?: must_format("%s exited with %d", program, WEXITSTATUS(status));
}

static uint64_t microseconds(struct timeval time)
{
	return (uint64_t)time.tv_sec * US_PER_S + time.tv_usec;
}

bool child_run(struct child *child)
{
	char *path = child_find(child->words[0]);
	pid_t parent = getpid(), pid;
	struct rusage usage = {};
	int log, status = 0;
	uint64_t size;

	if (!path) {
		child->failure = must_format("there is no %s; install the ffmpeg package",
					     child->words[0]);
		return false;
	}
	append(child->words, child->count, NULL);
	log = bytes_new();
	/* A server may have left it ignored, and then there is nobody to wait for. */
	signal(SIGCHLD, SIG_DFL);
	pid = fork();
	if (!pid)
		start(child, path, log, parent);
	if (pid < 0 || wait4(pid, &status, 0, &usage) < 0)
		child->failure = must_format("cannot run %s: %s", path, strerror(errno));

	child->exited = !child->failure && WIFEXITED(status);
	child->cpu_us = microseconds(usage.ru_utime) + microseconds(usage.ru_stime);
	child->log = bytes_read(log, &size);
	if (status)
		child->failure = explain(child, status);
	close(log);
	free(path);
	return !child->failure;
}
