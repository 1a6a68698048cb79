// SPDX-License-Identifier: GPL-2.0
#include <inttypes.h>
#include <limits.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/report.h"
#include "base/util.h"
#include "calibrate/measure.h"
#include "cli/field.h"
#include "client/change.h"
#include "cmd/commands.h"
#include "config/disk.h"
#include "sysinfo/device.h"

#define SAMPLE_MIN	(64 << 20)
/* A disk was busy if others moved more than this part of what the measurement did. */
#define BUSY_PARTS	10

/* In the file "stat" of a block device, from 0. */
#define SECTORS_READ	2
#define SECTORS_WRITTEN	6
#define SECTOR_BYTES	512

struct calibration {
	dev_t disk;
	struct sample sample;
	struct device_set members;
	struct model measured, model;
	bool busy;
};

static void gather_under(struct calibration *cal, const struct mount *mounts, const char *path)
{
	struct device_set members = device_members_under(mounts, path);

	for (size_t i = 0; i < members.count; i++)
		device_set_add(&cal->members, members.devs[i]);
	free(members.devs);
	sample_gather(&cal->sample, path);
}

/* The files under @path come first, as it is those that viewers will read. */
static void gather(struct calibration *cal, const char *path)
{
	struct mount *mounts = mounts_read();
	dev_t disk = cal->disk;
	struct stat info;

	if (!stat(path, &info) && !S_ISBLK(info.st_mode)) {
		disk = device_disk_under(mounts, path);
		gather_under(cal, mounts, path);
	}
	for (const struct mount *mount = mounts; mount && disk; mount = mount->next)
		if (cal->sample.bytes < SAMPLE_PLENTY && mounts_is_visible(mounts, mount) &&
		    device_disk_under(mounts, mount->point) == disk)
			gather_under(cal, mounts, mount->point);
	mounts_free(mounts);
}

static int check_sample(const struct calibration *cal)
{
	struct amount found = units_rounded(QUANTITY_SIZE, cal->sample.bytes);

	if (cal->sample.bytes < SAMPLE_MIN)
		return bad_input("the mounted files of %s have %s to measure with, and it takes %d MiB (holes, small or compressed files and unsynced data do not count); %s, or give the model with 'reelctl disk'",
				 device_name(cal->disk), found.text, SAMPLE_MIN >> 20,
				 geteuid() ? "run reelctl as root" : "put titles on it");
	if (cal->sample.bytes < SAMPLE_PLENTY)
		report_warning("there is only %s to measure with, so short seeks and caches may flatter the disk; calibrate again when it has more titles",
			       found.text);
	return 0;
}

/* What the members have read and written since boot. */
static uint64_t bytes_moved(const struct device_set *members)
{
	uint64_t sectors = 0;

	for (size_t i = 0; i < members->count; i++) {
		char *line = device_attribute(members->devs[i], "stat"), *rest = line;

		for (int field = 0; line && field <= SECTORS_WRITTEN; field++) {
			uint64_t value = strtoull(rest, &rest, 10);

			if (field == SECTORS_READ || field == SECTORS_WRITTEN)
				sectors += value;
		}
		free(line);
	}
	return sectors * SECTOR_BYTES;
}

static int take_measure(struct calibration *cal)
{
	uint64_t before = bytes_moved(&cal->members), own = 0;
	int status = measure(&cal->sample, &cal->measured, &own);

	if (status)
		return status;
	cal->model = fit_with_margin(cal->measured);
	if (cal->model.access_us > REELCACHE_ACCESS_US_MAX ||
	    cal->model.transfer < REELCACHE_TRANSFER_MIN)
		return bad_input("%s is slower than any model can say; see dmesg",
				 device_name(cal->disk));

	cal->busy = bytes_moved(&cal->members) > before + own + own / BUSY_PARTS;
	if (cal->busy)
		report_warning("others used %s meanwhile, so it seemed slower than it is; calibrate again when it is quiet",
			       device_name(cal->disk));
	return 0;
}

