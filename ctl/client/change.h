/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Requests that change the module, and warnings of what they cost its viewers. No lock is
 * needed.
 */
#ifndef REELCTL_CLIENT_CHANGE_H
#define REELCTL_CLIENT_CHANGE_H

#include "client/module.h"

/*
 * Sends a request that changes something, and warns of what the user may not
 * have meant by it. Returns an exit status.
 */
int change_apply(struct nl_msg *request);

/* The second half of that, for a change of many requests. @before is a reply to GET. */
void change_review(const struct message *before);

#endif
