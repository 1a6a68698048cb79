// SPDX-License-Identifier: GPL-2.0
#include "core.h"

DEFINE_SPINLOCK(reel_lock);
DEFINE_MUTEX(reel_setup_lock);
struct rc_policy reel_policy;
struct workqueue_struct *reel_wq;
