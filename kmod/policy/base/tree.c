// SPDX-License-Identifier: GPL-2.0
/* tree.h, on the kernel's red-black tree or on libbsd's. */
#include "tree.h"

#ifdef __KERNEL__

static struct rc_node *node_of(struct rb_node *links)
{
	return rc_entry(links, struct rc_node, links);
}

static struct rc_node *top(const struct rc_tree *tree)
{
	return node_of(tree->root.rb_node);
}

static struct rc_node *child(struct rc_node *node, bool right)
{
	return node_of(right ? node->links.rb_right : node->links.rb_left);
}

static bool goes_before(struct rb_node *node, const struct rb_node *other)
{
	return node_of(node)->key <= container_of(other, struct rc_node, links)->key;
}

static void insert(struct rc_tree *tree, struct rc_node *node)
{
	rb_add(&node->links, &tree->root, goes_before);
}

static void erase(struct rc_tree *tree, struct rc_node *node)
{
	rb_erase(&node->links, &tree->root);
}

struct rc_node *rc_tree_next(struct rc_node *node)
{
	return node_of(rb_next(&node->links));
}

struct rc_node *rc_tree_prev(struct rc_node *node)
{
	return node_of(rb_prev(&node->links));
}

#else

static int compare(const struct rc_node *node, const struct rc_node *other)
{
	return node->key <= other->key ? -1 : 1;
}

RB_PROTOTYPE(rc_root, rc_node, links, compare)
RB_GENERATE(rc_root, rc_node, links, compare) /* NOLINT */

static struct rc_node *top(const struct rc_tree *tree)
{
	return RB_ROOT(&tree->root);
}

static struct rc_node *child(struct rc_node *node, bool right)
{
	return right ? RB_RIGHT(node, links) : RB_LEFT(node, links);
}

static void insert(struct rc_tree *tree, struct rc_node *node)
{
	RB_INSERT(rc_root, &tree->root, node);
}

static void erase(struct rc_tree *tree, struct rc_node *node)
{
	RB_REMOVE(rc_root, &tree->root, node);
}

struct rc_node *rc_tree_next(struct rc_node *node)
{
	return RB_NEXT(rc_root, NULL, node);
}

struct rc_node *rc_tree_prev(struct rc_node *node)
{
	return RB_PREV(rc_root, NULL, node);
}

#endif /* __KERNEL__ */

void rc_tree_erase(struct rc_node *node)
{
	erase(node->tree, node);
	node->tree->count--;
	node->tree = NULL;
}

static bool keeps_order(struct rc_node *node, u64 key)
{
	struct rc_node *neighbour;

	if (node->tree->count == 1)
		return true;
	if (key > node->key) {
		neighbour = rc_tree_next(node);
		return !neighbour || key <= neighbour->key;
	}
	neighbour = rc_tree_prev(node);
	return !neighbour || key >= neighbour->key;
}

void rc_tree_move(struct rc_tree *tree, struct rc_node *node, u64 key)
{
	if (node->tree == tree && keeps_order(node, key)) {
		node->key = key;
		return;
	}
	rc_tree_remove(node);
	node->key = key;
	node->tree = tree;
	tree->count++;
	insert(tree, node);
}

static struct rc_node *nearest(const struct rc_tree *tree, u64 key, bool below)
{
	struct rc_node *node = top(tree), *best = NULL;

	while (node) {
		bool match = below ? node->key <= key : node->key >= key;

		if (match)
			best = node;
		node = child(node, match == below);
	}
	return best;
}

struct rc_node *rc_tree_floor(const struct rc_tree *tree, u64 key)
{
	return nearest(tree, key, true);
}

struct rc_node *rc_tree_ceil(const struct rc_tree *tree, u64 key)
{
	return nearest(tree, key, false);
}
