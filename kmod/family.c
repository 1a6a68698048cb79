// SPDX-License-Identifier: GPL-2.0
#include <linux/module.h>
#include <net/sock.h>

#include "core.h"
#include "family.h"

static bool stopped;
/*
 * The group has been seen empty, so nobody is left who joined it before it was ours. Where
 * each listener is checked as an event is sent, that does not matter.
 */
static bool seen_empty = __is_defined(HAVE_MCAST_FILTER);

/* Root in a user namespace may join its own network's group, where nothing is sent. */
static const struct genl_multicast_group groups[] = {
	{ .name = REELCACHE_MCGRP_EVENTS, COMPAT_MCAST_FOR_ADMIN },
};

struct genl_family reel_family __ro_after_init = {
	.name = REELCACHE_GENL_NAME,
	.version = REELCACHE_GENL_VERSION,
	.module = THIS_MODULE,
	.netnsok = true,
	/* A request that waits for one disk must not hold up those about others. */
	.parallel_ops = true,
	.mcgrps = groups,
	.n_mcgrps = ARRAY_SIZE(groups),
};

bool reel_has_listeners(void)
{
	lockdep_assert_held(&reel_lock);
	if (stopped)
		return false;
	if (genl_has_listeners(&reel_family, &init_net, 0))
		return seen_empty;
	seen_empty = true;
	return false;
}

#ifdef HAVE_MCAST_FILTER
static int is_outsider(struct sock *sk, struct sk_buff *skb, void *unused)
{
	struct socket *socket = READ_ONCE(sk->sk_socket);

	return !socket || !socket->file ||
	       !file_ns_capable(socket->file, &init_user_ns, CAP_SYS_ADMIN);
}
#endif

/* Takes over @skb. */
void reel_family_send(struct sk_buff *skb)
{
	const gfp_t gfp = GFP_NOWAIT | __GFP_NOWARN;

#ifdef HAVE_MCAST_FILTER
	genlmsg_multicast_netns_filtered(&reel_family, &init_net, skb, 0, 0, gfp, is_outsider, NULL);
#else
	genlmsg_multicast(&reel_family, skb, 0, 0, gfp);
#endif
}

/*
 * On older kernels anyone may join a group whose number is not in use, and stays in it
 * when a family gets that number. Unregistering a family empties its groups. So a placeholder
 * first takes the number that our group is about to get, and is unregistered.
 */
static int __init empty_next_group(void)
{
	static struct genl_family placeholder = {
		.name = REELCACHE_GENL_NAME "-init",
		.module = THIS_MODULE,
		.mcgrps = groups,
		.n_mcgrps = ARRAY_SIZE(groups),
	};

	return genl_register_family(&placeholder) ?: genl_unregister_family(&placeholder);
}

int __init reel_family_register(const struct genl_ops *ops, unsigned int count)
{
	int err;

	reel_family.ops = ops;
	reel_family.n_ops = count;
	err = empty_next_group() ?: genl_register_family(&reel_family);
	if (err)
		return err;

	spin_lock(&reel_lock);
	if (!reel_has_listeners() && !seen_empty)
		pr_warn(KBUILD_MODNAME ": no events until those who listened too early have left\n");
	spin_unlock(&reel_lock);
	return 0;
}

void reel_family_unregister(void)
{
	/* Events stop first, because the group's number may then go to another family. */
	spin_lock(&reel_lock);
	stopped = true;
	spin_unlock(&reel_lock);
	genl_unregister_family(&reel_family);
}
