// SPDX-License-Identifier: GPL-2.0
/* Segments are read with nobody having opened them, but only where that is safe. */
#include <fcntl.h>
#include <linux/fscrypt.h>
#include <linux/fsverity.h>
#include <sys/ioctl.h>
#include <sys/stat.h>

#include "harness.h"
#include "json_match.h"

#define SEGMENTS	4
#define SEGMENT_BYTES	(512 * KIB)

static const char *segment(unsigned int number)
{
	static char path[64];

	snprintf(path, sizeof(path), FIXTURE_MEDIA "/seg-%u.ts", number);
	return path;
}

static void make_filesystem(const char *type, const char *options)
{
	fixture_reset();
	fixture_require(!shell("mkfs.%s -q %s %s", type, options, SCRATCH_DISK), "mkfs");
	fixture_require(!disk_mount(SCRATCH_DISK, FIXTURE_MOUNT, type), "mount");
	fixture_require(!mkdir(FIXTURE_MEDIA, 0755), "mkdir");
}

static void make_segments(void)
{
	for (unsigned int i = 0; i < SEGMENTS; i++)
		make_title(segment(i), i, SEGMENT_BYTES);
}

static void control(const char *path, unsigned long request, void *argument)
{
	int fd = open(path, O_RDONLY | O_CLOEXEC);

	fixture_require(fd >= 0 && !ioctl(fd, request, argument), "ioctl");
	close(fd);
}

static void forget_inodes(void)
{
	sync();
	write_text("/proc/sys/vm/drop_caches", "3");
}

static int play(unsigned int number)
{
	struct viewer v = { .title = number, .uid = UID_SERVER };
	int error;

	snprintf(v.path, sizeof(v.path), "%s", segment(number));
	error = viewer_open(&v) ?: viewer_read_to(&v, SEGMENT_BYTES);
	viewer_close(&v);
	return error;
}

/* Gives the module every chance to read what follows the first segment. */
static void play_first(void)
{
	fixture_require(!play(0), "playing the first segment");
	sleep_ms(1000);
	fixture_force_round();
	sleep_ms(1000);
}

static void expect_rest_to_be_unread(struct __test_metadata *_metadata)
{
	for (unsigned int i = 1; i < SEGMENTS; i++) {
		EXPECT_EQ(0, resident_bytes(segment(i), 0, 0));
		EXPECT_EQ(0, play(i));
	}
}

static void begin(void)
{
	fixture_load("");
	fixture_watch(FIXTURE_MEDIA);
	forget_inodes();
}

TEST(plain_segments_are_read_ahead)
{
	make_filesystem("xfs", "-f -K");
	make_segments();
	begin();
	play_first();
	EXPECT_SOON(resident_bytes(segment(SEGMENTS - 1), 0, 0) == SEGMENT_BYTES);
}

/* A lookup there may wait for the thaw, which would wait for the module. */
TEST(frozen_filesystem_is_not_searched)
{
	make_filesystem("xfs", "-f -K");
	make_segments();
	begin();
	ASSERT_EQ(0, shell("fsfreeze -f " FIXTURE_MOUNT));
	play_first();
	EXPECT_EQ(0, resident_bytes(segment(1), 0, 0));
	ASSERT_EQ(0, shell("fsfreeze -u " FIXTURE_MOUNT));

	EXPECT_EQ(0, play(1));
	EXPECT_SOON(listed("titles", "{'segments': %u}", SEGMENTS) == 1);
}

TEST(encrypted_segments_wait_for_their_open)
{
	struct fscrypt_add_key_arg *key = calloc(1, sizeof(*key) + FSCRYPT_MAX_KEY_SIZE);
	struct fscrypt_policy_v2 policy = {
		.version = FSCRYPT_POLICY_V2,
		.contents_encryption_mode = FSCRYPT_MODE_AES_256_XTS,
		.filenames_encryption_mode = FSCRYPT_MODE_AES_256_CTS,
	};

	ASSERT_NE(NULL, key);
	ASSERT_EQ(0, shell("modprobe -a aes_generic ecb cbc xts cts hmac sha512_generic"));
	make_filesystem("ext4", "-F -O encrypt");
	key->key_spec.type = FSCRYPT_KEY_SPEC_TYPE_IDENTIFIER;
	key->raw_size = FSCRYPT_MAX_KEY_SIZE;
	control(FIXTURE_MOUNT, FS_IOC_ADD_ENCRYPTION_KEY, key);
	memcpy(policy.master_key_identifier, key->key_spec.u.identifier,
	       FSCRYPT_KEY_IDENTIFIER_SIZE);
	free(key);
	control(FIXTURE_MEDIA, FS_IOC_SET_ENCRYPTION_POLICY, &policy);
	make_segments();
	begin();
	play_first();
	expect_rest_to_be_unread(_metadata);
}

/* The first is plain, so that there is a set to read ahead in. */
TEST(verity_segments_wait_for_their_open)
{
	struct fsverity_enable_arg verity = {
		.version = 1,
		.hash_algorithm = FS_VERITY_HASH_ALG_SHA256,
		.block_size = 4 * KIB,
	};

	make_filesystem("ext4", "-F -b 4096 -O verity");
	make_segments();
	for (unsigned int i = 1; i < SEGMENTS; i++)
		control(segment(i), FS_IOC_ENABLE_VERITY, &verity);
	begin();
	play_first();
	expect_rest_to_be_unread(_metadata);
}

TEST_HARNESS_MAIN
