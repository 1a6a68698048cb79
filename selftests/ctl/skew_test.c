// SPDX-License-Identifier: GPL-2.0
/* reelctl and a module of another release. */
#include <errno.h>

#include "kselftest_harness.h"
#include "lib/mock_module.h"

#define OLDER	"0.0.9"
#define NEWER	"1000.0.0"

/* The words are the kernel's, from lib/nlattr.c. */
static const struct {
	int error;
	const char *text;
} unknowns[] = {
	{ EOPNOTSUPP, NULL },
	{ EINVAL, "Unknown attribute type" },
	{ EINVAL, "Unsupported attribute" },
	{ ERANGE, "integer out of range" },
};

TEST(other_releases_work_while_they_understand)
{
	mock_reply(GET, STRING(RELEASE, NEWER), U64(MEMORY, 1 << 30), U64(MEMORY_MAX, 1 << 30),
		   { .type = REELCACHE_A_MAX + 1, .string = "new" });
	ASSERT_EQ(0, reelctl("status", "--json"));
	EXPECT_JSON("/module_version", "\"" NEWER "\"");
	EXPECT_EQ(0, reelctl("set", "learning", "off"));
	EXPECT_STREQ("", mock.err);
}

TEST(older_module_is_to_be_upgraded)
{
	mock_reply(GET, STRING(RELEASE, OLDER));
	for (size_t i = 0; i < ARRAY_SIZE(unknowns); i++) {
		mock_ack(REELCACHE_CMD_SET, unknowns[i].error, unknowns[i].text);
		EXPECT_EQ(2, reelctl("set", "retention", "lrumin"));
		EXPECT_IN(mock.err, "cannot change the settings: the loaded module (" OLDER ")");
		EXPECT_IN(mock.err, "reelctl " REELCACHE_RELEASE);
		EXPECT_IN(mock.err, "; upgrade the module or, if");
		EXPECT_IN(mock.err, "restart reelcache.service\n");
	}
}

TEST(module_that_tells_no_release_is_older)
{
	mock_reply(GET, U64(MEMORY, 1 << 30));
	mock_ack(REELCACHE_CMD_TITLE_GET, EOPNOTSUPP, NULL);
	EXPECT_EQ(2, reelctl("titles", "--json"));
	EXPECT_IN(mock.err, "(an early version)");
	EXPECT_IN(mock.err, "upgrade the module");
	EXPECT_STREQ("", mock.out);
}

TEST(newer_module_asks_for_a_newer_tool)
{
	mock_reply(GET, STRING(RELEASE, NEWER));
	mock_ack(REELCACHE_CMD_TITLE_GET, EOPNOTSUPP, NULL);
	EXPECT_EQ(2, reelctl("titles"));
	EXPECT_IN(mock.err, "(" NEWER ")");
	EXPECT_IN(mock.err, "; upgrade reelctl\n");
}

TEST(one_release_is_not_blamed)
{
	mock_reply(GET, STRING(RELEASE, REELCACHE_RELEASE));
	mock_ack(REELCACHE_CMD_SET, ERANGE, "integer out of range");
	EXPECT_EQ(2, reelctl("set", "learning", "off"));
	EXPECT_IN(mock.err, "integer out of range");
	EXPECT_EQ(NULL, strstr(mock.err, "upgrade"));
}

TEST(older_module_keeps_its_own_reasons)
{
	mock_reply(GET, STRING(RELEASE, OLDER));
	mock_ack(REELCACHE_CMD_SET, EOPNOTSUPP, "not on this machine");
	EXPECT_EQ(2, reelctl("set", "learning", "off"));
	EXPECT_IN(mock.err, "not on this machine");
	EXPECT_EQ(NULL, strstr(mock.err, "upgrade"));
}

TEST(nothing_is_sent_to_another_interface)
{
	mock.versions_ahead = 1;
	EXPECT_EQ(2, reelctl("set", "learning", "off"));
	EXPECT_IN(mock.err, "version 2 of the interface, and reelctl " REELCACHE_RELEASE
		  " has version 1; upgrade reelctl\n");
	EXPECT_EQ(0, mock.requests[REELCACHE_CMD_GET] + mock.requests[REELCACHE_CMD_SET]);
	EXPECT_EQ(2, reelctl("monitor"));
	EXPECT_IN(mock.err, "upgrade reelctl");

	mock.versions_ahead = -1;
	EXPECT_EQ(2, reelctl("status"));
	EXPECT_IN(mock.err, "upgrade the module");
}

TEST(module_without_auto_is_named)
{
	mock_reply(GET, STRING(RELEASE, REELCACHE_RELEASE));
	mock_ack(REELCACHE_CMD_SET, EINVAL, "the budget must be at least 1 MiB");
	EXPECT_EQ(2, reelctl("set", "memory", "auto"));
	EXPECT_IN(mock.err, "too old for 'memory auto' and 'buffer auto'; give a figure, or upgrade");
	mock_ack(REELCACHE_CMD_SET, EINVAL, "the buffer must be from 1 s to 24 h");
	EXPECT_EQ(2, reelctl("set", "buffer", "auto"));
	EXPECT_IN(mock.err, "too old for");
}

TEST_HARNESS_MAIN
