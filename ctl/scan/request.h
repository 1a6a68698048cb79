/* SPDX-License-Identifier: GPL-2.0 */
/* Giving the module a title's profile. No lock is needed. */
#ifndef REELCTL_SCAN_REQUEST_H
#define REELCTL_SCAN_REQUEST_H

#include "client/module.h"
#include "media/profile.h"

/* The request that gives the module a title's @profile, with one @peak of it. */
struct nl_msg *profile_request(const char *path, const struct profile *profile,
			       const struct peak *peak);

#endif
