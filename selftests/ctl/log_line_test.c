// SPDX-License-Identifier: GPL-2.0
/* What is read from one line of an access log. */
#include "accesslog/line.h"
#include "base/util.h"
#include "kselftest_harness.h"

#define TIME		"[10/Oct/2000:13:55:36 -0700]"
#define TIME_US		971211336000000
#define GET		" \"GET /a.mp4 HTTP/1.1\" 206 2326"
#define COMMON		"192.0.2.1 - - " TIME GET
#define COMBINED	COMMON " \"-\" \"mpv\""

/* The status is 0 if the line cannot be read. The path lasts until the next call. */
static struct request parse(const char *text)
{
	static char line[512];
	struct request request;

	snprintf(line, sizeof(line), "%s", text);
	return log_parse(line, &request) ? request : (struct request){};
}

TEST(forms_give_the_same_request)
{
	static const char *const lines[] = {
		COMMON,
		COMBINED,
		COMBINED " \"-\" 1234 upstream=\"a b\" TLSv1.3",
		COMMON " \"http://h/?q=\\\" 200 1\" \"cut off",
		"2001:db8::1 - Ann Lee " TIME GET,
		"[2001:db8::1] ident ann " TIME GET,
		"tv.example:443 192.0.2.1 - - " TIME GET,
		"Oct 10 13:55:36 web nginx[12]: " COMBINED,
		"h - - [11/Oct/2000:02:25:36 +0530]" GET,
		"h - - [2000-10-10T22:55:36+02:00]" GET,
		"h - - [2000-10-10T20:55:36.000Z]" GET,
	};

	for (size_t i = 0; i < ARRAY_SIZE(lines); i++) {
		struct request request = parse(lines[i]);

		ASSERT_STREQ("", request.status == 206 ? "" : lines[i]);
		EXPECT_STREQ("/a.mp4", request.path);
		EXPECT_EQ(TIME_US, request.time_us);
		EXPECT_EQ(2326, request.bytes);
		EXPECT_EQ(NOT_LOGGED, request.duration_us);
		EXPECT_EQ(NOT_LOGGED, request.offset);
	}
}

TEST(damaged_lines_are_not_read)
{
	static const char *const lines[] = {
		"hello",
		TIME GET,
		"h - - " TIME " \"GET /a.mp4",
		"h - - " TIME " \"GET /a.mp4\" 200",
		"h - - " TIME " \"GET /a.mp4\" 2000 1",
		"h - - " TIME " \"GET /a.mp4\" 200 -1",
		COMMON "x",
		COMMON "00000000000000000000",
		"h - - [30/Feb/2000:13:55:36 -0700]" GET,
		"h - - [10/Okt/2000:13:55:36 -0700]" GET,
		"h - - [10/Oct/2000:24:00:00 -0700]" GET,
		"h - - [10/Oct/2000:13:55:36 -07]" GET,
	};

	for (size_t i = 0; i < ARRAY_SIZE(lines); i++)
		EXPECT_STREQ("", parse(lines[i]).status ? lines[i] : "");
}

TEST(paths_are_decoded_once)
{
	static const char *const cases[][2] = {
		{ "GET /a%20b%2520.mp4?t=%31#x HTTP/2.0", "/a b%20.mp4" },
		{ "GET /a%3F+.mp4 HTTP/1.1", "/a?+.mp4" },
		{ "GET /\\xC3\\xa9\\x22\\\"\\\\.mp4 HTTP/1.1", "/\xc3\xa9\"\"\\.mp4" },
		{ "GET /a b.mp4 HTTP/1.0", "/a b.mp4" },
		{ "GET /a.mp4", "/a.mp4" },
		{ "GET https://h:8443/a.mp4 HTTP/1.1", "/a.mp4" },
		{ "GET //x/./y/../.a.mp4 HTTP/1.1", "/x/.a.mp4" },
		{ "GET /%2e%2e/../a.mp4 HTTP/1.1", "/a.mp4" },
		{ "GET /a%00.mp4 HTTP/1.1", "/a%00.mp4" },
		{ "HEAD /a.mp4 HTTP/1.1", "none" },
		{ "\\x16\\x03\\x01", "none" },
		{ "", "none" },
	};

	for (size_t i = 0; i < ARRAY_SIZE(cases); i++) {
		char *line = must_format("h - - " TIME " \"%s\" 400 -", cases[i][0]);
		struct request request = parse(line);

		free(line);
		EXPECT_EQ(400, request.status);
		EXPECT_STREQ(cases[i][1], request.path ?: "none");
	}
}

TEST(extra_fields_give_durations_and_ranges)
{
	EXPECT_EQ(12345000, parse(COMBINED " 12.345 0.001").duration_us);
	EXPECT_EQ(12345000, parse(COMBINED " uct=\"0.001\" rt=12.345").duration_us);
	EXPECT_EQ(NOT_LOGGED, parse(COMBINED " 12345 2.50 971211336.123").duration_us);
	EXPECT_EQ(500, parse(COMBINED " \"bytes=500-\"").offset);
	EXPECT_EQ(500, parse(COMMON " bytes=500-999").offset);
	EXPECT_EQ(9000, parse(COMBINED " range=\"bytes 500-999/9000\"").file_bytes);
	EXPECT_EQ(NOT_LOGGED, parse(COMBINED " \"bytes=-500\" bytes=2326").offset);
}

TEST(clients_and_sites_are_told_apart)
{
	uint64_t client = parse(COMBINED).client;

	EXPECT_EQ(client, parse(COMMON " \"http://h/\" \"mpv\" \"-\" 0.100").client);
	EXPECT_EQ(client, parse("Oct 10 13:55:37 web nginx: " COMBINED).client);
	EXPECT_NE(client, parse(COMMON " \"-\" \"VLC\"").client);
	EXPECT_NE(client, parse(COMBINED " \"2001:db8::1, 192.0.2.7\"").client);
	EXPECT_NE(client, parse("192.0.2.2 - - " TIME GET " \"-\" \"mpv\"").client);

	EXPECT_EQ(0, parse("h - Ann Lee " TIME GET).site);
	EXPECT_EQ(parse("a:80 " COMMON).site, parse("a:443 " COMMON).site);
	EXPECT_NE(parse("a:80 " COMMON).site, parse("b:80 " COMMON).site);
}

TEST_HARNESS_MAIN
