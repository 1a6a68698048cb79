// SPDX-License-Identifier: GPL-2.0
#include <linux/memcontrol.h>
#include <linux/sched/mm.h>

#include "cgroup.h"
#include "folio.h"
#include "sweep.h"

/* A count that has reclaim call the shrinker's scan at once. */
#define URGENT		1024

/* A token is a list_head that is charged to its cgroup. When that goes, the parent gets it. */
static struct kmem_cache *token_cache;
static struct list_lru tokens;
static struct shrinker *shrinker;

#ifdef CONFIG_MEMCG
static bool has_token(struct mem_cgroup *memcg)
{
	int node;

	for_each_node(node)
		if (list_lru_count_one(&tokens, node, memcg))
			return true;
	return false;
}

/* Returns, with a reference, the nearest live cgroup of @folio's if that needs a token. */
static struct mem_cgroup *get_if_untold(struct folio *folio)
{
	struct mem_cgroup *memcg;

	rcu_read_lock();
	memcg = folio_memcg(folio);
	while (memcg && !mem_cgroup_online(memcg))
		memcg = parent_mem_cgroup(memcg);
	if (memcg && (!parent_mem_cgroup(memcg) || has_token(memcg) || !css_tryget(&memcg->css)))
		memcg = NULL;
	rcu_read_unlock();
	return memcg;
}

static void give_token(struct folio *folio)
{
	struct mem_cgroup *memcg = get_if_untold(folio), *old;
	struct list_head *token;

	if (!memcg)
		return;
	old = set_active_memcg(memcg);
	token = kmem_cache_alloc_lru(token_cache, &tokens, GFP_NOFS | __GFP_NOWARN);
	set_active_memcg(old);
	if (token) {
		INIT_LIST_HEAD(token);
		list_lru_add_obj(&tokens, token);
	}
	mem_cgroup_put(memcg);
}

/* A folio of a cgroup that has a limit already is not held, so that needs no token. */
void reel_cgroup_note(struct folio_batch *batch)
{
	unsigned long last = 0, owner;
	unsigned int i;

	for (i = 0; i < folio_batch_count(batch); i++) {
		owner = READ_ONCE(batch->folios[i]->memcg_data);
		if (owner == last || !folio_test_mlocked(batch->folios[i]))
			continue;
		give_token(batch->folios[i]);
		last = owner;
	}
}
#else
void reel_cgroup_note(struct folio_batch *batch)
{
}
#endif

/*
 * Followers whose intervals lose pages read those from the disk. Pins are fetched again.
 * This looks at every hold, once for each limit that is set. If it stopped halfway, the
 * cgroup's reclaim could give up and kill.
 */
static void release_limited(void)
{
	struct reel_title *title;
	struct rc_range lost;
	struct rc_node *node;
	u64 next = 0;

	spin_lock(&reel_lock);
	while ((node = rc_tree_ceil(&reel_policy.titles, next))) {
		title = container_of(node, struct reel_title, pol.by_id);
		next = node->key + 1;
		kref_get(&title->ref);
		spin_unlock(&reel_lock);
		lost = reel_sweep_unfit(title, (struct rc_range){ 0, U64_MAX });

		spin_lock(&reel_lock);
		if (title->watch)
			rc_pin_reload(&reel_policy, &title->pol, lost, reel_now());
		spin_unlock(&reel_lock);
		reel_title_put(title);
		spin_lock(&reel_lock);
	}
	spin_unlock(&reel_lock);
	/* Retired titles may still have some. */
	reel_sweep_release(U64_MAX, false);
}

/* Reclaimers run side by side, so only under the list's lock is a token known to be the last. */
static enum lru_status free_token(COMPAT_LRU_WALK(token, list, keep_last))
{
	if (*(bool *)keep_last && list_is_singular(&list->list))
		return LRU_SKIP;
	list_lru_isolate(list, token);
	kmem_cache_free(token_cache, token);
	return LRU_REMOVED;
}

/* A cgroup with no limit keeps one token. Any others came from children that have gone. */
static unsigned long count_objects(struct shrinker *shrinker, struct shrink_control *sc)
{
	unsigned long count = list_lru_shrink_count(&tokens, sc);

	if (!count)
		return SHRINK_EMPTY;
	return count > 1 || reel_memcg_is_limited(sc->memcg) ? URGENT : 0;
}

/* The token goes last, so that others who reach the limit meanwhile help, and are not killed. */
static unsigned long scan_objects(struct shrinker *shrinker, struct shrink_control *sc)
{
	bool limited = reel_memcg_is_limited(sc->memcg), keep_last;
	unsigned long count;

	if (limited)
		release_limited();
	/* If the limit has been lifted meanwhile, there may be new holds. */
	keep_last = !limited || !reel_memcg_is_limited(sc->memcg);
	count = list_lru_shrink_count(&tokens, sc);
	list_lru_walk_one(&tokens, sc->nid, sc->memcg, free_token, &keep_last, &count);
	return SHRINK_STOP;
}

/* Until the list is ready, no cgroup has the shrinker called, but global reclaim does. */
static bool ready;

static unsigned long count_if_ready(struct shrinker *shrinker, struct shrink_control *sc)
{
	/* Pairs with the release in reel_cgroup_init(). */
	return smp_load_acquire(&ready) ? count_objects(shrinker, sc) : 0;
}

int __init reel_cgroup_init(void)
{
	token_cache = kmem_cache_create(KBUILD_MODNAME "_token", sizeof(struct list_head), 0,
					SLAB_ACCOUNT, NULL);
	if (!token_cache)
		return -ENOMEM;
	shrinker = compat_shrinker_start(count_if_ready, scan_objects, "cgroup",
					 SHRINKER_MEMCG_AWARE | SHRINKER_NUMA_AWARE, 0);
	if (!shrinker)
		goto out_cache;
	if (list_lru_init_memcg(&tokens, shrinker))
		goto out_shrinker;
	/* Pairs with the acquire in count_if_ready(). */
	smp_store_release(&ready, true);
	return 0;

out_shrinker:
	compat_shrinker_stop(shrinker);
out_cache:
	kmem_cache_destroy(token_cache);
	return -ENOMEM;
}

void reel_cgroup_exit(void)
{
	bool keep_last = false;

	compat_shrinker_stop(shrinker);
	/* A cgroup that goes meanwhile may move its tokens to a list that has been walked. */
	while (list_lru_count(&tokens))
		list_lru_walk(&tokens, free_token, &keep_last, ULONG_MAX);
	list_lru_destroy(&tokens);
	kmem_cache_destroy(token_cache);
}
