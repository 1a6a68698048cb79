// SPDX-License-Identifier: GPL-2.0
/* Open addressing with linear probing, in a table that is at most half full. */
#include <stdlib.h>
#include <string.h>
#include <sys/param.h>

#include "base/map.h"
#include "base/util.h"

#define FIRST_SIZE	64
#define BLOCK_BYTES	65536UL
#define MULTIPLIER	0x9e3779b97f4a7c15ULL

struct entry {
	uintptr_t scope;
	void *value;
	char key[];
};

struct map_slot {
	uint64_t hash;
	struct entry *entry;
};

/* To free a million small allocations one by one costs a fifth of a load. */
struct map_block {
	struct map_block *next;
	size_t used, size;
	char bytes[];
};

void *map_alloc(struct map *map, size_t bytes)
{
	struct map_block *block = map->blocks;

	bytes = roundup(bytes, sizeof(uint64_t));
	if (!block || block->size - block->used < bytes) {
		block = must(calloc(1, sizeof(*block) + MAX(bytes, BLOCK_BYTES)));
		block->size = MAX(bytes, BLOCK_BYTES);
		block->next = map->blocks;
		map->blocks = block;
	}
	block->used += bytes;
	return block->bytes + block->used - bytes;
}

static uint64_t mix(uint64_t hash)
{
	hash *= MULTIPLIER;
	return hash ^ hash >> 32;
}

uint64_t map_hash(uint64_t seed, const void *bytes, size_t length)
{
	uint64_t hash = mix(seed + 1), word;
	const char *next = bytes;

	for (; length >= sizeof(word); length -= sizeof(word), next += sizeof(word)) {
		memcpy(&word, next, sizeof(word));
		hash = mix(hash ^ word);
	}
	for (word = 0; length; length--)
		word = word << 8 | (unsigned char)*next++;
	return mix(mix(hash ^ word));
}

static uint64_t hash_of(uintptr_t scope, const char *key)
{
	return map_hash(scope, key, strlen(key));
}

/* Returns the key's slot, or the free one where it would go. */
static struct map_slot *probe(const struct map *map, uint64_t hash, uintptr_t scope,
			      const char *key)
{
	for (size_t i = hash;; i++) {
		struct map_slot *slot = &map->slots[i & (map->size - 1)];

		if (!slot->entry || (slot->hash == hash && slot->entry->scope == scope &&
				     !strcmp(slot->entry->key, key)))
			return slot;
	}
}

static void enlarge(struct map *map)
{
	size_t size = map->size ? 2 * map->size : FIRST_SIZE;
	struct map_slot *slots = must(calloc(size, sizeof(*slots)));

	for (size_t i = 0; i < map->size; i++) {
		size_t place = map->slots[i].hash & (size - 1);

		if (!map->slots[i].entry)
			continue;
		while (slots[place].entry)
			place = (place + 1) & (size - 1);
		slots[place] = map->slots[i];
	}
	free(map->slots);
	map->slots = slots;
	map->size = size;
}

void *map_get(const struct map *map, uintptr_t scope, const char *key)
{
	const struct map_slot *slot;

	if (!map->size)
		return NULL;
	slot = probe(map, hash_of(scope, key), scope, key);
	return slot->entry ? slot->entry->value : NULL;
}

void **map_put(struct map *map, uintptr_t scope, const char *key)
{
	uint64_t hash = hash_of(scope, key);
	size_t bytes = strlen(key) + 1;
	struct map_slot *slot;

	if (2 * map->count >= map->size)
		enlarge(map);
	slot = probe(map, hash, scope, key);
	if (!slot->entry) {
		slot->hash = hash;
		slot->entry = map_alloc(map, sizeof(struct entry) + bytes);
		slot->entry->scope = scope;
		memcpy(slot->entry->key, key, bytes);
		map->count++;
	}
	return &slot->entry->value;
}

void map_free(struct map *map)
{
	for (struct map_block *block = map->blocks, *next; block; block = next) {
		next = block->next;
		free(block);
	}
	free(map->slots);
	*map = (struct map){};
}
