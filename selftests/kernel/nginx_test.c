// SPDX-License-Identifier: GPL-2.0
/* What the viewers of an unmodified nginx get, with docs/nginx.conf. */
#include <arpa/inet.h>
#include <fcntl.h>
#include <sys/param.h>
#include <sys/socket.h>
#include <sys/stat.h>

#include "harness.h"
#include "json_match.h"
#include "title.h"

#define NGINX	"/src/selftests/lib/nginx.sh"
#define FFMPEG	"ffmpeg -nostdin -v error -xerror -y"
#define FILM	"/tmp/film.mkv"
#define GAP	(FIXTURE_IN_SOCKETS + MIB)

/* An HTTP client, stepped by hand. nginx gets up to FIXTURE_IN_SOCKETS ahead of it. */
struct client {
	FILE *stream;
	unsigned int title;	/* or 0 for a copy of FILM */
	int64_t pos;
	char header[2048];
};

static FILE *send_request(const char *name, int64_t from, int64_t end)
{
	struct sockaddr_in server = {
		.sin_family = AF_INET,
		.sin_port = htons(80),
		.sin_addr.s_addr = htonl(INADDR_LOOPBACK),
	};
	int fd = socket(AF_INET, SOCK_STREAM | SOCK_CLOEXEC, 0);
	char request[256], range[64] = "";
	int len;

	if (end)
		snprintf(range, sizeof(range), "Range: bytes=%lld-%lld\r\n", (long long)from,
			 (long long)end - 1);
	len = snprintf(request, sizeof(request), "GET /media/%s HTTP/1.0\r\n%s\r\n", name, range);
	fixture_require(fd >= 0 && !connect(fd, (struct sockaddr *)&server, sizeof(server)) &&
			write(fd, request, len) == len, "sending a request");
	return fdopen(fd, "r");
}

/* Asks for the bytes from @from to @end, or for all if @end is 0. Returns the status. */
static int get(struct client *c, unsigned int title, int64_t from, int64_t end)
{
	char name[32] = "film.mkv";
	size_t len = 0;

	if (title)
		snprintf(name, sizeof(name), "%u.mp4", title);
	*c = (struct client){ send_request(name, from, end), title, from, "" };
	while (!strstr(c->header, "\r\n\r\n")) {
		if (!c->stream || !fgets(c->header + len, sizeof(c->header) - len, c->stream))
			return -1;
		len = strlen(c->header);
	}
	return (int)strtol(c->header + strlen("HTTP/1.1"), NULL, 10);
}

static bool is_from_film(const char *got, ssize_t len, int64_t pos)
{
	int fd = open(FILM, O_RDONLY | O_CLOEXEC);
	char wanted[VIEWER_CHUNK];
	bool same = pread(fd, wanted, len, pos) == len && !memcmp(got, wanted, len);

	close(fd);
	return same;
}

/* Returns false if the body ends before @pos. A wrong byte ends the test. */
static bool receive_to(struct client *c, int64_t pos)
{
	char buf[VIEWER_CHUNK];

	while (c->pos < pos) {
		size_t len = fread(buf, 1, MIN(VIEWER_CHUNK, pos - c->pos), c->stream);

		if (!len)
			return false;
		fixture_require(c->title ? title_match(buf, len, c->title, c->pos) == len :
					   is_from_film(buf, len, c->pos), "checking the bytes");
		c->pos += len;
	}
	return true;
}

/* A viewer is admitted before it has had a byte. */
static bool watches(struct client *c, unsigned int title, int64_t pos)
{
	int64_t admitted = status_number("admitted");

	return get(c, title, 0, 0) == 200 && receive_to(c, pos) &&
	       status_number("admitted") > admitted;
}

/* One request for a range, as a player makes them, and then no connection. */
static bool fetches_range(unsigned int title, int64_t from, int64_t end)
{
	struct client c;

	return get(&c, title, from, end) == 206 && receive_to(&c, end) &&
	       !receive_to(&c, end + 1) && !fclose(c.stream);
}

static bool forgets_start(void)
{
	return wait_until(fixture_held(FIXTURE_MEDIA "/1.mp4", 0, GAP / 2) == 0, FIXTURE_WAIT_MS);
}

FIXTURE(nginx) {
};

FIXTURE_SETUP(nginx)
{
	fixture_begin("admission enforce");
	fixture_ctl("disk " FIXTURE_MOUNT " " FIXTURE_TWO_SHARES);
	ASSERT_EQ(0, shell(NGINX " start " FIXTURE_MEDIA));
}

