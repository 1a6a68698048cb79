// SPDX-License-Identifier: GPL-2.0
/* The netlink interface, given extreme values, bad requests and callers with no right to it. */
#include <err.h>
#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <sched.h>
#include <sys/socket.h>
#include <sys/stat.h>

#include "kselftest_harness.h"
#include "query.h"
#include "sample_requests.h"
#include "viewer.h"

#define SECONDS		800
#define MALFORMED	100000
#define BURST_SAMPLE	sample_of(REELCACHE_CMD_PROFILE_SET, REELCACHE_A_PROFILE_BURST)

#define for_each_sample(s) \
	for (const struct sample *(s) = samples; (s)->cmd; (s)++)
#define for_each_range(r) \
	for (const struct sample_range *(r) = sample_ranges; (r)->cmd; (r)++)

static struct rawnl nl;
static union rawnl_message message;
static uint64_t first_state;

static void count_reply(const struct nlmsghdr *reply, void *count)
{
	*(unsigned int *)count += !!reply;
}

/* Sends the message. Returns the error, or 0 if there was any other reply. */
static int error_from(struct rawnl *sender)
{
	unsigned int replies = 0;
	int error = rawnl_exchange(sender, &message, count_reply, &replies);

	return replies ? 0 : error;
}

/* Whether the message is refused, with a reason that has @words, and to no effect. */
static bool is_refused(const char *words)
{
	uint64_t before = query_digest(&nl);

	if (error_from(&nl) && *nl.reason && strstr(nl.reason, words))
		return query_digest(&nl) == before;
	printf("# the reason given was '%s'\n", nl.reason);
	return false;
}

static void watch_library(void)
{
	if (module_load())
		errx(1, "cannot load the module");
	rawnl_open(&nl);
	if (rawnl_do(&nl, WATCH_ADD, RAWNL_STRING(WATCH_PATH, SAMPLE_WATCHED)))
		errx(1, "cannot watch: %s", nl.reason);
}

FIXTURE(netlink)
{
};

FIXTURE_SETUP(netlink)
{
	guest_reset();
	ASSERT_EQ(0, disk_mount(DISK, "/mnt/a", "ext4"));
	ASSERT_EQ(0, disk_mount(DISK2, "/mnt/b", "ext4"));
	watch_library();
	first_state = query_digest(&nl);
}

FIXTURE_TEARDOWN(netlink)
{
}

static uint64_t largest(const struct sample_range *range)
{
	if (range->cmd == REELCACHE_CMD_SET && range->type == REELCACHE_A_MEMORY)
		return rawnl_gauge(&nl, REELCACHE_A_MEMORY_MAX);
	return range->max;
}

/* Whether the number is accepted, and then shown. */
static bool is_kept(const struct sample_range *range, uint64_t value)
{
	struct search search = { .type = range->type, .number = value };

	sample_build_number(&nl, &message, range, value);
	if (rawnl_exchange(&nl, &message, query_match, &search))
		return false;
	if (range->cmd == REELCACHE_CMD_SET)
		return rawnl_gauge(&nl, range->type) == value;
	if (range->cmd == REELCACHE_CMD_DISK_SET)
		return query_dump(&nl, REELCACHE_CMD_DISK_GET, search);
	/* Popularity is scaled. */
	if (range->cmd == REELCACHE_CMD_POPULARITY_SET)
		return range->type == REELCACHE_A_ROW_POPULARITY ||
		       query_dump(&nl, REELCACHE_CMD_POPULARITY_GET, search);
	if (range->cmd == REELCACHE_CMD_WATCH_ADD)
		return (range->type == REELCACHE_A_WATCH_DISK_KIND ?
			query_disk(&nl, SAMPLE_DISK, REELCACHE_A_DISK_KIND) == value :
			query_dump(&nl, REELCACHE_CMD_WATCH_GET, search)) &&
		       !rawnl_do(&nl, WATCH_DEL, RAWNL_STRING(WATCH_PATH, SAMPLE_UNWATCHED));
	return search.found;
}