/* The model would count the viewers' own load, and then have no room for them. */
static int protect_viewers(const struct message *disk, void *unused)
{
	uint64_t streams = message_number(disk, REELCACHE_A_DISK_STREAMS);

	(void)unused;
	if (streams)
		return bad_input("the model was not set, as it could cost the disk's viewers (%" PRIu64 " now) their guarantee; wait until they have gone, or use --dry-run and 'reelctl disk'",
				 streams);
	return 0;
}

static int set_model(const struct calibration *cal)
{
	struct nl_msg *query = module_request(REELCACHE_CMD_DISK_GET);
	struct nl_msg *request = module_request(REELCACHE_CMD_DISK_SET);
	int status;

	nla_put_u32(query, REELCACHE_A_DISK_DEV, cal->disk);
	nla_put_u32(request, REELCACHE_A_DISK_DEV, cal->disk);
	nla_put_u64(request, REELCACHE_A_DISK_ACCESS_US, cal->model.access_us);
	nla_put_u64(request, REELCACHE_A_DISK_TRANSFER, cal->model.transfer);
	nla_put_u64(request, REELCACHE_A_DISK_IOPS, cal->model.iops);
	status = cal->busy ? module_send(query, protect_viewers, NULL) : 0;
	if (!status)
		status = change_apply(request);
	nlmsg_free(request);
	nlmsg_free(query);
	return status;
}

static int print_calibration(const struct calibration *cal, bool applied)
{
	print_begin(LAYOUT_BLOCK);
	print_number("disk", "disk", KIND_DISK, cal->disk);
	print_number("device", "device", KIND_DEVICE, cal->disk);
	print_number("access_us", "access", KIND_TIME, cal->model.access_us);
	print_number("transfer_bytes_per_s", "transfer", KIND_BYTE_RATE, cal->model.transfer);
	print_number("iops", "iops (0: no limit)", KIND_COUNT, cal->model.iops);
	print_flag("applied", "model set", applied);

	print_heading("measured, before the margin");
	print_number("measured_access_us", "access", KIND_TIME, cal->measured.access_us);
	print_number("measured_transfer_bytes_per_s", "transfer", KIND_BYTE_RATE,
		     cal->measured.transfer);
	print_number("measured_iops", "iops", KIND_COUNT, cal->measured.iops);
	print_number("files", "files", KIND_COUNT, cal->sample.nr_files);
	print_number("data_bytes", "data in them", KIND_SIZE, cal->sample.bytes);
	print_flag("busy", "others used the disk", cal->busy);
	return print_end();
}

static int measure_disk(char **args, bool apply)
{
	struct calibration cal = {};
	char path[PATH_MAX];
	int status;

	if (args[1])
		return bad_input("calibrate takes one path; leave out '%s'", args[1]);
	/* A module that is out of reach is better known before the measuring than after. */
	status = disk_find(args[0], apply, path, &cal.disk);
	if (!status && apply)
		status = module_get(NULL, NULL);
	if (status)
		return status;

	gather(&cal, path);
	status = check_sample(&cal) ?: take_measure(&cal);
	if (!status && apply)
		status = set_model(&cal);
	if (!status)
		status = print_calibration(&cal, apply);
	sample_free(&cal.sample);
	free(cal.members.devs);
	return status;
}

static int run_calibrate(char **args)
{
	return measure_disk(args, true);
}

static int dry_run_calibrate(char **args)
{
	return measure_disk(args, false);
}

const struct command calibrate_command = {
	.name = "calibrate",
	.arguments = "PATH [--dry-run]",
	.summary = "measure that model, by reads alone, and set it",
	.help = "Measures the access time, transfer rate and any limit on reads a second of the\n"
		"disk under PATH, takes off a margin, and sets the result as its model. For about\n"
		"eight seconds it reads the files under PATH, and others on that disk if those\n"
		"are few. It writes nothing and bypasses the page cache. Run it while the disk\n"
		"is quiet.\n\n"
		"  --dry-run  only print the model; this needs no module\n",
	.run = run_calibrate,
	.dry_run = dry_run_calibrate,
};
