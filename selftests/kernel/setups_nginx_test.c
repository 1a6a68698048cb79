// SPDX-License-Identifier: GPL-2.0
/* The ways that nginx reads. nginx_test.c has sendfile in a thread pool. */
#include "setup_harness.h"

FIXTURE_VARIANT_ADD(setup, nginx_sendfile) {
	SETUP("library; web $MEDIA 'aio off'", .http = true),
};

FIXTURE_VARIANT_ADD(setup, nginx_read) {
	SETUP("library; web $MEDIA 'sendfile off' 'aio off'", .http = true),
};

FIXTURE_VARIANT_ADD(setup, nginx_read_threads) {
	SETUP("library; web $MEDIA 'sendfile off'", .http = true, .proof = "threads_read"),
};

FIXTURE_VARIANT_ADD(setup, nginx_open_file_cache) {
	SETUP("library; web $MEDIA 'open_file_cache max=8'", .http = true,
	      .proof = "threads_read; opened 1 $MEDIA/1.mp4"),
};

FIXTURE_VARIANT_ADD(setup, nginx_directio) {
	SETUP("library; web $MEDIA 'directio 4m'", .http = true, .proof = "opened_direct"),
};

TEST_HARNESS_MAIN