TEST_F_TIMEOUT(netlink, numbers_at_their_ends, SECONDS)
{
	for_each_range(range) {
		if (range->cmd == REELCACHE_CMD_PROFILE_SET)
			continue;
		EXPECT_TRUE(is_kept(range, range->min) && is_kept(range, largest(range)))
			TH_LOG("command %d, attribute %d", range->cmd, range->type);
	}
	EXPECT_EQ(0, rawnl_do(&nl, SET, RAWNL_U32(SPLIT, REELCACHE_SPLIT_DYNAMIC)));
}

static bool title_shows(int type, uint64_t value)
{
	return query_dump(&nl, REELCACHE_CMD_TITLE_GET,
			  (struct search){ .type = type, .number = value });
}

/* A profile shows only on a title that is open, so a viewer must play with each of these. */
TEST_F_TIMEOUT(netlink, profiles_at_their_ends, SECONDS)
{
	static const int shown_as[__REELCACHE_A_PROFILE_MAX] = {
		[REELCACHE_A_PROFILE_DURATION_US] = REELCACHE_A_TITLE_DURATION_US,
		[REELCACHE_A_PROFILE_MEAN_RATE] = REELCACHE_A_TITLE_MEAN_RATE,
		[REELCACHE_A_PROFILE_PEAK_RATE] = REELCACHE_A_TITLE_PEAK_RATE,
		[REELCACHE_A_PROFILE_INDEX_START] = REELCACHE_A_TITLE_INDEX_START,
		[REELCACHE_A_PROFILE_INDEX_END] = REELCACHE_A_TITLE_INDEX_END,
	};
	struct viewer v;

	viewer_init(&v, SAMPLE_WATCHED, 1, UID_SERVER);
	for_each_range(range) {
		for (int end = 0; range->cmd == REELCACHE_CMD_PROFILE_SET && end < 2; end++) {
			uint64_t value = end ? range->max : range->min;

			sample_build_number(&nl, &message, range, value);
			EXPECT_EQ(0, error_from(&nl))
				TH_LOG("attribute %d: %lu: %s", range->type, value, nl.reason);
			v.pos = 0;
			ASSERT_EQ(0, viewer_open(&v) ?: viewer_read_to(&v, 2 * VIEWER_CHUNK));
			EXPECT_TRUE(range->nest || !shown_as[range->type] ||
				    title_shows(shown_as[range->type], value))
				TH_LOG("attribute %d: %lu", range->type, value);
			viewer_close(&v);
		}
	}
	EXPECT_EQ(1, rawnl_gauge(&nl, REELCACHE_A_PROFILES));
}

/* The rest of each request is valid, and none of it may be applied. */
TEST_F_TIMEOUT(netlink, numbers_past_their_ends, SECONDS)
{
	for_each_range(range) {
		uint64_t min = range->min, max = largest(range);
		uint64_t values[] = {
			0, min - 1, max + 1, (1ULL << 32) + min, 1ULL << 63, -2ULL, -1ULL,
		};

		for (size_t i = 0; i < ARRAY_SIZE(values); i++) {
			uint64_t value = sample_build_number(&nl, &message, range, values[i]);

			if ((value >= min && value <= max) || sample_is_special(range, value))
				continue;
			EXPECT_TRUE(is_refused(""))
				TH_LOG("command %d, attribute %d: %lu", range->cmd, range->type,
				       value);
		}
	}
}

static void build_text(int cmd, int type, const char *text)
{
	sample_build(&nl, &message, sample_of(cmd, 0),
		     (struct rawnl_attr){ type, strlen(text) + 1, text });
}

static const char *padded(const char *start, char pad, size_t len)
{
	static char text[2 * PATH_MAX];

	memset(text, pad, len);
	memcpy(text, start, strlen(start) + 1);
	text[strlen(start)] = pad;
	text[len] = '\0';
	return text;
}

