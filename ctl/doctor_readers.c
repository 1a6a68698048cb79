// SPDX-License-Identifier: GPL-2.0
/* doctor's checks for programs that read titles in ways that the module cannot follow. */
#include <ctype.h>
#include <dirent.h>
#include <errno.h>
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/sysmacros.h>

#include "doctor.h"
#include "filesystem.h"
#include "path.h"

/* Rising in how much there is to say. */
enum sighting {
	SIGHTING_NONE,
	SIGHTING_UNSURE,	/* a media file that may lie under a watch */
	SIGHTING_TITLE,
};

struct mapping {
	dev_t dev;
	const char *path;
};

static void check_direct(const struct watch *watch)
{
	uint64_t reads;

	if (!attr_number(message_find(&watch->attrs, REELCACHE_A_WATCH_DIRECT_READS), &reads)) {
		finding(RESULT_UNCHECKED, watch->path,
			"the module does not count O_DIRECT reads under %s", watch->path);
	} else if (!reads) {
		finding(RESULT_OK, watch->path, "no O_DIRECT read has been seen under %s",
			watch->path);
	} else {
		finding(RESULT_PROBLEM, watch->path,
			"viewers under %s have bypassed the page cache with O_DIRECT (%" PRIu64 " reads), and get no caching and no guarantee",
			watch->path, reads);
		finding_advice("in nginx set 'directio off'; in Samba take any module that opens with O_DIRECT out of 'vfs objects'; the count starts again with unwatch and watch");
	}
}

void check_direct_reads(const struct survey *survey)
{
	for (size_t i = 0; i < survey->nr_watches; i++)
		check_direct(&survey->watches[i]);
}

/* A line is "START-END MODE OFFSET MAJOR:MINOR INODE PATH", with the device in hexadecimal. */
static bool parse_mapping(char *line, struct mapping *mapping)
{
	char *colon = strchr(line, ':'), *path = strchr(line, '/'), *number;

	if (!colon || !path)
		return false;
	*colon = '\0';
	number = strrchr(line, ' ');
	if (!number)
		return false;
	mapping->dev = makedev(strtoul(number, NULL, 16), strtoul(colon + 1, NULL, 16));
	path[strcspn(path, "\n")] = '\0';
	mapping->path = path;
	return true;
}

/* With no @inner, which is a path from the filesystem's root, whether it has any watch. */
static bool is_watched(const struct survey *survey, dev_t dev, const char *inner)
{
	bool found = false;

	for (size_t i = 0; i < survey->nr_watches && !found; i++) {
		const struct watch *watch = &survey->watches[i];
		char *dir;

		if (!watch->mount || watch->mount->dev != dev)
			continue;
		dir = mounts_inner_path(watch->mount, watch->path);
		found = !inner || path_within(inner, dir);
		free(dir);
	}
	return found;
}

static enum sighting place_by(const struct survey *survey, const struct mount *mounts,
			      const struct mapping *mapping, bool *certain)
{
	const struct mount *mount = mounts_find(mounts, mapping->path);
	bool watched;
	char *inner;

	*certain = mount && mount->dev == mapping->dev && !filesystem_is_overlay(mount);
	if (!*certain) {
		watched = is_watched(survey, mapping->dev, NULL);
		return watched || (mount && filesystem_is_overlay(mount)) ? SIGHTING_UNSURE :
									    SIGHTING_NONE;
	}
	inner = mounts_inner_path(mount, mapping->path);
	watched = is_watched(survey, mapping->dev, inner);
	free(inner);
	return watched ? SIGHTING_TITLE : SIGHTING_NONE;
}

/* The path is by the process's own mounts if it is in a container, and by ours if in a chroot. */
static enum sighting place(const struct survey *survey, const char *pid,
			   const struct mapping *mapping)
{
	struct mount *mounts = mounts_read_of(pid);
	enum sighting theirs, ours;
	bool certain;

	theirs = place_by(survey, mounts, mapping, &certain);
	mounts_free(mounts);
	if (certain)
		return theirs;
	ours = place_by(survey, survey->mounts, mapping, &certain);
	return certain || ours > theirs ? ours : theirs;
}

static void report_sighting(const char *pid, enum sighting sighting, const char *file)
{
	char *path = must_format("%s/proc/%s/comm", path_system_root, pid);
	char *name = path_read_line(path);

	if (sighting == SIGHTING_TITLE)
		finding(RESULT_PROBLEM, pid,
			"%s (process %s) has %s mapped, and the module cannot see reads through mmap",
			name ?: "a program", pid, file);
	else
		finding(RESULT_UNCHECKED, pid,
			"%s (process %s) has %s mapped, which may or may not lie under a watch",
			name ?: "a program", pid, file);
	finding_advice("if it serves viewers, have it use read or sendfile: 'EnableMMAP Off' in Apache, or the like");
	free(name);
	free(path);
}

/* Returns whether there was a finding. There is at most one, however much is mapped. */
static bool check_process(const struct survey *survey, const char *pid, FILE *maps)
{
	enum sighting worst = SIGHTING_NONE;
	char *line = NULL, *file = NULL;
	size_t size = 0;

	while (worst != SIGHTING_TITLE && getline(&line, &size, maps) > 0) {
		struct mapping mapping;
		enum sighting sighting;

		if (!parse_mapping(line, &mapping) || !survey_is_media(survey, mapping.path))
			continue;
		sighting = place(survey, pid, &mapping);
		if (sighting > worst) {
			worst = sighting;
			free(file);
			file = must(strdup(mapping.path));
		}
	}
	if (file)
		report_sighting(pid, worst, file);
	free(file);
	free(line);
	return worst != SIGHTING_NONE;
}

static bool all_found(const struct survey *survey)
{
	for (size_t i = 0; i < survey->nr_watches; i++)
		if (!survey->watches[i].mount)
			return false;
	return true;
}

void check_mappings(const struct survey *survey)
{
	char *proc = must_format("%s/proc", path_system_root);
	unsigned int seen = 0, hidden = 0;
	const struct dirent *entry;
	DIR *dir = opendir(proc);
	bool found = false;

	while (dir && (entry = readdir(dir))) {
		char *path;
		FILE *maps;

		if (!isdigit((unsigned char)entry->d_name[0]))
			continue;
		path = must_format("%s/%s/maps", proc, entry->d_name);
		maps = fopen(path, "re");
		if (maps) {
			found |= check_process(survey, entry->d_name, maps);
			seen++;
			fclose(maps);
		} else if (errno != ENOENT && errno != ESRCH) {
			hidden++;
		}
		free(path);
	}
	if (dir)
		closedir(dir);
	free(proc);

	if (hidden || !seen)
		finding(RESULT_UNCHECKED, NULL,
			"titles may be mapped: /proc showed the maps of %u processes out of %u",
			seen, seen + hidden);
	else if (!all_found(survey))
		finding(RESULT_UNCHECKED, NULL,
			"titles may be mapped under a watch that cannot be found");
	else if (!found)
		finding(RESULT_OK, NULL, "no program has a title mapped at this moment");
}
