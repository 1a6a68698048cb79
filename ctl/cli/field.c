// SPDX-License-Identifier: GPL-2.0
#include <ctype.h>
#include <inttypes.h>
#include <pwd.h>
#include <stdlib.h>
#include <string.h>
#include <sys/sysmacros.h>
#include <time.h>

#include <linux/reelcache.h>

#include "base/escape.h"
#include "base/units.h"
#include "base/util.h"
#include "cli/field.h"
#include "sysinfo/sysfs.h"

static const char *const admissions[] = {
	[REELCACHE_ADMISSION_OFF] = "off",
	[REELCACHE_ADMISSION_OBSERVE] = "observe",
	[REELCACHE_ADMISSION_ENFORCE] = "enforce",
};

static const char *const states[] = {
	[REELCACHE_STATE_BEST_EFFORT] = "best-effort",
	[REELCACHE_STATE_BYDISK] = "bydisk",
	[REELCACHE_STATE_PREPARE] = "prepare",
	[REELCACHE_STATE_BYCACHE] = "bycache",
	[REELCACHE_STATE_ENDED] = "ended",
};

static const char *const events[] = {
	[REELCACHE_EVENT_ADMITTED] = "admitted",
	[REELCACHE_EVENT_REFUSED] = "refused",
	[REELCACHE_EVENT_STATE_CHANGED] = "state-changed",
	[REELCACHE_EVENT_DEADLINE_MISSED] = "deadline-missed",
};

static const char *const causes[] = {
	[REELCACHE_CAUSE_NONE] = "none",
	[REELCACHE_CAUSE_DISK] = "disk",
	[REELCACHE_CAUSE_MEMORY] = "memory",
	[REELCACHE_CAUSE_TITLE_LIMIT] = "title-limit",
	[REELCACHE_CAUSE_STREAM_LIMIT] = "stream-limit",
	[REELCACHE_CAUSE_FILE_LIMIT] = "file-limit",
	[REELCACHE_CAUSE_IDLE] = "idle",
	[REELCACHE_CAUSE_DRIFT] = "drift",
	[REELCACHE_CAUSE_SETTINGS] = "settings",
	[REELCACHE_CAUSE_PRESSURE] = "pressure",
	[REELCACHE_CAUSE_SPEED] = "speed",
};

static const char *const outcomes[] = {
	[REELCACHE_OUTCOME_NONE] = "none",
	[REELCACHE_OUTCOME_OPEN] = "open",
	[REELCACHE_OUTCOME_LATE] = "late",
	[REELCACHE_OUTCOME_OBSERVED] = "observed",
	[REELCACHE_OUTCOME_SHARED] = "shared",
};

static const char *const disk_kinds[] = {
	[REELCACHE_DISK_ROTATING] = "rotating",
	[REELCACHE_DISK_SSD] = "ssd",
	[REELCACHE_DISK_NVME] = "nvme",
};

static const char *const rate_sources[] = {
	[REELCACHE_RATE_ASSUMED] = "assumed",
	[REELCACHE_RATE_LEARNED] = "learned",
	[REELCACHE_RATE_SCANNED] = "scanned",
};

static const char *const retentions[] = {
	[REELCACHE_RETENTION_PREFIX] = "prefix",
	[REELCACHE_RETENTION_WINDOW] = "window",
	[REELCACHE_RETENTION_PYRAMID] = "pyramid",
	[REELCACHE_RETENTION_LRUMIN] = "lrumin",
};

static const char *const switches[] = { "off", "on" };

#define NAMES(list)	.names = (list), .count = ARRAY_SIZE(list)