TEST_F_TIMEOUT(netlink, texts, SECONDS)
{
	static const struct {
		int cmd, type;
		const char *start;
		char pad;
		size_t longest;
		const char *bad[5];
	} texts[] = {
		{ REELCACHE_CMD_SET, REELCACHE_A_EXTENSION, "Mp", '4', REELCACHE_EXTENSION_LEN,
		  { "", ".mp4", "a/b", "\xe9" } },
		{ REELCACHE_CMD_WATCH_ADD, REELCACHE_A_WATCH_CGROUP, "/", 'c', REELCACHE_CGROUP_LEN,
		  { "", "c", "/none", "/cgroup.procs" } },
		{ REELCACHE_CMD_WATCH_ADD, REELCACHE_A_WATCH_PATH, SAMPLE_UNWATCHED, '/',
		  PATH_MAX - 1, { "", ".", "/proc", SAMPLE_UNWATCHED "/1.mp4" } },
		{ REELCACHE_CMD_WATCH_DEL, REELCACHE_A_WATCH_PATH, SAMPLE_WATCHED, '/',
		  PATH_MAX - 1, { "", "/", "/none", "mnt/a/media" } },
		{ REELCACHE_CMD_PROFILE_SET, REELCACHE_A_PROFILE_PATH, NULL, 0,
		  0, { "", SAMPLE_WATCHED, "/dev/null", "mnt/a/media/1.mp4" } },
	};

	ASSERT_EQ(0, chdir("/sys/fs/cgroup"));
	ASSERT_EQ(0, mkdir(padded("c", 'c', REELCACHE_CGROUP_LEN - 1), 0755));
	ASSERT_EQ(0, mkdir(padded("c", 'c', REELCACHE_CGROUP_LEN), 0755));
	ASSERT_EQ(0, chdir("/"));

	for (size_t i = 0; i < ARRAY_SIZE(texts); i++) {
		for (const char * const *bad = texts[i].bad; *bad; bad++) {
			build_text(texts[i].cmd, texts[i].type, *bad);
			EXPECT_TRUE(is_refused(""))
				TH_LOG("row %zu: '%s'", i, *bad);
		}
		for (int over = 1; texts[i].start && over >= 0; over--) {
			build_text(texts[i].cmd, texts[i].type,
				   padded(texts[i].start, texts[i].pad, texts[i].longest + over));
			EXPECT_TRUE(over ? is_refused("") : !error_from(&nl))
				TH_LOG("row %zu: %d too long: %s", i, over, nl.reason);
		}
	}
}

TEST_F_TIMEOUT(netlink, wrong_lengths, SECONDS)
{
	for_each_sample(sample) {
		for (const struct rawnl_attr *attr = sample->attrs; attr->data; attr++) {
			bool is_text = sample_is_text(sample, attr);
			unsigned char data[32] = {};

			/* A text that is cut short has lost its NUL. */
			memcpy(data, attr->data, attr->len);
			for (int len = 0; len < (is_text ? attr->len : 17); len++) {
				sample_build(&nl, &message, sample,
					     (struct rawnl_attr){ attr->type, len, data });
				EXPECT_TRUE(len == attr->len || is_refused(""))
					TH_LOG("command %d, attribute %d: %d bytes", sample->cmd,
					       attr->type, len);
			}
		}
	}
}

/* Attributes that only replies have count as unknown in a request. */
TEST_F_TIMEOUT(netlink, unknown_attributes, SECONDS)
{
	static const uint64_t one = 1;

	for_each_sample(sample) {
		for (int type = 0; type <= REELCACHE_A_MAX + 1; type++) {
			if (sample_attr(sample, type) || type == REELCACHE_A_PAD)
				continue;
			for (int len = 4; len <= 8; len += 4) {
				sample_build(&nl, &message, sample,
					     (struct rawnl_attr){ type, len, &one });
				EXPECT_TRUE(error_from(&nl) && *nl.reason)
					TH_LOG("command %d, attribute %d", sample->cmd, type);
			}
		}
	}
	EXPECT_EQ(first_state, query_digest(&nl));
}

