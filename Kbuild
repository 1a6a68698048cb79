# SPDX-License-Identifier: GPL-2.0

obj-m := reelcache.o

reelcache-y := $(addprefix kmod/, main.o mark.o watch.o match.o title.o reader.o handle.o \
	hold.o disk.o worker.o keeper.o pressure.o books.o netlink.o report.o)
reelcache-y += $(addprefix kmod/policy/, tree.o core.o ledger.o trial.o interval.o \
	admit.o balance.o spare.o pace.o viewer.o title.o round.o)

ccflags-y := -I$(src)/include/uapi

# Stable kernels take backports, so ask the headers rather than the version.
header-has = $(shell grep -qs '$(2)' $(srctree)/include/linux/$(1) && echo -D$(3))
ccflags-y += $(call header-has,fsnotify_backend.h,FSNOTIFY_PRIO_CONTENT,HAVE_FSNOTIFY_PRIO)
ccflags-y += $(call header-has,fsnotify_backend.h,__kernel_fsid_t .fsid,HAVE_MARK_FSID)
ccflags-y += $(call header-has,fsnotify_backend.h,fsnotify_add_mark.*void .obj,HAVE_MARK_OBJECT)
ccflags-y += $(call header-has,fsnotify.h,file_real_path,HAVE_EVENTS_ON_REAL_PATH)
ccflags-y += $(call header-has,shrinker.h,shrinker_alloc,HAVE_SHRINKER_ALLOC)
