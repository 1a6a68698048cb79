// SPDX-License-Identifier: GPL-2.0
/* Checking, changing and reporting the settings. netlink.c has their attributes' types. */
#include <linux/ctype.h>

#include "hook.h"
#include "identify.h"
#include "memory.h"
#include "netlink_commands.h"
#include "tick.h"

/* The message is static, because it is read after we return and not every kernel can format one. */
static int refuse_budget(struct genl_info *info)
{
	static char message[80];

	mutex_lock(&reel_setup_lock);
	snprintf(message, sizeof(message), "the largest budget that this machine can give is %lluM",
		 reel_memory_max() >> 20);
	mutex_unlock(&reel_setup_lock);
	info->extack->_msg = message;
	return -EINVAL;
}

static bool is_auto(const struct nlattr *attr)
{
	return attr && !nla_get_u64(attr);
}

static int check_settings(struct genl_info *info)
{
	struct nlattr *memory = info->attrs[REELCACHE_A_MEMORY];
	struct nlattr *round = info->attrs[REELCACHE_A_ROUND_US];
	struct nlattr *rate = info->attrs[REELCACHE_A_RATE];
	struct nlattr *buffer = info->attrs[REELCACHE_A_BUFFER_US];
	struct nlattr *split = info->attrs[REELCACHE_A_SPLIT];

	if (!is_auto(memory) && outside(memory, REELCACHE_MEMORY_MIN, U64_MAX))
		return refuse(info, memory, "the budget must be at least 1 MiB");
	if (outside(memory, 0, reel_memory_max()))
		return refuse_budget(info);
	if (outside(rate, REELCACHE_RATE_MIN, REELCACHE_RATE_MAX))
		return refuse(info, rate, "the rate must be from 1000 B/s to 1 GiB/s");
	if (!is_auto(buffer) && outside(buffer, REELCACHE_BUFFER_US_MIN, REELCACHE_BUFFER_US_MAX))
		return refuse(info, buffer, "the buffer must be from 1 s to 24 h");
	if (split && nla_get_u32(split) > REELCACHE_RATIO_ONE &&
	    nla_get_u32(split) != REELCACHE_SPLIT_DYNAMIC)
		return refuse(info, split, "the split must be dynamic or a ratio from 0 to 1");
	return round && !is_auto(round) ? reel_check_round(info, round) : 0;
}

static int check_pin_settings(struct genl_info *info)
{
	struct nlattr *share = info->attrs[REELCACHE_A_PIN_SHARE];
	struct nlattr *period = info->attrs[REELCACHE_A_PERIOD_US];
	struct nlattr *opening = info->attrs[REELCACHE_A_OPENING_US];

	if (share && nla_get_u32(share) > REELCACHE_RATIO_ONE)
		return refuse(info, share, "the pins' share must be a ratio from 0 to 1");
	if (outside(period, REELCACHE_PERIOD_US_MIN, REELCACHE_PERIOD_US_MAX) &&
	    nla_get_u64(period))
		return refuse(info, period, "a period must last from 1 s to 168 h");
	if (outside(opening, REELCACHE_OPENING_US_MIN, REELCACHE_PLAY_US_MAX))
		return refuse(info, opening, "an opening must last from 1 s to 24 h");
	return 0;
}

static bool is_extension(const char *name)
{
	do {
		if (!isascii(*name) || !isalnum(*name))
			return false;
	} while (*++name);
	return true;
}

static int parse_extensions(struct genl_info *info, struct reel_extensions *extensions)
{
	struct nlattr *attr;
	int left;

	nlmsg_for_each_attr(attr, info->nlhdr, GENL_HDRLEN, left) {
		if (nla_type(attr) != REELCACHE_A_EXTENSION)
			continue;
		if (extensions->count == REELCACHE_MAX_EXTENSIONS)
			return refuse(info, attr, "the limit is "
				      __stringify(REELCACHE_MAX_EXTENSIONS) " extensions");
		if (!is_extension(nla_data(attr)))
			return refuse(info, attr, "an extension must be letters and digits");
		nla_strscpy(extensions->names[extensions->count++], attr,
			    sizeof(extensions->names[0]));
	}
	return 0;
}