static bool needs(int cmd, int type, const char *words)
{
	sample_build(&nl, &message, sample_of(cmd, 0), (struct rawnl_attr){ .type = type });
	return is_refused(words);
}

TEST_F_TIMEOUT(netlink, missing_attributes, SECONDS)
{
	EXPECT_TRUE(needs(REELCACHE_CMD_WATCH_ADD, REELCACHE_A_WATCH_PATH, "path"));
	EXPECT_TRUE(needs(REELCACHE_CMD_WATCH_DEL, REELCACHE_A_WATCH_PATH, "path"));
	EXPECT_TRUE(needs(REELCACHE_CMD_DISK_SET, REELCACHE_A_DISK_DEV, "device"));
	EXPECT_TRUE(needs(REELCACHE_CMD_DISK_GET, REELCACHE_A_DISK_DEV, "device"));
	rawnl_build(&nl, &message, REELCACHE_CMD_DISK_SET, false,
		    RAWNL_ATTRS(RAWNL_U32(DISK_DEV, 1)));
	EXPECT_TRUE(is_refused("access time"));
	rawnl_build(&nl, &message, REELCACHE_CMD_DISK_SET, false,
		    RAWNL_ATTRS(RAWNL_U32(DISK_DEV, 1), RAWNL_FLAG(DISK_ASSUME),
				RAWNL_U64(DISK_IOPS, 1)));
	EXPECT_TRUE(is_refused("no figures"));

	EXPECT_TRUE(needs(REELCACHE_CMD_PROFILE_SET, REELCACHE_A_PROFILE_PATH, "path"));
	EXPECT_TRUE(needs(REELCACHE_CMD_PROFILE_SET, REELCACHE_A_PROFILE_DURATION_US, "duration"));
	EXPECT_TRUE(needs(REELCACHE_CMD_PROFILE_SET, REELCACHE_A_PROFILE_MEAN_RATE, "mean"));
	EXPECT_TRUE(needs(REELCACHE_CMD_PROFILE_SET, REELCACHE_A_PROFILE_PEAK_RATE, "peak"));
	EXPECT_TRUE(needs(REELCACHE_CMD_PROFILE_SET, REELCACHE_A_PROFILE_INDEX_END, "index"));
	for (const struct rawnl_attr *attr = BURST_SAMPLE->attrs; attr->data; attr++) {
		sample_build(&nl, &message, BURST_SAMPLE,
			     (struct rawnl_attr){ .type = attr->type });
		EXPECT_TRUE(is_refused("a burst needs"));
	}
}

TEST_F_TIMEOUT(netlink, malformed_messages, 3 * SECONDS)
{
	struct rng rng = rng_from_seed(0);
	int64_t start = now_ms();

	for (int i = 0; i < MALFORMED; i++) {
		sample_spoil(&nl, &message, &rng);
		ASSERT_GT(0, error_from(&nl))
			TH_LOG("message %d of SEED=%s", i, rng_seed());
	}
	printf("# %d messages in %ld ms\n", MALFORMED, now_ms() - start);
	EXPECT_EQ(first_state, query_digest(&nl));

	/* The samples pass when unspoilt, so the spoiling is what the others were refused for. */
	for_each_sample(sample) {
		sample_build(&nl, &message, sample, (struct rawnl_attr){});
		EXPECT_EQ(0, rawnl_exchange(&nl, &message, NULL, NULL));
	}
	EXPECT_NE(first_state, query_digest(&nl));
}

