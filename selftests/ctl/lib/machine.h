/* SPDX-License-Identifier: GPL-2.0 */
/* Gives each TEST_F(machine, ...) a mock system of its own. No lock is needed. */
#ifndef MACHINE_H
#define MACHINE_H

#include "kselftest_harness.h"
#include "mock_system.h"

FIXTURE(machine) {};

FIXTURE_SETUP(machine)
{
	system_create();
}

FIXTURE_TEARDOWN(machine)
{
	system_remove();
}

#endif
