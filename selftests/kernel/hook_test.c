// SPDX-License-Identifier: GPL-2.0
/* Every way of reading a title is followed, and none behaves otherwise for it. */
#include <fcntl.h>
#include <signal.h>
#include <sys/fsuid.h>
#include <sys/param.h>
#include <sys/sendfile.h>
#include <sys/stat.h>

#include "harness.h"
#include "streams.h"
#include "title.h"

#define PAGE		(4 * KIB)
/* A fault maps this much, so the reads within it cannot be seen. */
#define FAULT_AROUND	(64 * KIB)
/* Past where a read could be a newcomer's first. No window stays mapped here. */
#define GAP		VIEWER_WINDOW

struct way {
	const char *name;
	enum viewer_method method;
	int flags;
};

static const struct way ways[] = {
	{ "read", BY_READ, 0 },
	{ "sendfile", BY_SENDFILE, 0 },
	{ "splice", BY_SPLICE, 0 },
	{ "io_uring", BY_IO_URING, 0 },
	{ "libaio", BY_LIBAIO, 0 },
	{ "mmap", BY_MMAP, 0 },
	{ "copy_file_range", BY_COPY_FILE_RANGE, 0 },
	{ "direct", BY_PREAD, O_DIRECT },
	{ "direct_io_uring", BY_IO_URING, O_DIRECT },
	{ "direct_libaio", BY_LIBAIO, O_DIRECT },
};

#define WAYS	ARRAY_SIZE(ways)

static void init_viewer(struct viewer *v, const struct way *way, unsigned int title)
{
	viewer_init(v, FIXTURE_MEDIA, title, UID_SERVER);
	v->method = way->method;
	v->flags = way->flags;
}

/* Opens if need be, and reads @bytes. */
static int read_on(struct viewer *v, int64_t bytes)
{
	return (v->is_open ? 0 : viewer_open(v)) ?: viewer_read_to(v, v->pos + bytes);
}

static int read_at(struct viewer *v, int64_t pos)
{
	v->pos = pos;
	return read_on(v, 2 * VIEWER_CHUNK);
}

static int64_t shortest_read(const struct viewer *v)
{
	return v->flags & O_DIRECT ? PAGE : 1;
}

static bool is_one_stream(struct rawnl *nl, const struct viewer *v)
{
	struct title_streams streams = streams_of(nl, v->path);

	return streams.count == 1 &&
	       llabs(streams.position - v->pos) <= (v->method == BY_MMAP ? FAULT_AROUND : 0);
}

/* Half of the read-ahead is enough: a mapping's position is not exact. */
static bool has_read_ahead(const struct viewer *v)
{
	const int64_t half = FIXTURE_WINDOW / 2;

	return resident_bytes(v->path, v->pos, half) == half &&
	       fixture_held(v->path, v->pos, half) == half;
}

FIXTURE(way) {
	struct viewer viewer;		/* of title 1, not yet open */
	struct rawnl nl;
};

FIXTURE_VARIANT(way) {
	const struct way *way;
};

FIXTURE_VARIANT_ADD(way, read) { &ways[0] };
FIXTURE_VARIANT_ADD(way, sendfile) { &ways[1] };
FIXTURE_VARIANT_ADD(way, splice) { &ways[2] };
FIXTURE_VARIANT_ADD(way, io_uring) { &ways[3] };
FIXTURE_VARIANT_ADD(way, libaio) { &ways[4] };
FIXTURE_VARIANT_ADD(way, mmap) { &ways[5] };
FIXTURE_VARIANT_ADD(way, copy_file_range) { &ways[6] };
FIXTURE_VARIANT_ADD(way, direct) { &ways[7] };
FIXTURE_VARIANT_ADD(way, direct_io_uring) { &ways[8] };
FIXTURE_VARIANT_ADD(way, direct_libaio) { &ways[9] };

FIXTURE_SETUP(way)
{
	fixture_mount();
	init_viewer(&self->viewer, variant->way, 1);
}