TEST_F_TIMEOUT(netlink, extension_limit, SECONDS)
{
	sample_build(&nl, &message, sample_of(REELCACHE_CMD_SET, 0), (struct rawnl_attr){});
	for (int count = 1; count < REELCACHE_MAX_EXTENSIONS; count++)
		rawnl_append(&message,
			     &(struct rawnl_attr)RAWNL_STRING(EXTENSION, "fifteenletters0"));
	ASSERT_EQ(0, error_from(&nl));

	ASSERT_EQ(0, rawnl_do(&nl, SET, RAWNL_U64(RATE, REELCACHE_RATE_MIN)));
	rawnl_append(&message, &(struct rawnl_attr)RAWNL_STRING(EXTENSION, "more"));
	EXPECT_TRUE(is_refused("64 extensions"));
}

/* Each burst has a lower rate than the one before, so the last is the one to reserve by. */
static void build_bursts(int count, uint64_t last_rate)
{
	rawnl_build(&nl, &message, REELCACHE_CMD_PROFILE_SET, false, BURST_SAMPLE->outer);
	while (count--)
		rawnl_append_nest(&message, REELCACHE_A_PROFILE_BURST,
				  RAWNL_ATTRS(RAWNL_U64(BURST_RATE, last_rate + count * MIB),
					      RAWNL_U64(BURST_BYTES, KIB),
					      RAWNL_U64(BURST_OPENING, 0)));
}

TEST_F_TIMEOUT(netlink, burst_limit, SECONDS)
{
	struct viewer v;

	viewer_init(&v, SAMPLE_WATCHED, 1, UID_SERVER);
	ASSERT_EQ(0, viewer_open(&v) ?: viewer_step(&v));
	build_bursts(REELCACHE_MAX_BURSTS, MIB);
	ASSERT_EQ(0, error_from(&nl));
	EXPECT_TRUE(title_shows(REELCACHE_A_TITLE_RATE, MIB));

	build_bursts(REELCACHE_MAX_BURSTS + 1, 2 * MIB);
	EXPECT_TRUE(is_refused("8 bursts"));
	build_bursts(REELCACHE_MAX_BURSTS, REELCACHE_RATE_MIN);
	EXPECT_TRUE(is_refused("from the mean"));
	EXPECT_TRUE(title_shows(REELCACHE_A_TITLE_RATE, MIB));

	build_bursts(0, 0);
	ASSERT_EQ(0, error_from(&nl));
	EXPECT_TRUE(title_shows(REELCACHE_A_TITLE_RATE, REELCACHE_RATE_MAX));
}

TEST_F_TIMEOUT(netlink, watch_limit, SECONDS)
{
	char dir[32];

	for (int count = 1; count <= REELCACHE_MAX_WATCHES; count++) {
		snprintf(dir, sizeof(dir), "/mnt/b/%d", count);
		ASSERT_EQ(0, mkdir(dir, 0755));
		rawnl_build(&nl, &message, REELCACHE_CMD_WATCH_ADD, false,
			    RAWNL_ATTRS(RAWNL_STRING(WATCH_PATH, dir)));
		ASSERT_TRUE(count == REELCACHE_MAX_WATCHES || !error_from(&nl));
	}
	EXPECT_TRUE(is_refused("1024 watches"));

	/* One that is there may still be changed, and its end makes room. */
	EXPECT_EQ(0, rawnl_do(&nl, WATCH_ADD, RAWNL_STRING(WATCH_PATH, SAMPLE_WATCHED)));
	EXPECT_EQ(0, rawnl_do(&nl, WATCH_DEL, RAWNL_STRING(WATCH_PATH, SAMPLE_WATCHED)));
	EXPECT_EQ(0, error_from(&nl));
}

