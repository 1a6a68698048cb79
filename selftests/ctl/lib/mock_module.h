/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Runs reelctl in this process against a scripted module. The mock takes the place of
 * libnl's socket calls, so nothing reaches the kernel. No lock is needed.
 */
#ifndef MOCK_MODULE_H
#define MOCK_MODULE_H

#include <json.h>

#include "client/module.h"

#define MOCK_FAMILY	40
#define MOCK_OUTPUT	16384

/* An attribute to send: a u64, unless it has a size or a string. */
struct mock_attr {
	uint64_t number;
	const char *string;
	int type;
	int size;
};

#define U64(attr, value)	{ .type = REELCACHE_A_##attr, .number = (value) }
#define U32(attr, value)	{ .type = REELCACHE_A_##attr, .number = (value), .size = 4 }
#define STRING(attr, value)	{ .type = REELCACHE_A_##attr, .string = (value) }
#define FLAG(attr)		{ .type = REELCACHE_A_##attr, .size = -1 }

struct mock {
	/* Set by a test. The errors are libnl's, and negative. */
	int resolve_error;
	int join_error;
	int versions_ahead;	/* of the module's interface, over reelctl's */
	const char *output_path;

	/* Left by the last run. */
	int connections;
	int requests[REELCACHE_CMD_MAX + 1];
	struct message sent[REELCACHE_CMD_MAX + 1];
	char out[MOCK_OUTPUT];
	char err[MOCK_OUTPUT];
	/* How much output had been written when reelctl last waited for a message. */
	long written_before_wait;
};

extern struct mock mock;

/* Adds a reply to each request for @command. Those for CMD_EVENT follow a subscription. */
#define mock_reply(command, ...) \
	mock_add(REELCACHE_CMD_##command, false, (const struct mock_attr[]){ __VA_ARGS__, {} })
/* Takes the place of the GET reply once a change was accepted. */
#define mock_state_after(...) \
	mock_add(REELCACHE_CMD_GET, true, (const struct mock_attr[]){ __VA_ARGS__, {} })
void mock_add(enum reelcache_cmd command, bool after_change, const struct mock_attr *attrs);

/* The socket overflows at this point among the events. */
void mock_overflow(void);

/* Ends the replies to @command with an error, or 0, and an extended ACK if there is @text. */
void mock_ack(enum reelcache_cmd command, int error, const char *text);

/* Returns the exit status. A leak ends the test. */
#define reelctl(...) mock_run((char *[]){ "reelctl", __VA_ARGS__, NULL })
int mock_run(char **argv);

/* The value at a JSON pointer in @text, as JSON, or "missing". It lasts until the next call. */
const char *json_at(const char *text, const char *pointer);

#define EXPECT_JSON(pointer, value)	EXPECT_STREQ(value, json_at(mock.out, pointer))
#define EXPECT_IN(text, part)		EXPECT_STREQ(part, strstr(text, part) ? (part) : (text))

#define sent_number(command, attr) \
	message_number(&mock.sent[REELCACHE_CMD_##command], REELCACHE_A_##attr)
#define sent_attr(command, attr) \
	message_find(&mock.sent[REELCACHE_CMD_##command], REELCACHE_A_##attr)
#define sent_string(command, attr)	(attr_string(sent_attr(command, attr)) ?: "missing")

#endif