FIXTURE_TEARDOWN(way)
{
	viewer_close(&self->viewer);
}

static void load_and_watch(struct rawnl *nl, const char *settings)
{
	fixture_load(settings);
	fixture_watch(FIXTURE_MEDIA);
	rawnl_open(nl);
}

TEST_F(way, is_one_stream_at_its_position)
{
	struct viewer *v = &self->viewer;
	int64_t id;

	load_and_watch(&self->nl, "");
	ASSERT_EQ(0, read_on(v, VIEWER_CHUNK));
	ASSERT_SOON(is_one_stream(&self->nl, v));
	EXPECT_SOON(has_read_ahead(v));
	id = streams_of(&self->nl, v->path).id;

	/* Through what is held and what is not, across windows, and on a new descriptor. */
	for (int request = 0; request < 2; request++) {
		ASSERT_EQ(0, read_on(v, VIEWER_WINDOW + 3 * shortest_read(v)));
		ASSERT_SOON(is_one_stream(&self->nl, v));
		EXPECT_EQ(id, streams_of(&self->nl, v->path).id);
		ASSERT_EQ(0, viewer_reopen(v));
	}

	ASSERT_EQ(0, read_at(v, LIBRARY_TITLE_SIZE - VIEWER_CHUNK));
	EXPECT_TRUE((bool)v->at_eof);
	EXPECT_EQ(LIBRARY_TITLE_SIZE, (int64_t)v->pos);
}

TEST_F(way, is_followed_if_opened_before_the_watch)
{
	struct viewer *unread = &self->viewer, playing;

	ASSERT_EQ(0, viewer_open(unread));
	init_viewer(&playing, variant->way, 2);
	ASSERT_EQ(0, read_on(&playing, MIB));
	load_and_watch(&self->nl, "");

	ASSERT_EQ(0, read_on(unread, VIEWER_CHUNK));
	/* With mmap, it is followed from its next mapping on. */
	ASSERT_EQ(0, read_on(&playing, VIEWER_WINDOW));
	ASSERT_SOON(is_one_stream(&self->nl, unread) && is_one_stream(&self->nl, &playing));
	EXPECT_SOON(has_read_ahead(unread));
}

TEST_F(way, is_refused_before_its_first_byte_or_never)
{
	struct viewer *v = &self->viewer, newcomer;

	load_and_watch(&self->nl, "admission enforce");
	fixture_ctl("disk " FIXTURE_MOUNT " " FIXTURE_ONE_SHARE);
	ASSERT_EQ(0, read_on(v, shortest_read(v)));
	ASSERT_EQ(0, viewer_read_to(v, GAP));
	ASSERT_SOON(fixture_is_full());

	init_viewer(&newcomer, variant->way, 2);
	EXPECT_EQ(-EBUSY, viewer_open(&newcomer));
	EXPECT_EQ(0, resident_bytes(newcomer.path, 0, 0));

	/* One who would need the disk for a title that is playing, and who tries again. */
	ASSERT_SOON(fixture_held(v->path, 0, GAP) <= FIXTURE_SLACK);
	for (int attempt = 0; attempt < 3; attempt++) {
		int error;

		init_viewer(&newcomer, variant->way, 1);
		error = read_on(&newcomer, 2 * VIEWER_CHUNK);
		viewer_close(&newcomer);
		/* A fault cannot be refused, so a mapping may play. */
		if (!error && newcomer.method == BY_MMAP)
			break;
		EXPECT_EQ(-EBUSY, error);
		EXPECT_EQ(0, (int64_t)newcomer.pos);
	}

	EXPECT_EQ(0, read_on(v, VIEWER_CHUNK));
	EXPECT_EQ(0, read_at(v, 40 * MIB));
	EXPECT_EQ(0, read_at(v, 20 * MIB));
	EXPECT_EQ(0, read_at(v, 0));
	EXPECT_EQ(0, viewer_reopen(v) ?: read_on(v, VIEWER_CHUNK));
	EXPECT_EQ(0, viewer_reopen(v) ?: read_at(v, 30 * MIB));
}

