/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Fault injection for the module's allocations, on a kernel that has it. Any thread may
 * call faults_set() once faults_prepare() has returned.
 */
#ifndef SELFTESTS_FAULTS_H
#define SELFTESTS_FAULTS_H

#include <stdbool.h>
#include <stdint.h>

#define FAULTS_SLAB	"failslab"
#define FAULTS_PAGE	"fail_page_alloc"

/* Returns false if the kernel cannot. Nothing fails until faults_set(). */
bool faults_prepare(void);
void faults_set(const char *kind, unsigned int percent);
/* For a call in which no function tells the kernel's allocations from the module's. */
void faults_spare_thread(bool spared);
int64_t faults_injected(const char *kind);

#endif /* SELFTESTS_FAULTS_H */