static void update_config(struct rc_config *config, struct nlattr **attrs)
{
	if (attrs[REELCACHE_A_MEMORY]) {
		config->memory = nla_get_u64(attrs[REELCACHE_A_MEMORY]) ?: reel_memory_max();
		config->auto_memory = is_auto(attrs[REELCACHE_A_MEMORY]);
	}
	if (attrs[REELCACHE_A_ROUND_US]) {
		config->round = nla_get_u64(attrs[REELCACHE_A_ROUND_US]);
		config->auto_round = !config->round;
	}
	update_u64(&config->rate, attrs[REELCACHE_A_RATE]);
	update_u64(&config->buffer, attrs[REELCACHE_A_BUFFER_US]);
	if (attrs[REELCACHE_A_ADMISSION])
		config->admission = nla_get_u32(attrs[REELCACHE_A_ADMISSION]);
	if (attrs[REELCACHE_A_SPLIT])
		config->split = nla_get_u32(attrs[REELCACHE_A_SPLIT]);
	if (attrs[REELCACHE_A_PIN_SHARE])
		config->pin_share = nla_get_u32(attrs[REELCACHE_A_PIN_SHARE]);
	if (attrs[REELCACHE_A_RETENTION])
		config->retention = nla_get_u32(attrs[REELCACHE_A_RETENTION]);
	if (attrs[REELCACHE_A_LEARNING])
		config->learning = nla_get_u32(attrs[REELCACHE_A_LEARNING]);
	update_u64(&config->period, attrs[REELCACHE_A_PERIOD_US]);
	update_u64(&config->opening, attrs[REELCACHE_A_OPENING_US]);
}

/* A request changes nothing unless all of it is valid. */
int reel_cmd_set(struct sk_buff *request, struct genl_info *info)
{
	int err = check_settings(info) ?: check_pin_settings(info);
	struct reel_extensions *extensions = NULL;
	struct rc_config config;

	if (!err && info->attrs[REELCACHE_A_EXTENSION]) {
		extensions = kzalloc(sizeof(*extensions), GFP_KERNEL);
		err = extensions ? parse_extensions(info, extensions) : -ENOMEM;
	}
	if (err) {
		kfree(extensions);
		return err;
	}

	spin_lock(&reel_lock);
	if (extensions)
		reel_set_extensions(extensions);
	config = reel_policy.config;
	update_config(&config, info->attrs);
	rc_configure(&reel_policy, &config, reel_now());
	spin_unlock(&reel_lock);

	if (extensions)
		reel_hook_open_files();
	reel_tick_catch_up();
	return 0;
}

void reel_put_settings(struct reel_message *m)
{
	const struct rc_config *config = &reel_policy.config;
	const struct reel_extensions *extensions =
		rcu_dereference_protected(reel_extensions, lockdep_is_held(&reel_lock));
	unsigned int i;

	put_u64(m, REELCACHE_A_MEMORY, config->memory);
	put_flag(m, REELCACHE_A_MEMORY_AUTO, config->auto_memory);
	put_u64(m, REELCACHE_A_ROUND_US, config->round);
	put_flag(m, REELCACHE_A_ROUND_AUTO, config->auto_round);
	put_u64(m, REELCACHE_A_RATE, config->rate);
	put_u64(m, REELCACHE_A_BUFFER_US, config->buffer ?: RC_BUFFER_TIME);
	put_flag(m, REELCACHE_A_BUFFER_AUTO, !config->buffer);
	put_u32(m, REELCACHE_A_ADMISSION, config->admission);
	put_u32(m, REELCACHE_A_SPLIT, config->split);
	for (i = 0; i < extensions->count; i++)
		put_string(m, REELCACHE_A_EXTENSION, extensions->names[i]);
	put_u32(m, REELCACHE_A_PIN_SHARE, config->pin_share);
	put_u32(m, REELCACHE_A_RETENTION, config->retention);
	put_u32(m, REELCACHE_A_LEARNING, config->learning);
	put_u64(m, REELCACHE_A_PERIOD_US, rc_period(&reel_policy));
	put_u64(m, REELCACHE_A_OPENING_US, config->opening);
}
