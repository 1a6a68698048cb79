// SPDX-License-Identifier: GPL-2.0
#include <err.h>
#include <libgen.h>
#include <limits.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

#include "base/util.h"
#include "scratch.h"

#define EXTENSION(name)	STRING(EXTENSION, #name)

static char *root;

void shell(const char *format, ...)
{
	char command[PATH_MAX];
	va_list args;

	va_start(args, format);
	vsnprintf(command, sizeof(command), format, args);
	va_end(args);
	if (system(command))
		errx(1, "failed: %s", command);
}

void scratch_enter(void)
{
	char *self = must(realpath("/proc/self/exe", NULL));

	setenv("PROGRAMS", dirname(self), 1);
	unsetenv("REELCTL_SCANNER");
	free(self);
	root = must_format("%s/reelcache.XXXXXX", getenv("TMPDIR") ?: "/tmp");
	if (!mkdtemp(root) || chdir(root))
		err(1, "%s", root);
}

void scratch_leave(void)
{
	setenv("SCRATCH", root, 1);
	shell("rm -r \"$SCRATCH\"");
	free(root);
}

void mock_settings(uint64_t round_us)
{
	mock_reply(GET, U64(ROUND_US, round_us), EXTENSION(mp4), EXTENSION(m4s), EXTENSION(m4a),
		   EXTENSION(mkv), EXTENSION(webm), EXTENSION(ts), EXTENSION(avi), EXTENSION(mpg),
		   EXTENSION(flv), EXTENSION(mp3), EXTENSION(aac), EXTENSION(flac), EXTENSION(wav),
		   EXTENSION(ogg), EXTENSION(opus));
}
