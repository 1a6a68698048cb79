/* SPDX-License-Identifier: GPL-2.0 */
/*
 * A hash table. A key is a string within a scope, which is any number or address. No lock is
 * needed.
 */
#ifndef REELCTL_BASE_MAP_H
#define REELCTL_BASE_MAP_H

#include <stddef.h>
#include <stdint.h>

/* All zeros is an empty one. */
struct map {
	struct map_slot *slots;
	size_t size, count;
	struct map_block *blocks;
};

/* Returns NULL if there is no such key. */
void *map_get(const struct map *map, uintptr_t scope, const char *key);

/* Returns the place of the key's value, which is NULL at first. It lasts until the next call. */
void **map_put(struct map *map, uintptr_t scope, const char *key);

/* Zeroed memory for a value, which is freed with the map. */
void *map_alloc(struct map *map, size_t bytes);

void map_free(struct map *map);

/* The hash that a map uses. It is not proof against chosen keys. */
uint64_t map_hash(uint64_t seed, const void *bytes, size_t length);

#endif
