/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The policy's one container: an intrusive tree ordered by a 64-bit key. Keys may repeat.
 * A zeroed tree is empty and a zeroed node is in none. The tree's owner serialises all
 * use of it.
 */
#ifndef _REELCACHE_POLICY_TREE_H
#define _REELCACHE_POLICY_TREE_H

#include "env.h"

struct rc_tree {
	RC_TREE_ROOT root;
	u32 count;
};

struct rc_node {
	RC_TREE_LINKS links;
	struct rc_tree *tree;
	u64 key;
};

void rc_tree_move(struct rc_tree *tree, struct rc_node *node, u64 key);
void rc_tree_erase(struct rc_node *node);

/*
 * Puts @node in @tree under @key, taking it from wherever it was. It keeps its
 * place if the order allows, and otherwise goes before any equal key.
 */
static inline void rc_tree_set(struct rc_tree *tree, struct rc_node *node, u64 key)
{
	if (node->tree != tree || node->key != key)
		rc_tree_move(tree, node, key);
}

/* Does nothing to a node that is in no tree. */
static inline void rc_tree_remove(struct rc_node *node)
{
	if (node->tree)
		rc_tree_erase(node);
}

static inline void rc_tree_set_if(bool wanted, struct rc_tree *tree, struct rc_node *node, u64 key)
{
	if (wanted)
		rc_tree_set(tree, node, key);
	else
		rc_tree_remove(node);
}

/* The last node at or below @key, and the first at or above it; or NULL. */
struct rc_node *rc_tree_floor(const struct rc_tree *tree, u64 key);
struct rc_node *rc_tree_ceil(const struct rc_tree *tree, u64 key);
struct rc_node *rc_tree_next(struct rc_node *node);
struct rc_node *rc_tree_prev(struct rc_node *node);

static inline struct rc_node *rc_tree_first(const struct rc_tree *tree)
{
	return rc_tree_ceil(tree, 0);
}

static inline struct rc_node *rc_tree_last(const struct rc_tree *tree)
{
	return rc_tree_floor(tree, U64_MAX);
}

/* For a tree of timers: the first, if it is due at @now or there are more than @most. */
static inline struct rc_node *rc_tree_expired(const struct rc_tree *timers, u64 now, u64 most)
{
	struct rc_node *timer = rc_tree_first(timers);

	return timer && (timer->key <= now || timers->count > most) ? timer : NULL;
}

static inline void *rc_node_owner(void *node, size_t offset)
{
	return node ? (char *)node - offset : NULL;
}

/* container_of() that passes NULL through. */
#define rc_entry(node, type, member) ((type *)rc_node_owner(node, offsetof(type, member)))

#endif /* _REELCACHE_POLICY_TREE_H */
