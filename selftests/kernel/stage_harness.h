/* SPDX-License-Identifier: GPL-2.0 */
/* The kselftest harness, with time enough for the debug kernel. */
#ifndef SELFTESTS_STAGE_HARNESS_H
#define SELFTESTS_STAGE_HARNESS_H

#include "kselftest_harness.h"
#include "stage.h"

#undef TEST_TIMEOUT_DEFAULT
#define TEST_TIMEOUT_DEFAULT	180

#define EXPECT_SOON(condition)	EXPECT_TRUE(wait_until(condition, STAGE_WAIT_MS))
#define ASSERT_SOON(condition)	ASSERT_TRUE(wait_until(condition, STAGE_WAIT_MS))

#endif /* SELFTESTS_STAGE_HARNESS_H */
