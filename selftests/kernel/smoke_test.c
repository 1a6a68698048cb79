// SPDX-License-Identifier: GPL-2.0
/* The module loads, answers reelctl and unloads. */
#include <stdlib.h>
#include <unistd.h>

#include "kselftest_harness.h"

TEST(load_status_unload)
{
	ASSERT_EQ(0, system("insmod \"$REELCACHE_KO\""));
	EXPECT_EQ(0, access("/sys/module/reelcache", F_OK));
	EXPECT_EQ(0, system("reelctl status"));

	ASSERT_EQ(0, system("rmmod reelcache"));
	EXPECT_NE(0, access("/sys/module/reelcache", F_OK));
	EXPECT_NE(0, system("reelctl status"));
}

TEST_HARNESS_MAIN
