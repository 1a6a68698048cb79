/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Talking to the module. The first request connects, so a command that checks its input
 * first never gets that far with a mistake. Each int is an exit status, and a handler that
 * returns one other than 0 ends the exchange. No lock is needed.
 */
#ifndef REELCTL_CLIENT_MODULE_H
#define REELCTL_CLIENT_MODULE_H

#include <linux/reelcache.h>
#include <netlink/msg.h>

#include "client/message.h"

typedef int (*message_handler)(const struct message *message, void *context);

/*
 * A request has room for the most that any command takes, so nla_put() cannot
 * fail on input that was checked. The caller frees it with nlmsg_free().
 */
struct nl_msg *module_request(enum reelcache_cmd command);

/* It has room for @bytes of attributes more. */
struct nl_msg *module_large_request(enum reelcache_cmd command, size_t bytes);

/* Whether the module is loaded and will answer. It says nothing if not. */
bool module_is_in_reach(void);

/* @handler gets each reply, and may be NULL. */
int module_send(struct nl_msg *request, message_handler handler, void *context);
int module_get(message_handler handler, void *context);
int module_dump(enum reelcache_cmd command, message_handler handler, void *context);

/*
 * Sends a SET. A module from before "memory auto" and "buffer auto" refuses them. Here that
 * is no failure: nothing is changed or said, and *@lacks_auto is set.
 */
int module_try_set(struct nl_msg *request, bool *lacks_auto);
/* Says that the module is such a one, and returns the exit status. */
int module_refuse_auto(void);

/* Joins the group of events. */
int module_subscribe(void);

/* Returns only on failure. @handler gets NULL where events were lost. */
int module_listen(message_handler handler, void *context);

void module_close(void);

#endif
