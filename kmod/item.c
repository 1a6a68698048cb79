// SPDX-License-Identifier: GPL-2.0
#include <linux/random.h>
#include <linux/siphash.h>

#include "accounting.h"
#include "identify.h"
#include "item.h"
#include "memory.h"

static siphash_key_t secret __ro_after_init;

/* Two paths with one key would share an item, so the hash has a secret key. */
void reel_row_init(struct rc_row *row, const char *path, const char *series)
{
	rc_row_init(row, path, series);
	/* The top bit is left clear, so that a cursor can move past any key. */
	row->key = siphash(path, strlen(path), &secret) >> 1;
	row->kind = reel_is_general(path) ? RC_GENERAL : RC_MEDIA;
}

static char *copy_text(const char *text, gfp_t gfp)
{
	size_t size = strlen(text) + 1;
	char *copy = reel_alloc(size, gfp);

	return copy ? memcpy(copy, text, size) : NULL;
}

/* @series may be NULL. */
struct reel_item *reel_item_alloc(const char *path, const char *series, gfp_t gfp)
{
	struct reel_item *item = reel_memory_exhausted() ? NULL : reel_alloc(sizeof(*item), gfp);

	if (!item)
		return NULL;
	item->path = copy_text(path, gfp);
	item->series = series ? copy_text(series, gfp) : NULL;
	if (item->path && (item->series || !series))
		return item;
	reel_item_free(item);
	return NULL;
}

void reel_item_free(struct reel_item *item)
{
	if (!item)
		return;
	reel_free(item->series);
	reel_free(item->path);
	reel_free(item);
}

void reel_item_gone(struct rc_policy *p, struct rc_item *pol)
{
	reel_item_free(to_reel_item(pol));
}

void __init reel_item_init(void)
{
	get_random_bytes(&secret, sizeof(secret));
}

/* Nothing else may be using the policy. */
void reel_item_exit(void)
{
	struct rc_node *node;

	while ((node = rc_tree_first(&reel_policy.catalog.items))) {
		rc_item_remove(&reel_policy, container_of(node, struct rc_item, by_key));
		cond_resched();
	}
}
