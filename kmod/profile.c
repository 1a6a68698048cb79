// SPDX-License-Identifier: GPL-2.0
#include <linux/namei.h>
#include <linux/netlink.h>
#include <linux/rhashtable.h>

#include "accounting.h"
#include "profile.h"
#include "stall.h"
#include "watch.h"

struct record {
	struct rhash_head by_id;
	struct reel_file_id id;
	u64 size, mtime;		/* when it was scanned */
	struct rc_profile profile;
};

static const struct rhashtable_params table_params = {
	.key_offset = offsetof(struct record, id),
	.key_len = sizeof(struct reel_file_id),
	.head_offset = offsetof(struct record, by_id),
};

static struct rhashtable records;

static struct record *find(const struct reel_file_id *id)
{
	lockdep_assert_held(&reel_lock);
	return rhashtable_lookup_fast(&records, id, table_params);
}

/* NULL if there is none, or the file has changed since. */
const struct rc_profile *reel_profile_find(const struct reel_identity *identity)
{
	const struct record *record = find(&identity->id);

	if (!record || record->size != identity->size || record->mtime != identity->mtime)
		return NULL;
	return &record->profile;
}

u32 reel_profile_count(void)
{
	return atomic_read(&records.nelems);
}

/* Takes over *@spare, and sets that to NULL, if the file has no record yet. */
static int store(const struct reel_identity *identity, const struct rc_profile *profile,
		 struct record **spare)
{
	struct reel_title *title = reel_title_find(&identity->key);
	struct record *record = find(&identity->id);

	if (!record) {
		if (reel_profile_count() >= REELCACHE_MAX_PROFILES)
			return -ENOSPC;
		record = *spare;
		record->id = identity->id;
		if (rhashtable_insert_fast(&records, &record->by_id, table_params))
			return -ENOMEM;
		*spare = NULL;
	}
	record->size = identity->size;
	record->mtime = identity->mtime;
	record->profile = *profile;
	record->profile.round = profile->round ?: reel_policy.config.round;
	if (title)
		rc_title_describe(&reel_policy, &title->pol, &record->profile);
	return 0;
}

static int set(struct dentry *dentry, const struct rc_profile *profile,
	       struct netlink_ext_ack *extack)
{
	struct reel_identity identity;
	struct record *spare;
	int err;

	if (!d_is_reg(dentry)) {
		NL_SET_ERR_MSG(extack, "the path does not lead to a regular file");
		return -EINVAL;
	}
	spare = reel_alloc(sizeof(*spare), GFP_KERNEL);
	if (!spare)
		return -ENOMEM;
	reel_identify(dentry, &identity);

	spin_lock(&reel_lock);
	err = store(&identity, profile, &spare);
	spin_unlock(&reel_lock);
	reel_free(spare);
	if (err == -ENOSPC)
		NL_SET_ERR_MSG(extack, "the limit of " __stringify(REELCACHE_MAX_PROFILES)
			       " profiles is reached");
	return err;
}

int reel_profile_set(const char *name, const struct rc_profile *profile,
		     struct netlink_ext_ack *extack)
{
	struct path path;
	int err = reel_kern_path(name, LOOKUP_FOLLOW, &path);

	if (err) {
		NL_SET_ERR_MSG(extack, "the path does not lead to a file");
		return err;
	}
	err = reel_check_fs(path.dentry->d_sb, extack) ?: set(path.dentry, profile, extack);
	path_put(&path);
	return err;
}

int __init reel_profile_init(void)
{
	return rhashtable_init(&records, &table_params);
}

static void free_record(void *record, void *unused)
{
	reel_free(record);
}

void reel_profile_exit(void)
{
	rhashtable_free_and_destroy(&records, free_record, NULL);
}