static const struct {
	int width;
	enum quantity quantity;
	const char *const *names;
	size_t count;
} kinds[KIND_END] = {
	[KIND_COUNT] = { .width = 7 },
	[KIND_SCORE] = { .width = 13 },
	[KIND_SIZE] = { .width = 10, .quantity = QUANTITY_SIZE },
	[KIND_TIME] = { .width = 8, .quantity = QUANTITY_TIME },
	[KIND_PLAY_TIME] = { .width = 9 },
	[KIND_BIT_RATE] = { .width = 12, .quantity = QUANTITY_BIT_RATE },
	[KIND_BYTE_RATE] = { .width = 12, .quantity = QUANTITY_BYTE_RATE },
	[KIND_DISK] = { .width = -7 },
	[KIND_ADMISSION] = { NAMES(admissions) },
	[KIND_STATE] = { .width = -11, NAMES(states) },
	[KIND_EVENT] = { NAMES(events) },
	[KIND_CAUSE] = { NAMES(causes) },
	[KIND_OUTCOME] = { NAMES(outcomes) },
	[KIND_DISK_KIND] = { NAMES(disk_kinds) },
	[KIND_RATE_SOURCE] = { .width = -7, NAMES(rate_sources) },
	[KIND_RETENTION] = { NAMES(retentions) },
	[KIND_SWITCH] = { NAMES(switches) },
	[KIND_FLAG] = { .width = -7 },
	[KIND_GENERAL] = { .width = -7 },
};

const char *field_name(enum kind kind, uint64_t value)
{
	return value < kinds[kind].count ? kinds[kind].names[value] : NULL;
}

uint64_t ratio_of(uint64_t part, uint64_t whole)
{
	double ratio = whole ? (double)part / (double)whole * REELCACHE_RATIO_ONE + 0.5 : 0;

	return ratio < (double)INT64_MAX ? (uint64_t)ratio : INT64_MAX;
}

uint64_t hit_ratio(uint64_t served_bytes, uint64_t disk_bytes)
{
	return disk_bytes < served_bytes ? ratio_of(served_bytes - disk_bytes, served_bytes) : 0;
}

static void print_value(const struct field *field, const char *text, struct json_object *json)
{
	print_cell(&(struct cell){
		.key = field->key,
		.label = field->label,
		.text = text,
		.json = json,
		.width = kinds[field->kind].width,
	});
}

static struct json_object *json_string(const char *bytes)
{
	char *valid = escape_invalid(bytes);
	struct json_object *json = must(json_object_new_string(valid));

	free(valid);
	return json;
}

static struct json_object *json_ratio(uint64_t ratio)
{
	char *digits = must_format("%" PRIu64 ".%06" PRIu64,
				   ratio / REELCACHE_RATIO_ONE, ratio % REELCACHE_RATIO_ONE);
	struct json_object *json;

	json = must(json_object_new_double_s((double)ratio / REELCACHE_RATIO_ONE, digits));
	free(digits);
	return json;
}

static char *date_text(uint64_t us)
{
	time_t seconds = (time_t)(us / US_PER_S);
	struct tm local = {};

	localtime_r(&seconds, &local);
	return must_format("%02d:%02d:%02d.%03d", local.tm_hour, local.tm_min, local.tm_sec,
			   (int)(us % US_PER_S / 1000));
}

static char *user_text(uid_t uid)
{
	const struct passwd *user = getpwuid(uid);

	return user ? must_format("%s (%u)", user->pw_name, uid) : must_format("%u", uid);
}

static char *number_text(enum kind kind, uint64_t value)
{
	const char *name = field_name(kind, value);
	struct amount amount;

	if (kinds[kind].names)
		return name ? must(strdup(name)) : must_format("unknown-%" PRIu64, value);

	switch (kind) {
	case KIND_COUNT:
	case KIND_SCORE:
		return must_format("%" PRIu64, value);
	case KIND_PLAY_TIME:
		return must_format("%.1f s", (double)value / US_PER_S);
	case KIND_DATE:
		return date_text(value);
	case KIND_DISK:
		return must(strdup(device_name(value)));
	case KIND_DEVICE:
		return must_format("%u:%u", major(value), minor(value));
	case KIND_USER:
		return user_text(value);
	case KIND_SPLIT:
		amount = units_exact(QUANTITY_RATIO, value);
		break;
	case KIND_RATIO:
		amount = units_rounded(QUANTITY_RATIO, value);
		break;
	default:
		amount = units_rounded(kinds[kind].quantity, value);
	}
	return must(strdup(amount.text));
}