static bool none_is_listed(struct rawnl *nl, const struct viewer *viewers)
{
	for (size_t i = 0; i < WAYS; i++)
		if (streams_of(nl, viewers[i].path).count)
			return false;
	return true;
}

/* Each has had the least that it can, and its share has gone to another meanwhile. */
TEST(paused_viewers_resume_on_a_full_disk)
{
	const int round_ms = guest_is_debug() ? 2000 : 1000;
	struct viewer viewers[WAYS], other;
	struct rawnl nl;

	fixture_begin("admission enforce");
	fixture_ctl("set round %dms rate 1MiB/s", round_ms);
	rawnl_open(&nl);
	for (size_t i = 0; i < WAYS; i++) {
		init_viewer(&viewers[i], &ways[i], i + 1);
		ASSERT_EQ(0, read_on(&viewers[i], shortest_read(&viewers[i])));
	}
	ASSERT_TRUE(wait_until(none_is_listed(&nl, viewers), 2 * FIXTURE_WAIT_MS));

	fixture_ctl("disk " FIXTURE_MOUNT " access %dms transfer 100MiB/s", round_ms * 3 / 4);
	fixture_view(&other, FIXTURE_MEDIA, WAYS + 1, VIEWER_CHUNK);
	other.rate = MIB / 2;
	ASSERT_EQ(0, viewer_play(&other));

	for (int reopen = 0; reopen < 2; reopen++) {
		ASSERT_TRUE(wait_until(none_is_listed(&nl, viewers), 2 * FIXTURE_WAIT_MS));
		ASSERT_SOON(fixture_is_full());
		for (size_t i = 0; i < WAYS; i++) {
			struct viewer *v = &viewers[i];

			EXPECT_EQ(0, (reopen ? viewer_reopen(v) : 0) ?:
				     read_on(v, 2 * VIEWER_CHUNK))
				TH_LOG("%s", ways[i].name);
		}
	}
	EXPECT_EQ(0, viewer_stop(&other));
}

static bool leaders_have_next_mib(const struct viewer_pair *pairs)
{
	for (size_t i = 0; i < WAYS; i++)
		if (resident_bytes(pairs[i].leader.path, pairs[i].leader.pos, MIB) < MIB)
			return false;
	return true;
}

/* Reads more than the guest's RAM from the second disk, as a backup would. */
static void flush_cache(void)
{
	int64_t left = meminfo("MemTotal");
	int sink = open("/dev/null", O_WRONLY | O_CLOEXEC);

	fixture_require(sink >= 0 && !disk_mount(DISK2, "/mnt/other", "ext4"), "a second disk");
	for (unsigned int title = 1; left > 0; title++, left -= LIBRARY_TITLE_SIZE) {
		struct viewer v;

		viewer_init(&v, "/mnt/other/media", title, 0);
		fixture_require(!viewer_open(&v) &&
				sendfile(sink, v.fd, NULL, LIBRARY_TITLE_SIZE) ==
				LIBRARY_TITLE_SIZE,
				"reading other files");
		viewer_close(&v);
	}
	close(sink);
}