/* In the parent, so that nginx stops however the test ends. */
FIXTURE_TEARDOWN_PARENT(nginx)
{
	EXPECT_EQ(0, shell(NGINX " stop"));
}

TEST_F(nginx, newcomer_gets_503_when_full)
{
	struct client first, second, newcomer;

	ASSERT_TRUE(watches(&first, 1, MIB));
	ASSERT_TRUE(watches(&second, 2, MIB));

	EXPECT_EQ(503, get(&newcomer, 3, 0, 0));
	EXPECT_NE(NULL, strstr(newcomer.header, "\r\nRetry-After: 10\r\n"));
	EXPECT_EQ(0, resident_bytes(FIXTURE_MEDIA "/3.mp4", 0, 0));
	EXPECT_EQ(404, get(&newcomer, 99, 0, 0));

	EXPECT_TRUE(receive_to(&first, 2 * GAP));
	EXPECT_TRUE(receive_to(&second, 2 * GAP));
}

TEST_F(nginx, range_requests_continue_when_full)
{
	struct client other, newcomer;

	ASSERT_TRUE(fetches_range(1, 0, GAP));
	ASSERT_TRUE(watches(&other, 2, MIB));
	ASSERT_TRUE(forgets_start());
	/* Any sooner, a request for the start could be from the player that has just begun. */
	sleep_ms(3000);

	/* Refused at its first read, it has had its 200, and gets no body. */
	EXPECT_EQ(200, get(&newcomer, 1, 0, 0));
	EXPECT_FALSE(receive_to(&newcomer, 1));

	for (int64_t pos = GAP; pos < GAP + 3 * MIB; pos += MIB) {
		EXPECT_TRUE(fetches_range(1, pos, pos + MIB));
		EXPECT_EQ(503, get(&newcomer, 3, 0, 0));
	}
}

TEST_F(nginx, viewers_share_a_title)
{
	struct client leader, follower;
	int64_t before;

	ASSERT_TRUE(watches(&leader, 1, GAP));
	ASSERT_TRUE(watches(&follower, 1, VIEWER_CHUNK));

	for (int64_t pos = GAP; pos <= 2 * GAP; pos += GAP) {
		ASSERT_TRUE(receive_to(&leader, pos + 2 * GAP));
		ASSERT_TRUE(receive_to(&follower, pos));
	}

	/* Once nginx has filled its socket the leader stands still, and its misses do not count. */
	before = settled_disk_bytes();
	for (int64_t pos = 2 * GAP + MIB; pos <= 3 * GAP; pos += MIB) {
		drop_caches();
		ASSERT_TRUE(receive_to(&follower, pos));
	}
	/* Alone it would take GAP. A round may come for the leader. */
	EXPECT_LE(settled_disk_bytes() - before, FIXTURE_WINDOW + MIB);
}

TEST_F(nginx, ffmpeg_decodes_a_shared_title)
{
	struct client sharers[2];
	struct stat film;

	/* A test title makes 64 pictures, no two alike, that compress badly. */
	ASSERT_EQ(0, shell(FFMPEG " -f rawvideo -pix_fmt yuv420p -s 640x480 -i " FIXTURE_MEDIA
			   "/1.mp4 -frames 64 -c:v ffvhuff " FILM
			   " && cp " FILM " " FIXTURE_MEDIA));
	ASSERT_EQ(0, stat(FILM, &film));
	/* Or nginx could send the first sharer all of it, which would end that stream. */
	ASSERT_GE(film.st_size, 2 * GAP);

	listen_for_events();
	ASSERT_TRUE(watches(&sharers[0], 0, GAP));
	ASSERT_TRUE(watches(&sharers[1], 0, VIEWER_CHUNK));
	ASSERT_EQ(0, shell(FFMPEG " -i " FILM " -i http://127.0.0.1/media/film.mkv"
			   " -map 0 -f framemd5 /tmp/file.sums -map 1 -f framemd5 /tmp/http.sums"));
	EXPECT_EQ(0, shell("cmp /tmp/file.sums /tmp/http.sums"));
	EXPECT_EQ(0, shell("test $(grep -vc '^#' /tmp/http.sums) = 64"));
	/* The second sharer, and ffmpeg. */
	EXPECT_SOON(events_heard("{'event': 'admitted', 'state': 'bycache'}") >= 2);

	EXPECT_TRUE(receive_to(&sharers[0], film.st_size));
	EXPECT_TRUE(receive_to(&sharers[1], film.st_size));
}

TEST_HARNESS_MAIN
