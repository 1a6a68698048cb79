// SPDX-License-Identifier: GPL-2.0
/* A trace of frames. A line is a size in bytes, or three columns with the size in bits between. */
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "base/input.h"
#include "base/report.h"
#include "base/util.h"
#include "sim/sim.h"

#define BLANKS		" \t"
#define FRAME_MAX	(1 << 30)

/* Returns 0 for a line that is neither. */
static u64 frame_size(const char *line)
{
	double numbers[3] = {}, size;
	size_t count = 0;
	char *end;

	for (; *line && count < ARRAY_SIZE(numbers); line = end + strspn(end, BLANKS)) {
		numbers[count++] = strtod(line, &end);
		if (end == line || !strchr(BLANKS, *end))
			return 0;
	}
	if (*line || count == 2)
		return 0;
	size = count == 1 ? numbers[0] : ceil(numbers[1] / 8);
	return size >= 1 && size <= FRAME_MAX && size == floor(size) ? (u64)size : 0;
}

static int parse(struct sim_frames *frames, const char *file, char *text)
{
	u64 total = 0, rate;

	for (size_t number = 1; *text; number++) {
		char *line = text + strspn(text, BLANKS), *end = line + strcspn(line, "\r\n");
		u64 size;

		text = end + (*end == '\r');
		text += *text == '\n';
		*end = '\0';
		if (!*line || *line == '#')
			continue;
		size = frame_size(line);
		if (!size)
			return bad_input("line %zu of '%s' is no frame; give its size in bytes, or TIME BITS FLAG",
					 number, file);
		total += size;
		append(frames->ends, frames->count, total);
	}
	if (!frames->count)
		return bad_input("'%s' has no frames; give a line for each, with its size in bytes",
				 file);
	rate = sim_frames_rate(frames);
	if (rate < REELCACHE_RATE_MIN || rate > REELCACHE_RATE_MAX)
		return bad_input("the rate of '%s' is out of range; give frames that come to between 8kbit and 1GiB/s, at 25 a second",
				 file);
	return 0;
}

int sim_frames_read(struct sim_workload *workload, const char *file,
		    const struct sim_frames **result)
{
	struct sim_frames *frames = must(calloc(1, sizeof(*frames)));
	char *text = NULL;
	int status;

	frames->next = workload->frames;
	workload->frames = frames;
	status = table_input(file, NULL, &text) ?: parse(frames, file, text);
	free(text);
	*result = frames;
	return status;
}
