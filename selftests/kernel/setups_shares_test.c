// SPDX-License-Identifier: GPL-2.0
/* Samba and NFS, with the kernel's own clients. */
#include "setup_harness.h"

/* The client has up to four reads of 4 MiB under way. */
FIXTURE_VARIANT_ADD(setup, samba) {
	SETUP("library; samba; cifs", .remote = true, .gap = 20 * MIB, .proof = "threads_read"),
};

FIXTURE_VARIANT_ADD(setup, samba_io_uring) {
	SETUP("library; samba 'vfs objects = io_uring' 'smb2 max read = 1M'; cifs",
	      .remote = true, .gap = 10 * MIB, .proof = "uring_used"),
};

/* NFS 3 has no close, so nfsd keeps the title open, where a new watch cannot find it. */
FIXTURE_VARIANT_ADD(setup, nfs3) {
	SETUP("library; nfs 3", .remote = true, .reset = "exportfs -f", .problem = "nfs"),
};

FIXTURE_VARIANT_ADD(setup, nfs4_nameless) {
	SETUP("library; nfs 4.2; remember_handles", .remote = true, .nameless = true,
	      .unseen = true, .problem = "nfs"),
};

FIXTURE_VARIANT_ADD(setup, nfs4_subtree_check) {
	SETUP("library; nfs 4.2 subtree_check; remember_handles", .remote = true,
	      .nameless = true, .doubt = "nfs"),
};

TEST_HARNESS_MAIN
