// SPDX-License-Identifier: GPL-2.0
/* The ways that nginx reads. nginx_test.c has sendfile in a thread pool. */
#include "setup_harness.h"

FIXTURE_VARIANT_ADD(setup, nginx_sendfile) {
	SETUP("library; web $MEDIA 'aio off'", .player = GET),
};

FIXTURE_VARIANT_ADD(setup, nginx_read) {
	SETUP("library; web $MEDIA 'sendfile off' 'aio off'", .player = GET),
};

FIXTURE_VARIANT_ADD(setup, nginx_read_threads) {
	SETUP("library; web $MEDIA 'sendfile off'", .player = GET, .proof = "threads_read"),
};

FIXTURE_VARIANT_ADD(setup, nginx_open_file_cache) {
	SETUP("library; web $MEDIA 'open_file_cache max=8'", .player = GET,
	      .one_descriptor = true, .proof = "threads_read; opened 1 $MEDIA/1.mp4"),
};

FIXTURE_VARIANT_ADD(setup, nginx_directio) {
	SETUP("library; web $MEDIA 'directio 4m'", .player = GET, .unseen = true,
	      .problem = "direct-reads"),
};

TEST_HARNESS_MAIN
