/* SPDX-License-Identifier: GPL-2.0 */
/* The kselftest harness, with time enough for the debug kernel. */
#ifndef SELFTESTS_FIXTURE_HARNESS_H
#define SELFTESTS_FIXTURE_HARNESS_H

#include "fixture.h"
#include "kselftest_harness.h"

#undef TEST_TIMEOUT_DEFAULT
#define TEST_TIMEOUT_DEFAULT	180

#define EXPECT_SOON(condition)	EXPECT_TRUE(wait_until(condition, FIXTURE_WAIT_MS))
#define ASSERT_SOON(condition)	ASSERT_TRUE(wait_until(condition, FIXTURE_WAIT_MS))

#endif /* SELFTESTS_FIXTURE_HARNESS_H */