TEST_F_TIMEOUT(netlink, disk_limit, SECONDS)
{
	for (int count = 1; count <= REELCACHE_MAX_DISKS; count++) {
		rawnl_build(&nl, &message, REELCACHE_CMD_DISK_SET, false,
			    RAWNL_ATTRS(RAWNL_U32(DISK_DEV, count),
					RAWNL_U64(DISK_ACCESS_US, count)));
		ASSERT_TRUE(count == REELCACHE_MAX_DISKS || !error_from(&nl));
	}
	EXPECT_TRUE(is_refused("256 disks"));
	build_text(REELCACHE_CMD_WATCH_ADD, REELCACHE_A_WATCH_PATH, SAMPLE_UNWATCHED);
	EXPECT_TRUE(is_refused("256 disks"));
	EXPECT_EQ(0, rawnl_do(&nl, DISK_SET, RAWNL_U32(DISK_DEV, 1), RAWNL_U64(DISK_ACCESS_US, 0)));

	/* A model that is given up makes room. */
	EXPECT_EQ(0, rawnl_do(&nl, DISK_SET, RAWNL_U32(DISK_DEV, 1), RAWNL_FLAG(DISK_ASSUME)));
	EXPECT_EQ(0, rawnl_do(&nl, WATCH_ADD, RAWNL_STRING(WATCH_PATH, SAMPLE_UNWATCHED)));
}

/* Starts a title, and tells whether root learnt its name from an event. */
static bool root_hears_viewer(unsigned int title)
{
	struct rawnl listener;
	struct viewer v;

	query_listen(&listener);
	viewer_init(&v, SAMPLE_WATCHED, title, UID_SERVER);
	return !viewer_open(&v) && !viewer_step(&v) && query_events(&listener, v.path);
}

/* In a child, which stops while its parent makes an event. */
static void try_everything(int namespaces)
{
	struct rawnl outsider;

	if (namespaces ? unshare(namespaces) : setuid(UID_NOBODY))
		err(1, "giving up privilege");
	if (namespaces & CLONE_NEWUSER)
		write_text("/proc/self/uid_map", "0 0 1");
	rawnl_open(&outsider);
	for_each_sample(sample) {
		sample_build(&outsider, &message, sample, (struct rawnl_attr){});
		if (error_from(&outsider) != -EPERM || !strstr(outsider.reason, "initial"))
			errx(1, "command %d got '%s'", sample->cmd, outsider.reason);
	}
	rawnl_join(&outsider, outsider.group);
	raise(SIGSTOP);
	_exit(!!rawnl_events(&outsider, NULL, NULL));
}

TEST_F_TIMEOUT(netlink, outsiders, SECONDS)
{
	static const int namespaces[] = {
		0, CLONE_NEWUSER, CLONE_NEWUSER | CLONE_NEWNET, CLONE_NEWNET,
	};

	for (size_t i = 0; i < ARRAY_SIZE(namespaces); i++) {
		uint64_t admitted = rawnl_gauge(&nl, REELCACHE_A_ADMITTED);
		pid_t child = fork();
		int status;

		if (!child)
			try_everything(namespaces[i]);
		ASSERT_EQ(child, waitpid(child, &status, WUNTRACED));
		ASSERT_TRUE(WIFSTOPPED(status));
		EXPECT_TRUE(i || first_state == query_digest(&nl));
		EXPECT_TRUE(root_hears_viewer(i + 1));
		EXPECT_LT(admitted, rawnl_gauge(&nl, REELCACHE_A_ADMITTED));
		ASSERT_EQ(0, kill(child, SIGCONT));
		ASSERT_EQ(child, waitpid(child, &status, 0));
		EXPECT_EQ(0, status);
	}
}

/* The kernel lets anyone join a group whose number no family has yet. */
TEST_F_TIMEOUT(netlink, listener_from_before_loading, SECONDS)
{
	struct rawnl outsider;

	ASSERT_EQ(0, seteuid(UID_NOBODY));
	rawnl_open(&outsider);
	ASSERT_EQ(-EPERM, rawnl_join(&outsider, outsider.group));
	ASSERT_EQ(0, seteuid(0));
	ASSERT_EQ(0, module_unload());
	ASSERT_EQ(0, seteuid(UID_NOBODY));
	rawnl_join(&outsider, outsider.group);
	ASSERT_EQ(0, seteuid(0));

	watch_library();
	ASSERT_EQ(outsider.group, nl.group);
	EXPECT_TRUE(root_hears_viewer(1));
	EXPECT_EQ(0, rawnl_events(&outsider, NULL, NULL));
}

