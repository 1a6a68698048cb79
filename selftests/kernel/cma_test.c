// SPDX-License-Identifier: GPL-2.0
/* What is in CMA stays free to migrate. vm/debug-programs.txt gives the guest its area. */
#include "harness.h"
#include "pages.h"
#include "pins.h"
#include "viewer_pair.h"

#define CMA_START	(256 * MIB)
#define CMA_SIZE	(384 * MIB)

static int64_t resident_in_cma(const char *path)
{
	return resident_between(path, CMA_START, CMA_START + CMA_SIZE);
}

/* While nobody plays, a pin would read all its pages again, wherever they are. */
TEST(pin_moves_out_of_cma_beside_viewers)
{
	const char *pinned = FIXTURE_MEDIA "/2.mp4";
	struct viewer_pair pair;

	ASSERT_EQ(CMA_SIZE, meminfo("CmaTotal"));
	fixture_begin(PINS_SHARE);
	fixture_ctl("set " STANDSTILL);
	ASSERT_EQ(0, viewer_pair_start(&pair, FIXTURE_MEDIA, 1, 8 * MIB));
	ASSERT_EQ(0, shell("dd if=%s of=/dev/null bs=1M count=8 status=none", pinned));
	ASSERT_GT(resident_in_cma(pinned), MIB);

	pins_load("path,popularity,seconds\n2.mp4,1,1024\n");
	EXPECT_TRUE(pin_is(pinned, 8 * MIB));
	EXPECT_EQ(0, resident_in_cma(pinned));
	EXPECT_EQ(0, resident_in_cma(pair.leader.path));
	EXPECT_EQ(0, viewer_pair_close(&pair));
}

TEST_HARNESS_MAIN