/* The ways share one test because the flush is slow. */
TEST(followers_need_no_disk_after_a_flush)
{
	struct viewer unfollowed;
	struct viewer_pair pairs[WAYS];
	bool fetching = true;

	fixture_begin("memory 160M");
	for (size_t i = 0; i < WAYS; i++) {
		init_viewer(&pairs[i].leader, &ways[i], i + 1);
		init_viewer(&pairs[i].follower, &ways[i], i + 1);
		ASSERT_EQ(0, read_on(&pairs[i].leader, GAP));
	}
	drop_caches();

	/* A direct read that overtook the read-ahead would leave no page to hold. */
	for (int64_t done = 0; done < GAP; done += MIB) {
		fixture_force_round();
		fetching = fetching && wait_until(leaders_have_next_mib(pairs), FIXTURE_WAIT_MS);
		for (size_t i = 0; i < WAYS; i++)
			ASSERT_EQ(0, read_on(&pairs[i].follower, MIB) ?:
				     read_on(&pairs[i].leader, MIB));
	}
	EXPECT_TRUE(fetching);
	/* With the leaders topped up, any read from now on is a follower's. */
	fixture_force_round();

	viewer_init(&unfollowed, FIXTURE_MEDIA, WAYS + 1, 0);
	ASSERT_EQ(0, read_on(&unfollowed, GAP));
	flush_cache();
	ASSERT_LE(resident_bytes(unfollowed.path, 0, GAP), FIXTURE_SLACK);
	/* Pages that were mapped count as active, and may outlast the flush unheld. */
	drop_caches();

	for (size_t i = 0; i < WAYS; i++) {
		int64_t before = disk_bytes(DISK);

		EXPECT_EQ(0, read_on(&pairs[i].follower, GAP - MIB));
		EXPECT_LE(disk_bytes(DISK) - before, FIXTURE_SLACK)
			TH_LOG("%s", ways[i].name);
	}
}

TEST(direct_reader_that_leaves_no_access_time_is_a_backup)
{
	struct viewer backup;
	struct rawnl nl;

	fixture_begin("");
	rawnl_open(&nl);
	viewer_init(&backup, FIXTURE_MEDIA, 1, UID_SERVER);
	backup.flags = O_DIRECT | O_NOATIME;
	/* Only its owner may open a file so. */
	ASSERT_EQ(0, chown(backup.path, UID_SERVER, -1));
	EXPECT_EQ(0, read_on(&backup, GAP));
	fixture_force_round();
	EXPECT_EQ(0, streams_of(&nl, backup.path).count);
	EXPECT_EQ(0, resident_bytes(backup.path, 0, 0));
	EXPECT_EQ(0, chown(backup.path, 0, -1));
}

TEST(misaligned_direct_read_fails_though_its_data_is_cached)
{
	static char buf[2 * 4096] __attribute__((aligned(4096)));
	struct viewer v;

	fixture_begin("");
	viewer_init(&v, FIXTURE_MEDIA, 1, UID_SERVER);
	v.flags = O_DIRECT;
	ASSERT_EQ(0, viewer_open(&v) ?: viewer_step(&v));
	ASSERT_TRUE(fixture_reads_ahead(&v));
	setfsuid(UID_SERVER);
	EXPECT_EQ(4096, pread(v.fd, buf, 4096, v.pos));
	EXPECT_EQ(-EINVAL, pread(v.fd, buf, 4096, v.pos + 4097) < 0 ? -errno : 0);
	setfsuid(0);
	viewer_close(&v);
}

/* The title that is changed, its size, and the number in the bytes that replace its own. */
#define CHANGED		21
#define CHANGED_PATH	FIXTURE_MEDIA "/21.mp4"
#define CHANGED_SIZE	(3 * MIB)
#define NEW		22
#define NEW_PATH	FIXTURE_MEDIA "/22.mp4"

/* Each test passes without the module too, which shows that it expects what Linux does. */
FIXTURE(change) {
	/* They have read one chunk. What comes next is in RAM, and held if they are followed. */
	struct viewer viewers[WAYS];
	/* Likewise, but its descriptor can write. */
	struct viewer editor;
};

FIXTURE_VARIANT(change) {
	bool loaded;
};

FIXTURE_VARIANT_ADD(change, no_module) { false };
FIXTURE_VARIANT_ADD(change, watched) { true };

FIXTURE_SETUP(change)
{
	fixture_mount();
	make_title(CHANGED_PATH, CHANGED, CHANGED_SIZE);
	make_title(NEW_PATH, NEW, CHANGED_SIZE);
	ASSERT_EQ(0, chown(CHANGED_PATH, UID_SERVER, -1));
	if (variant->loaded) {
		fixture_load("");
		fixture_watch(FIXTURE_MEDIA);
	}

	for (size_t i = 0; i < WAYS; i++) {
		init_viewer(&self->viewers[i], &ways[i], CHANGED);
		ASSERT_EQ(0, read_on(&self->viewers[i], VIEWER_CHUNK));
	}
	viewer_init(&self->editor, FIXTURE_MEDIA, CHANGED, UID_SERVER);
	self->editor.flags = O_RDWR;
	ASSERT_EQ(0, read_on(&self->editor, VIEWER_CHUNK));
	if (variant->loaded)
		ASSERT_SOON(has_read_ahead(&self->viewers[0]));
}

