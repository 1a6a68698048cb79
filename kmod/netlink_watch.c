// SPDX-License-Identifier: GPL-2.0
/* The commands that add, end and list watches. */
#include <linux/cgroup.h>

#include "netlink_commands.h"
#include "watch_setup.h"

/* Whether @path is spelt as the kernel would spell the path of a cgroup that is made there. */
static bool is_canonical(const char *path)
{
	while (*path == '/') {
		size_t len = strcspn(++path, "/");

		if (len <= 2 && strspn(path, ".") == len)
			return false;
		path += len;
		if (!*path)
			return true;
	}
	return false;
}

/* Stores the cgroup's own spelling of its path, which a task's is compared with. */
static bool find_cgroup(const char *name, struct reel_viewer_filter *filter)
{
#ifdef CONFIG_CGROUPS
	struct cgroup *cgroup = *name == '/' ? cgroup_get_from_path(name) : NULL;
	int len;

	if (!IS_ERR_OR_NULL(cgroup)) {
		len = cgroup_path(cgroup, filter->cgroup, sizeof(filter->cgroup));
		cgroup_put(cgroup);
		return len > 0 && len <= REELCACHE_CGROUP_LEN;
	}
#endif
	return false;
}

static int parse_cgroup(struct genl_info *info, const struct nlattr *attr,
			struct reel_viewer_filter *filter)
{
	if (find_cgroup(nla_data(attr), filter))
		return 0;
	if (!info->attrs[REELCACHE_A_WATCH_CGROUP_LATER])
		return refuse(info, attr, "there is no such cgroup in the cgroup2 hierarchy");
	if (!is_canonical(nla_data(attr)))
		return refuse(info, attr, "a cgroup that is yet to be made must be written as /a/b");
	if (!find_cgroup("/", filter) || strcmp(filter->cgroup, "/"))
		return refuse(info, attr, "from a cgroup namespace, only a cgroup that exists can be named");
	nla_strscpy(filter->cgroup, attr, sizeof(filter->cgroup));
	return 0;
}

static int parse_filter(struct genl_info *info, struct reel_viewer_filter *filter)
{
	struct nlattr *uid = info->attrs[REELCACHE_A_WATCH_UID];
	struct nlattr *cgroup = info->attrs[REELCACHE_A_WATCH_CGROUP];

	filter->uid = uid ? make_kuid(&init_user_ns, nla_get_u32(uid)) : INVALID_UID;
	if (uid && !uid_valid(filter->uid))
		return refuse(info, uid, "that is not a user ID");
	return cgroup ? parse_cgroup(info, cgroup, filter) : 0;
}

int reel_cmd_watch_add(struct sk_buff *request, struct genl_info *info)
{
	struct nlattr *disk = info->attrs[REELCACHE_A_WATCH_DISK];
	struct nlattr *kind = info->attrs[REELCACHE_A_WATCH_DISK_KIND];
	struct reel_device device = { .kind = kind ? nla_get_u32(kind) : -1 };
	struct reel_viewer_filter filter = {};
	const char *path;

	return reel_parse_path(info, REELCACHE_A_WATCH_PATH, &path) ?:
	       parse_filter(info, &filter) ?:
	       (disk ? reel_parse_dev(info, disk, &device.dev) : 0) ?:
	       reel_watch_add(path, &filter, device, info->extack);
}

int reel_cmd_watch_del(struct sk_buff *request, struct genl_info *info)
{
	const char *path;

	return reel_parse_path(info, REELCACHE_A_WATCH_PATH, &path) ?:
	       reel_watch_del(path, info->extack);
}

static const struct reel_viewer_filter *filter_of(const struct rc_node *node)
{
	return rcu_dereference_protected(container_of(node, struct reel_watch, by_id)->filter,
					 lockdep_is_held(&reel_lock));
}

u32 reel_count_named_watches(void)
{
	struct rc_node *node;
	u32 count = 0;

	for (node = rc_tree_first(&reel_watches); node; node = rc_tree_next(node))
		count += reel_filter_names_viewers(filter_of(node));
	return count;
}

static bool put_next_watch(struct reel_message *m, u64 *cursor)
{
	struct rc_node *node = next_by_id(&reel_watches, cursor);
	const struct reel_viewer_filter *filter;
	const struct reel_watch *watch;

	if (!node)
		return false;
	watch = container_of(node, struct reel_watch, by_id);
	filter = filter_of(node);
	put_u64(m, REELCACHE_A_WATCH_ID, node->key);
	put_string(m, REELCACHE_A_WATCH_PATH, watch->path);
	put_dev(m, REELCACHE_A_WATCH_DISK, watch->disk);
	put_u32(m, REELCACHE_A_WATCH_FILESYSTEM, new_encode_dev(watch->fs_dev));
	put_u64(m, REELCACHE_A_WATCH_DIRECT_READS, atomic64_read(&watch->direct_reads));
	if (uid_valid(filter->uid))
		put_u32(m, REELCACHE_A_WATCH_UID, from_kuid(&init_user_ns, filter->uid));
	if (filter->cgroup[0])
		put_string(m, REELCACHE_A_WATCH_CGROUP, filter->cgroup);
	return true;
}

int reel_dump_watches(struct sk_buff *skb, struct netlink_callback *cb)
{
	return reel_dump(skb, cb, REELCACHE_CMD_WATCH_GET, put_next_watch);
}
