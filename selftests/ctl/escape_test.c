// SPDX-License-Identifier: GPL-2.0
/* Whatever bytes a file name holds, they reach the user as inert text. */
#include <locale.h>
#include <wchar.h>
#include <wctype.h>

#include "base/escape.h"
#include "kselftest_harness.h"
#include "lib/mock_module.h"

#define REPLACEMENT	"\xef\xbf\xbd"

#define EXPECT_ESCAPED(function, bytes, expected) do {	\
	char *escaped = function(bytes);		\
	EXPECT_STREQ(expected, escaped);		\
	free(escaped);					\
} while (0)

TEST(ordinary_names_are_kept)
{
	EXPECT_ESCAPED(escape_text, "", "");
	EXPECT_ESCAPED(escape_text, "/a/Amélie 기생충 🎬.mkv", "/a/Amélie 기생충 🎬.mkv");
}

TEST(controls_are_spelled_out)
{
	EXPECT_ESCAPED(escape_text, "a\nb\r\t\x7f", "a\\x0ab\\x0d\\x09\\x7f");
	EXPECT_ESCAPED(escape_text, "\033[2J", "\\x1b[2J");
	EXPECT_ESCAPED(escape_text, "\xc2\x9b", "\\xc2\\x9b");
	EXPECT_ESCAPED(escape_text, "\\x0a", "\\\\x0a");
}

TEST(direction_overrides_are_spelled_out)
{
	EXPECT_ESCAPED(escape_text, "\xe2\x80\xaez", "\\xe2\\x80\\xaez");
	EXPECT_ESCAPED(escape_text, "\xe2\x81\xa6", "\\xe2\\x81\\xa6");
	EXPECT_ESCAPED(escape_json, "\"\xe2\x80\xae\"", "\"\\u202e\"");
}

TEST(malformed_utf8_is_spelled_out)
{
	EXPECT_ESCAPED(escape_text, "\x9b\xff", "\\x9b\\xff");
	EXPECT_ESCAPED(escape_text, "\xc0\xaf", "\\xc0\\xaf");
	EXPECT_ESCAPED(escape_text, "\xed\xa0\x80", "\\xed\\xa0\\x80");
	EXPECT_ESCAPED(escape_text, "\xf4\x90\x80\x80", "\\xf4\\x90\\x80\\x80");
	EXPECT_ESCAPED(escape_text, "\xe2\x82z\xe2", "\\xe2\\x82z\\xe2");
	EXPECT_ESCAPED(escape_invalid, "é\xe9z", "é" REPLACEMENT "z");
}

TEST(json_keeps_its_meaning)
{
	EXPECT_ESCAPED(escape_json, "[\n\"\x7f\xc2\x9b é\"]", "[\n\"\\u007f\\u009b é\"]");
	EXPECT_ESCAPED(escape_json, "\"\xf3\xa0\x81\x81\"", "\"\\udb40\\udc41\"");
}

/* The C library is the judge of what is UTF-8 and what is a control. */
static bool is_inert(const char *text)
{
	wchar_t wide[MOCK_OUTPUT];
	size_t length = mbstowcs(wide, text, ARRAY_SIZE(wide));

	if (length == (size_t)-1)
		return false;
	while (length--)
		if (iswcntrl(wide[length]) && wide[length] != L'\n')
			return false;
	return true;
}

static void assert_made_safe(struct __test_metadata *_metadata, const char *bytes)
{
	char *text = escape_text(bytes), *valid = escape_invalid(bytes);

	ASSERT_TRUE(is_inert(text) && !strchr(text, '\n'));
	ASSERT_NE((size_t)-1, mbstowcs(NULL, valid, 0));
	free(valid);
	free(text);
}

TEST(random_bytes_come_out_inert)
{
	unsigned int seed = 1;
	char bytes[9] = "";

	ASSERT_TRUE(setlocale(LC_CTYPE, "C.UTF-8"));
	for (int round = 0; round < 20000; round++) {
		for (int i = 0; i < 8; i++)
			bytes[i] = (char)(1 + rand_r(&seed) % 255);
		assert_made_safe(_metadata, bytes);
	}
}

static void expect_name_escaped(struct __test_metadata *_metadata, char *command)
{
	reelctl(command);
	EXPECT_IN(mock.out, "/m/\\x1b]0;x\\x07\\xc2\\x9b\\x7f\"\\xff.mp4\n");
	EXPECT_TRUE(is_inert(mock.out));

	reelctl(command, "--json");
	EXPECT_IN(mock.out, "/m/\\u001b]0;x\\u0007\\u009b\\u007f\\\"" REPLACEMENT ".mp4");
	EXPECT_TRUE(is_inert(mock.out));
}

TEST(every_listing_escapes)
{
	static char *const commands[] = { "status", "streams", "titles", "monitor" };
	static const char name[] = "/m/\033]0;x\a\xc2\x9b\x7f\"\xff.mp4";

	ASSERT_TRUE(setlocale(LC_CTYPE, "C.UTF-8"));
	mock_reply(WATCH_GET, STRING(WATCH_PATH, name), STRING(WATCH_CGROUP, name));
	mock_reply(STREAM_GET, STRING(STREAM_PATH, name));
	mock_reply(TITLE_GET, STRING(TITLE_PATH, name));
	mock_reply(EVENT, STRING(STREAM_PATH, name));

	for (size_t i = 0; i < ARRAY_SIZE(commands); i++)
		expect_name_escaped(_metadata, commands[i]);
}

TEST(json_adds_the_bytes_that_it_cannot_carry)
{
	mock_reply(TITLE_GET, STRING(TITLE_PATH, "/\xe9.ts"));
	mock_reply(TITLE_GET, STRING(TITLE_PATH, "/é\n.ts"));
	ASSERT_EQ(0, reelctl("titles", "--json"));
	EXPECT_JSON("/0/path_hex", "\"2fe92e7473\"");
	EXPECT_JSON("/1/path", "\"/é\\n.ts\"");
	EXPECT_JSON("/1/path_hex", "missing");
}

TEST_HARNESS_MAIN
