// SPDX-License-Identifier: GPL-2.0
/* The settings of a configuration: their defaults, and their values as text. */
#include <stdlib.h>
#include <string.h>

#include "base/units.h"
#include "base/util.h"
#include "client/extensions.h"
#include "config/conf.h"
#include "policy.h"

const struct field conf_settings[] = {
	{ "memory_bytes", "memory", KIND_SIZE, REELCACHE_A_MEMORY },
	{ "round_us", "round", KIND_TIME, REELCACHE_A_ROUND_US },
	{ "rate_bytes_per_s", "rate", KIND_BIT_RATE, REELCACHE_A_RATE },
	{ "buffer_us", "buffer", KIND_TIME, REELCACHE_A_BUFFER_US },
	{ "admission", "admission", KIND_ADMISSION, REELCACHE_A_ADMISSION },
	{ "split", "split", KIND_SPLIT, REELCACHE_A_SPLIT },
	{ "extensions", "extensions", KIND_STRINGS, REELCACHE_A_EXTENSION },
	{ "pin_share_ratio", "pin-share", KIND_RATIO, REELCACHE_A_PIN_SHARE },
	{ "retention", "retention", KIND_RETENTION, REELCACHE_A_RETENTION },
	{ "learning", "learning", KIND_SWITCH, REELCACHE_A_LEARNING },
	{ "period_us", "period", KIND_TIME, REELCACHE_A_PERIOD_US },
	{ "opening_us", "opening", KIND_TIME, REELCACHE_A_OPENING_US },
	{}
};

static char *extensions_text(const struct message *settings)
{
	char text[REELCACHE_MAX_EXTENSIONS * (REELCACHE_EXTENSION_LEN + 1)] = "", *end = text;
	struct extensions list;

	extensions_note(settings, &list);
	for (size_t i = 0; i < list.count; i++)
		end = stpcpy(stpcpy(end, i ? "," : ""), list.names[i]);
	return must(strdup(text));
}

static char *amount_text(enum quantity quantity, uint64_t value)
{
	struct amount amount = units_exact(quantity, value);

	return must(strdup(amount.text));
}

static char *number_text(enum kind kind, uint64_t value)
{
	const char *name;

	switch (kind) {
	case KIND_SIZE:
		return value ? amount_text(QUANTITY_SIZE, value) : must(strdup("auto"));
	case KIND_TIME:
		return value ? amount_text(QUANTITY_TIME, value) : must(strdup("auto"));
	case KIND_BIT_RATE:
		return amount_text(QUANTITY_BIT_RATE, value);
	case KIND_SPLIT:
	case KIND_RATIO:
		return value == REELCACHE_SPLIT_DYNAMIC ? must(strdup("dynamic")) :
							  amount_text(QUANTITY_RATIO, value);
	default:
		name = field_name(kind, value);
		return name ? must(strdup(name)) : must_format("unknown-%u", (unsigned int)value);
	}
}

char *conf_setting_text(const struct conf *conf, const struct field *setting)
{
	struct message settings = message_of(conf->settings);

	if (!message_find(&settings, setting->attr))
		return NULL;
	if (setting->kind == KIND_STRINGS)
		return extensions_text(&settings);
	return number_text(setting->kind, message_number(&settings, setting->attr));
}

bool conf_setting_is_auto(const struct conf *conf, const struct field *setting)
{
	struct message settings = message_of(conf->settings);

	return (setting->kind == KIND_TIME || setting->kind == KIND_SIZE) &&
	       !message_number(&settings, setting->attr);
}

static void put_default(struct nl_msg *request, const struct field *setting)
{
	const struct rc_config config = rc_defaults(0);
	/* The memory, the round, the buffer and the period are 0, for auto. */
	const uint64_t values[REELCACHE_A_MAX + 1] = {
		[REELCACHE_A_RATE] = config.rate,
		[REELCACHE_A_ADMISSION] = config.admission,
		[REELCACHE_A_SPLIT] = config.split,
		[REELCACHE_A_PIN_SHARE] = config.pin_share,
		[REELCACHE_A_RETENTION] = config.retention,
		[REELCACHE_A_LEARNING] = config.learning,
		[REELCACHE_A_OPENING_US] = config.opening,
	};
	struct extensions list;

	switch (setting->kind) {
	case KIND_STRINGS:
		extensions_default(&list);
		for (size_t i = 0; i < list.count; i++)
			nla_put_string(request, setting->attr, list.names[i]);
		break;
	case KIND_SIZE:
	case KIND_TIME:
	case KIND_BIT_RATE:
		nla_put_u64(request, setting->attr, values[setting->attr]);
		break;
	default:
		nla_put_u32(request, setting->attr, values[setting->attr]);
	}
}

void conf_add_defaults(struct conf *conf)
{
	for (int i = 0; i < CONF_SETTINGS; i++)
		if (!conf->lines[i])
			put_default(conf->settings, &conf_settings[i]);
}

/* The module gives the period in force, so one that is the policy's own counts as auto. */
static bool module_chooses(const struct message *state, int attr)
{
	struct rc_policy policy = {};
	uint64_t retention = message_number(state, REELCACHE_A_RETENTION);

	if (attr == REELCACHE_A_MEMORY)
		return message_find(state, REELCACHE_A_MEMORY_AUTO);
	if (attr == REELCACHE_A_BUFFER_US)
		return message_find(state, REELCACHE_A_BUFFER_AUTO);
	if (attr == REELCACHE_A_ROUND_US)
		return message_find(state, REELCACHE_A_ROUND_AUTO);
	if (attr != REELCACHE_A_PERIOD_US || !field_name(KIND_RETENTION, retention))
		return false;
	policy.config.retention = retention;
	return message_number(state, attr) == rc_period(&policy);
}

void conf_take_settings(struct conf *conf)
{
	for (const struct field *setting = conf_settings; setting->attr; setting++) {
		if (module_chooses(&conf->state, setting->attr))
			nla_put_u64(conf->settings, setting->attr, 0);
		else
			message_copy(conf->settings, &conf->state, setting->attr);
	}
}
