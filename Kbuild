# SPDX-License-Identifier: GPL-2.0

obj-m := reelcache.o

reelcache-y := $(addprefix kmod/, core.o mark.o accounting.o memory.o family.o \
	disk.o watch.o segment_set.o title.o siblings.o identify.o viewer.o stream.o handle.o \
	item.o profile.o part.o readdir.o segment_listing.o trace.o \
	stall.o folio.o page_cache.o held_file.o hold_table.o sweep.o loss.o cgroup.o hold.o \
	pressure.o title_lifecycle.o pin_lookup.o pin_refresh.o worker.o tick.o catalog.o \
	open.o read.o wrap.o hook.o filesystem.o watch_setup.o \
	netlink_message.o netlink_settings.o netlink_status.o netlink_watch.o netlink_disk.o \
	netlink_title.o netlink_stream.o netlink_popularity.o netlink.o main.o)
reelcache-y += $(addprefix kmod/policy/base/, accounting.o budget.o disk.o stream.o \
	tree.o)
reelcache-y += $(addprefix kmod/policy/cache/, interval.o sharing.o spare.o trail.o)
reelcache-y += $(addprefix kmod/policy/pins/, cover.o episode.o fill.o item.o lrumin.o \
	pin.o plan.o popularity.o prefix.o pyramid.o quota.o retention.o wanted.o window.o)
reelcache-y += $(addprefix kmod/policy/schedule/, admit.o balance.o round.o trial.o \
	tune.o)
reelcache-y += $(addprefix kmod/policy/track/, arrival.o end.o follow.o match.o pace.o rate.o \
	seek.o segment.o title.o)
reelcache-y += kmod/policy/core.o

ccflags-y := -I$(src)/include/uapi
# The kernel's define_trace.h includes kmod/trace.h again.
CFLAGS_kmod/trace.o := -I$(src)

# Stable kernels take backports, so ask the headers rather than the version.
header-has = $(shell grep -qs '$(2)' $(srctree)/include/linux/$(1) && echo -D$(3))
ccflags-y += $(call header-has,fsnotify_backend.h,FSNOTIFY_PRIO_CONTENT,HAVE_FSNOTIFY_PRIO)
ccflags-y += $(call header-has,fsnotify_backend.h,__kernel_fsid_t .fsid,HAVE_MARK_FSID)
ccflags-y += $(call header-has,fsnotify_backend.h,fsnotify_add_mark.*void .obj,HAVE_MARK_OBJECT)
ccflags-y += $(call header-has,fsnotify.h,file_real_path,HAVE_EVENTS_ON_REAL_PATH)
ccflags-y += $(call header-has,fs.h,inode_get_mtime,HAVE_INODE_GET_MTIME)
ccflags-y += $(call header-has,fs.h,generic_file_splice_read,HAVE_SPLICE_BY_READ)
ccflags-y += $(call header-has,fs.h,__compat_vma_mmap,HAVE_MMAP_PREPARE)
ccflags-y += $(call header-has,shrinker.h,shrinker_alloc,HAVE_SHRINKER_ALLOC)
ccflags-y += $(call header-has,namei.h,try_lookup_noperm,HAVE_LOOKUP_NOPERM)
ccflags-y += $(call header-has,dcache.h,d_children,HAVE_D_CHILDREN)
ccflags-y += $(call header-has,blkdev.h,bool bdev_rot,HAVE_BDEV_ROT)
ccflags-y += $(call header-has,folio_batch.h,struct folio_batch,HAVE_FOLIO_BATCH_H)
ccflags-y += $(call header-has,../net/genetlink.h,cap_sys_admin:1,HAVE_MCAST_CAP_FIELD)
ccflags-y += $(call header-has,../net/genetlink.h,GENL_MCAST_CAP_SYS_ADMIN,HAVE_MCAST_CAP_FLAG)
ccflags-y += $(call header-has,../net/genetlink.h,netns_filtered,HAVE_MCAST_FILTER)
ccflags-y += $(call header-has,pagemap.h,mapping_max_folio_order,HAVE_MAX_FOLIO_ORDER)
ccflags-y += $(call header-has,list_lru.h,list_lru_add_obj,HAVE_LIST_LRU_ADD_OBJ)
ccflags-y += $(call header-has,list_lru.h,spinlock_t .lock.*cb_arg,HAVE_LRU_WALK_LOCK)