FIXTURE_TEARDOWN(change)
{
	EXPECT_EQ(0, unlink(CHANGED_PATH) ?: unlink(NEW_PATH));
}

/* Whether every viewer reads up to @end, and finds the bytes of @title. */
static bool all_read(struct viewer *viewers, unsigned int title, int64_t end)
{
	bool right = true;

	for (size_t i = 0; i < WAYS; i++) {
		struct viewer *v = &viewers[i];
		int error;

		v->title = title;
		error = viewer_read_to(v, roundup(end, PAGE));
		if (error || v->pos != end) {
			ksft_print_msg("%s got to %lld: %s\n", ways[i].name, (long long)v->pos,
				       strerror(-error));
			right = false;
		}
	}
	return right;
}

static bool writes_chunk(struct viewer *editor, int64_t pos)
{
	title_fill(editor->buf, VIEWER_CHUNK, NEW, pos);
	return pwrite(editor->fd, editor->buf, VIEWER_CHUNK, pos) == VIEWER_CHUNK;
}

TEST_F(change, writes_are_seen)
{
	struct viewer *editor = &self->editor;

	ASSERT_TRUE(writes_chunk(editor, VIEWER_CHUNK));
	EXPECT_TRUE(all_read(self->viewers, NEW, 2 * VIEWER_CHUNK));

	/* This one goes past the pages that are held. */
	ASSERT_EQ(0, fcntl(editor->fd, F_SETFL, O_DIRECT));
	ASSERT_TRUE(writes_chunk(editor, 2 * VIEWER_CHUNK));
	EXPECT_TRUE(all_read(self->viewers, NEW, 3 * VIEWER_CHUNK));
	EXPECT_TRUE(all_read(self->viewers, CHANGED, CHANGED_SIZE));

	ASSERT_EQ(0, fcntl(editor->fd, F_SETFL, O_APPEND));
	ASSERT_TRUE(writes_chunk(editor, CHANGED_SIZE));
	EXPECT_TRUE(all_read(self->viewers, NEW, CHANGED_SIZE + VIEWER_CHUNK));

	EXPECT_EQ(-1, write(self->viewers[0].fd, "", 1));
	EXPECT_EQ(EBADF, errno);
}

/* The signal that a process gets for reading @byte, or 0. */
static int signal_for(const volatile char *byte)
{
	pid_t pid = fork();
	int status = 0;

	if (!pid)
		_exit(*byte);
	fixture_require(pid > 0 && waitpid(pid, &status, 0) == pid, "fork");
	return WIFSIGNALED(status) ? WTERMSIG(status) : 0;
}

TEST_F(change, truncation_is_seen)
{
	static const char zeros[PAGE];
	const int64_t size = 3 * VIEWER_CHUNK + 100, beyond = 4 * VIEWER_CHUNK;
	char *map = mmap(NULL, CHANGED_SIZE, PROT_READ, MAP_SHARED, self->editor.fd, 0);

	ASSERT_NE(MAP_FAILED, map);
	EXPECT_EQ(PAGE, title_match(map + beyond, PAGE, CHANGED, beyond));
	ASSERT_EQ(0, ftruncate(self->editor.fd, size));
	EXPECT_TRUE(all_read(self->viewers, CHANGED, size));
	EXPECT_EQ(SIGBUS, signal_for(map + beyond));

	/* The old bytes do not come back with the old size. */
	ASSERT_EQ(0, ftruncate(self->editor.fd, CHANGED_SIZE));
	EXPECT_EQ(0, memcmp(map + beyond, zeros, PAGE));
	for (size_t i = 0; i < WAYS; i++) {
		struct viewer *v = &self->viewers[i];

		v->pos = beyond;
		EXPECT_EQ(-EILSEQ, viewer_step(v));
		EXPECT_EQ(0, memcmp(v->buf, zeros, PAGE))
			TH_LOG("%s", ways[i].name);
	}
}