static void print_numeric(const struct field *field, uint64_t value)
{
	enum kind kind = field->kind;
	char *text;

	if (kind == KIND_SPLIT && value == REELCACHE_SPLIT_DYNAMIC) {
		print_value(field, "dynamic", json_string("dynamic"));
		return;
	}

	text = number_text(kind, value);
	if (kind == KIND_SWITCH)
		print_value(field, text, must(json_object_new_boolean(value != 0)));
	else if (kinds[kind].names || kind == KIND_DISK || kind == KIND_DEVICE)
		print_value(field, text, json_string(text));
	else if (kind == KIND_RATIO || kind == KIND_SPLIT)
		print_value(field, text, json_ratio(value));
	else
		print_value(field, text, must(json_object_new_uint64(value)));
	free(text);
}

void print_number(const char *key, const char *label, enum kind kind, uint64_t value)
{
	print_numeric(&(struct field){ key, label, kind, 0 }, value);
}

/* What JSON cannot carry goes under a second key as well, so that a script can find the file. */
void print_string(const char *key, const char *label, const char *bytes)
{
	struct json_object *json = print_is_json() ? json_string(bytes) : NULL;
	bool lossy = json && strcmp(json_object_get_string(json), bytes) != 0;
	char *hex_key, *hex;

	print_cell(&(struct cell){ .key = key, .label = label, .text = bytes, .json = json });
	if (!key || !lossy)
		return;

	hex_key = must_format("%s_hex", key);
	hex = escape_hex(bytes);
	print_cell(&(struct cell){ .key = hex_key, .json = json_string(hex) });
	free(hex);
	free(hex_key);
}

void print_real(const char *key, const char *label, double value)
{
	char *digits = must_format("%.15g", value);

	print_value(&(struct field){ key, label, KIND_SCORE, 0 }, digits,
		    must(json_object_new_double_s(value, digits)));
	free(digits);
}

void print_none(const char *key, const char *label, enum kind kind)
{
	print_value(&(struct field){ key, label, kind, 0 }, NULL, NULL);
}

void print_flag(const char *key, const char *label, bool value)
{
	print_value(&(struct field){ key, label, KIND_FLAG, 0 }, value ? "yes" : "no",
		    must(json_object_new_boolean(value)));
}

static void print_strings(const struct field *field, struct message rest)
{
	struct json_object *json = must(json_object_new_array());
	char *text = NULL;
	const char *item;

	while ((item = attr_string(message_next(&rest, field->attr)))) {
		char *longer = must_format("%s%s%s", text ?: "", text ? "," : "", item);

		free(text);
		text = longer;
		if (json_object_array_add(json, json_string(item)))
			must(NULL);
	}
	print_value(field, text, json);
	free(text);
}

static void print_field(const struct field *field, const struct message *message)
{
	const struct nlattr *attr = message_find(message, field->attr);
	const char *share = attr ? "general" : "media";
	uint64_t value;

	if (field->kind == KIND_STRINGS)
		print_strings(field, *message);
	else if (field->kind == KIND_FLAG)
		print_flag(field->key, field->label, attr);
	else if (field->kind == KIND_GENERAL)
		print_value(field, share, json_string(share));
	else if (field->kind == KIND_STRING && attr_string(attr))
		print_string(field->key, field->label, attr_string(attr));
	else if (field->kind != KIND_STRING && attr_number(attr, &value))
		print_numeric(field, value);
	else
		print_value(field, NULL, NULL);
}

void print_fields(const struct field *fields, const struct message *message)
{
	for (; fields->attr; fields++)
		print_field(fields, message);
}

void print_labels(const struct field *fields)
{
	if (print_is_json())
		return;

	print_begin(LAYOUT_TABLE);
	for (; fields->attr; fields++) {
		char *label = must(strdup(fields->label ?: ""));

		for (char *letter = label; *letter; letter++)
			*letter = (char)toupper(*letter);
		print_value(fields, label, NULL);
		free(label);
	}
	print_end();
}