/* This is how a listener that got past the check at its join looks to the module. */
TEST_F_TIMEOUT(netlink, listener_is_checked_at_each_event, SECONDS)
{
	bool can_check = strcmp(guest_env("REELCACHE_KERNEL"), "6.1");
	struct rawnl outsider;

	ASSERT_EQ(0, seteuid(UID_NOBODY));
	rawnl_open(&outsider);
	ASSERT_EQ(0, seteuid(0));
	ASSERT_EQ(0, rawnl_join(&outsider, outsider.group));
	EXPECT_TRUE(root_hears_viewer(1));
	EXPECT_EQ(can_check, !rawnl_events(&outsider, NULL, NULL));
}

/* A dump keeps the module until it ends, which it cannot while the socket is full. */
TEST_F_TIMEOUT(netlink, outsider_with_a_full_socket, SECONDS)
{
	struct rawnl outsider;

	ASSERT_EQ(0, seteuid(UID_NOBODY));
	rawnl_open(&outsider);
	for (int i = 0; i <= 32; i++) {
		if (i == 32)
			setsockopt(outsider.fd, SOL_SOCKET, SO_RCVBUF, &(int){ 0 }, sizeof(int));
		rawnl_build(&outsider, &message, REELCACHE_CMD_TITLE_GET, i == 32, NULL);
		ASSERT_LT(0, send(outsider.fd, &message, message.header.nlmsg_len, 0));
	}
	ASSERT_EQ(0, seteuid(0));
	EXPECT_EQ(0, module_unload());
}

TEST_F_TIMEOUT(netlink, longest_path, SECONDS)
{
	struct search search = { .type = REELCACHE_A_TITLE_PATH };
	char path[PATH_MAX], byte;
	struct rawnl listener;
	int fd;

	snprintf(path, sizeof(path), "%.*s.mp4", PATH_MAX - 5,
		 padded(SAMPLE_WATCHED "/", 'x', PATH_MAX));
	for (size_t end = NAME_MAX; end < PATH_MAX - NAME_MAX / 2; end += NAME_MAX - 10) {
		path[end] = '\0';
		ASSERT_EQ(0, mkdir(path, 0755));
		path[end] = '/';
	}
	make_title(path, 1, MIB);
	query_listen(&listener);
	fd = open(path, O_RDONLY);
	ASSERT_EQ(0, rawnl_do(&nl, SET, RAWNL_U64(ROUND_US, REELCACHE_ROUND_US_MAX),
			      RAWNL_U64(RATE, REELCACHE_RATE_MIN)));
	ASSERT_EQ(1, read(fd, &byte, 1));

	/* Until a socket has received, the kernel makes its dumps' buffers small. */
	rawnl_open(&nl);
	search.text = path;
	EXPECT_EQ(1, query_dump(&nl, REELCACHE_CMD_TITLE_GET, search));
	EXPECT_EQ(1, query_dump(&nl, REELCACHE_CMD_STREAM_GET, search));
	EXPECT_NE(0, query_events(&listener, path));
	EXPECT_STREQ(path, json_text(json_object_array_get_idx(reelctl_json("titles"), 0), "path"));

	build_text(REELCACHE_CMD_PROFILE_SET, REELCACHE_A_PROFILE_PATH, padded("/", '/', PATH_MAX));
	EXPECT_TRUE(is_refused("policy"));
	build_text(REELCACHE_CMD_PROFILE_SET, REELCACHE_A_PROFILE_PATH, path);
	EXPECT_EQ(0, error_from(&nl));
	EXPECT_TRUE(title_shows(REELCACHE_A_TITLE_RATE_SOURCE, REELCACHE_RATE_SCANNED));
}

TEST_HARNESS_MAIN