TEST_F(change, shared_mapping_is_written_back)
{
	static const struct timespec long_ago[2] = { { .tv_sec = 1 }, { .tv_sec = 1 } };
	int fd = self->editor.fd;
	char *map = mmap(NULL, CHANGED_SIZE, PROT_READ | PROT_WRITE, MAP_SHARED, fd, 0);
	char *private = mmap(NULL, CHANGED_SIZE, PROT_READ | PROT_WRITE, MAP_PRIVATE, fd, 0);
	struct stat st;

	ASSERT_NE(MAP_FAILED, map);
	ASSERT_NE(MAP_FAILED, private);
	ASSERT_EQ(0, futimens(fd, long_ago));
	title_fill(map + VIEWER_CHUNK, VIEWER_CHUNK, NEW, VIEWER_CHUNK);
	title_fill(private + 2 * VIEWER_CHUNK, VIEWER_CHUNK, NEW, 2 * VIEWER_CHUNK);
	EXPECT_TRUE(all_read(self->viewers, NEW, 2 * VIEWER_CHUNK));
	EXPECT_TRUE(all_read(self->viewers, CHANGED, 3 * VIEWER_CHUNK));
	/* The filesystem sets this when it is told of the first write to a page. */
	ASSERT_EQ(0, fstat(fd, &st));
	EXPECT_GT(st.st_mtime, long_ago[1].tv_sec);

	/* The mapping outlives the module. */
	if (variant->loaded)
		ASSERT_EQ(0, module_unload());
	title_fill(map + 2 * VIEWER_CHUNK, VIEWER_CHUNK, NEW, 2 * VIEWER_CHUNK);
	ASSERT_EQ(0, msync(map, CHANGED_SIZE, MS_SYNC));

	/* Direct readers get what is on the disk. */
	for (size_t i = 0; i < WAYS; i++)
		self->viewers[i].pos = VIEWER_CHUNK;
	EXPECT_TRUE(all_read(self->viewers, NEW, 3 * VIEWER_CHUNK));
}

static ssize_t copy_range(int from_fd, off_t from, int to_fd, off_t to, size_t len)
{
	ssize_t copied = copy_file_range(from_fd, &from, to_fd, &to, len, 0);

	return copied < 0 ? -errno : copied;
}

TEST_F(change, copy_file_range_works_both_ways)
{
	const int64_t chunk = VIEWER_CHUNK, last = CHANGED_SIZE - chunk;
	int fd = self->editor.fd, read_only = self->viewers[0].fd;
	struct viewer source;

	viewer_init(&source, FIXTURE_MEDIA, NEW, UID_SERVER);
	ASSERT_EQ(0, read_on(&source, chunk));
	ASSERT_EQ(chunk, copy_range(source.fd, chunk, fd, chunk, chunk));
	EXPECT_TRUE(all_read(self->viewers, NEW, 2 * chunk));
	EXPECT_TRUE(all_read(self->viewers, CHANGED, 3 * chunk));

	/* Within the title, from a range that its end cuts short. */
	ASSERT_EQ(chunk, copy_range(read_only, last, fd, 0, 2 * chunk));
	ASSERT_EQ(chunk, pread(read_only, source.buf, chunk, 0));
	EXPECT_EQ(chunk, title_match(source.buf, chunk, CHANGED, last));

	EXPECT_EQ(0, copy_range(read_only, CHANGED_SIZE, fd, 0, chunk));
	EXPECT_EQ(-EINVAL, copy_range(read_only, 0, fd, PAGE, chunk));
	EXPECT_EQ(-EBADF, copy_range(source.fd, 0, read_only, 0, chunk));
}

TEST_HARNESS_MAIN
