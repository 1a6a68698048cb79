// SPDX-License-Identifier: GPL-2.0
/* A configuration as a file that loads back, or as JSON. */
#include <inttypes.h>
#include <pwd.h>
#include <stdio.h>
#include <stdlib.h>

#include "base/units.h"
#include "base/util.h"
#include "base/words.h"
#include "config/conf.h"

static const struct field watch_fields[] = {
	{ "path", NULL, KIND_STRING, REELCACHE_A_WATCH_PATH },
	{ "uid", NULL, KIND_USER, REELCACHE_A_WATCH_UID },
	{ "cgroup", NULL, KIND_STRING, REELCACHE_A_WATCH_CGROUP },
	{}
};

static void write_pair(const char *before, const char *keyword, const char *value)
{
	char *word = words_quote(value);

	printf("%s%s %s", before, keyword, word);
	free(word);
}

static void write_amount(const char *keyword, enum quantity quantity, uint64_t value)
{
	struct amount amount = units_exact(quantity, value);

	if (value != ASSUMED)
		write_pair(" ", keyword, amount.text);
}

static void write_watch(const struct conf_watch *watch)
{
	const char *cgroup = request_string(watch->request, REELCACHE_A_WATCH_CGROUP);
	struct message attrs = message_of(watch->request);
	uint64_t uid;

	write_pair("", "watch", watch->dir);
	if (attr_number(message_find(&attrs, REELCACHE_A_WATCH_UID), &uid)) {
		const struct passwd *user = getpwuid(uid);

		if (user)
			write_pair(" ", "user", user->pw_name);
		else
			printf(" user %" PRIu64, uid);
	}
	if (cgroup)
		write_pair(" ", "cgroup", cgroup);
	putchar('\n');
}

static void write_disk(const struct conf_disk *disk)
{
	write_pair("", "disk", disk->path);
	write_amount("access", QUANTITY_TIME, disk->access_us);
	write_amount("transfer", QUANTITY_BYTE_RATE, disk->transfer);
	write_amount("iops", QUANTITY_COUNT, disk->iops);
	putchar('\n');
}

static void write_text(const struct conf *conf)
{
	char *text;

	for_each_setting(setting) {
		text = setting_text(setting, conf->settings);
		if (text) {
			write_pair("", setting->field.label, text);
			putchar('\n');
		}
		free(text);
	}
	if (conf->watch_count || conf->disk_count || conf->table.file)
		putchar('\n');
	for (size_t i = 0; i < conf->watch_count; i++)
		write_watch(&conf->watches[i]);
	for (size_t i = 0; i < conf->disk_count; i++)
		write_disk(&conf->disks[i]);
	if (conf->table.file) {
		text = source_line(&conf->table);
		puts(text);
		free(text);
	}
}

static void print_model(const char *key, enum kind kind, uint64_t value)
{
	if (value == ASSUMED)
		print_none(key, NULL, kind);
	else
		print_number(key, NULL, kind, value);
}

static void print_disk(const struct conf_disk *disk)
{
	print_begin(LAYOUT_BLOCK);
	print_string("path", NULL, disk->path);
	print_number("disk", NULL, KIND_DISK, disk->dev);
	print_number("device", NULL, KIND_DEVICE, disk->dev);
	print_model("access_us", KIND_TIME, disk->access_us);
	print_model("transfer_bytes_per_s", KIND_BYTE_RATE, disk->transfer);
	print_number("iops", NULL, KIND_COUNT, disk->iops);
	print_end();
}

static void print_table(const struct source *table)
{
	if (table->file)
		print_string("popularity", NULL, table->file);
	else
		print_none("popularity", NULL, KIND_STRING);
	print_array("popularity_options");
	for (int option = 0; option < SOURCE_OPTIONS; option++) {
		char *keyword;

		if (!table->values[option])
			continue;
		keyword = source_keyword(option);
		print_begin(LAYOUT_BLOCK);
		print_string("name", NULL, keyword);
		print_string("value", NULL, table->values[option]);
		print_end();
		free(keyword);
	}
}

static void print_setting(const struct conf *conf, const struct setting *setting)
{
	const struct field alone[] = { setting->field, {} };
	struct message attrs = message_of(conf->settings);
	bool is_auto = setting_is_auto(setting, conf->settings);

	if (setting_hides_number(setting)) {
		print_fields(alone, is_auto ? &conf->state : &attrs);
		print_flag(setting->auto_flag.key, NULL,
			   is_auto && message_find(&attrs, alone->attr));
	} else if (is_auto) {
		print_none(alone->key, NULL, alone->kind);
	} else {
		print_fields(alone, &attrs);
	}
}

static int print_json(const struct conf *conf)
{
	struct message attrs;

	print_begin(LAYOUT_BLOCK);
	for_each_setting(setting)
		print_setting(conf, setting);
	print_array("watches");
	for (size_t i = 0; i < conf->watch_count; i++) {
		attrs = message_of(conf->watches[i].request);
		print_begin(LAYOUT_BLOCK);
		print_fields(watch_fields, &attrs);
		print_end();
	}
	print_array("disks");
	for (size_t i = 0; i < conf->disk_count; i++)
		print_disk(&conf->disks[i]);
	print_table(&conf->table);
	return print_end();
}

int conf_print(const struct conf *conf)
{
	if (print_is_json())
		return print_json(conf);
	write_text(conf);
	return 0;
}
