// SPDX-License-Identifier: GPL-2.0
/* The parser of segments' names, and the runs that a scan makes with it. */
#include "base/util.h"
#include "lib/library.h"
#include "lib/machine.h"
#include "scan/walk.h"
#include "segment.h"

#define INIT		RC_BESIDE_INIT
#define EITHER		(RC_BESIDE_INIT | RC_BESIDE_PLAYLIST)

static const struct {
	const char *name, *run;
	uint64_t number;
	uint32_t needs;
} segments[] = {
	{ "0.ts", "*.ts", 0, 0 },
	{ "index12.ts", "index*.ts", 12, 0 },
	{ "SEG-00042.M4S", "SEG-*.M4S", 42, 0 },
	{ "chunk-stream0-00003.m4s", "chunk-stream0-*.m4s", 3, 0 },
	{ "segment_1_3.m4s", "segment_1_*.m4s", 3, 0 },
	{ "video_1080p_007.ts", "video_1080p_*.ts", 7, 0 },
	{ "720p3.ts", "720p*.ts", 3, 0 },
	{ "v3.ts", "v*.ts", 3, 0 },
	{ "media_w17_b800000_3.aac", "media_w17_b800000_*.aac", 3, 0 },
	{ "9c41f03e12.ts", "9c41f03e*.ts", 12, 0 },
	{ "Show.S01E03-12.ts", "Show.S01E03-*.ts", 12, 0 },
	{ "Episode 3_04.ts", "Episode 3_*.ts", 4, 0 },
	{ "my segment 3.ts", "my segment *.ts", 3, 0 },

	{ "seg-3-v1-a1.ts", "seg-*-v1-a1.ts", 3, 0 },
	{ "seg-3-v2-a1.ts", "seg-*-v2-a1.ts", 3, 0 },
	{ "fragment-30-f2-v1-x3.m4s", "fragment-*-f2-v1-x3.m4s", 30, 0 },
	{ "segment_3_1080p.ts", "segment_*_1080p.ts", 3, 0 },
	{ "part_3_1920x1080_800k_h264.ts", "part_*_1920x1080_800k_h264.ts", 3, 0 },
	{ "seg.3.audio.m4s", "seg.*.audio.m4s", 3, 0 },
	{ "00003_video.cmfv", "*_video.cmfv", 3, 0 },

	{ "video=800000-180180.m4s", "video=800000-*.m4s", 180180, 0 },
	{ "live-1956000000.ts", "live-*.ts", 1956000000, 0 },
	{ "1956000000123456789.m4s", "*.m4s", 1956000000123456789, 0 },
	{ "cam1-20311225103000.ts", "cam1-*.ts", 20311225103000, 0 },
	{ "cam1-20311225-103000.ts", "cam1-*.ts", 20311225103000, 0 },
	{ "2031-12-25T10:30:00Z_720p.ts", "*Z_720p.ts", 20311225103000, 0 },
	{ "cam-20311225-00007.ts", "cam-20311225-*.ts", 7, 0 },

	{ "seg-12.mp4", "seg-*.mp4", 12, 0 },
	{ "chunk_12_480p.webm", "chunk_*_480p.webm", 12, 0 },
	{ "12.mp4", "*.mp4", 12, EITHER },
	{ "video_12.mp4", "video_*.mp4", 12, INIT },
	{ "Show 012.mp4", "Show *.mp4", 12, INIT },
	{ "My Film 00012.ts", "My Film *.ts", 12, EITHER },
	{ "S01E0312.ts", "S01E*.ts", 312, EITHER },
};

static const char *const others[] = {
	"", ".", "ts", ".ts", "12", "film.ts", "12.mkv", "12.tsx", "seg-12.ts.tmp",
	"12345678901234567890.ts",
	"Show 01.mp4", "Show - 01.ts", "S01E02.mp4", "s01e02.ts", "Episode 3.ts", "episode-3.ts",
	"ep3.ts", "Show_E03.ts", "Show.1x03.ts", "Show.S01E03.1080p.ts", "Show.03.720p.ts",
	"Show.S01E03.1080p.x264.ts", "Fraggle S01E02.mp4",
	"film-1080p.mp4", "film_1080p.ts", "v1.mp4", "init-1.mp4",
};

TEST(segments_are_told_by_name)
{
	for (size_t i = 0; i < ARRAY_SIZE(segments); i++) {
		const char *name = segments[i].name;
		struct rc_segment_name segment;
		char *run;

		ASSERT_TRUE(rc_parse_segment(name, RC_SEGMENT_MAX, &segment))
			TH_LOG("%s", name);
		run = must_format("%.*s*%s", (int)segment.start, name, name + segment.end);
		EXPECT_STREQ(segments[i].run, run);
		EXPECT_EQ(segments[i].number, segment.number);
		EXPECT_EQ(segments[i].needs, segment.needs)
			TH_LOG("%s", name);
		EXPECT_FALSE(rc_parse_segment(name, RC_SEGMENT_MAX + 1, &segment));
		free(run);
	}
}

TEST(episodes_and_whole_renditions_are_no_segments)
{
	struct rc_segment_name segment;

	for (size_t i = 0; i < ARRAY_SIZE(others); i++) {
		EXPECT_FALSE(rc_parse_segment(others[i], 0, &segment))
			TH_LOG("%s", others[i]);
	}
}

TEST(init_segments_and_playlists_are_evidence)
{
	EXPECT_EQ(RC_BESIDE_INIT, rc_segment_evidence("init.mp4"));
	EXPECT_EQ(RC_BESIDE_INIT, rc_segment_evidence("720p_INIT-v1.m4s"));
	EXPECT_EQ(RC_BESIDE_PLAYLIST, rc_segment_evidence("index.m3u8"));
	EXPECT_EQ(RC_BESIDE_PLAYLIST, rc_segment_evidence("film.mpd"));
	EXPECT_EQ(0, rc_segment_evidence("Infinity.mp4"));
	EXPECT_EQ(0, rc_segment_evidence("Initial D.mp4"));
	EXPECT_EQ(0, rc_segment_evidence("init.sh"));
}

/* Each as "FIRST COUNT", with "|" between. It lasts until the next call. */
static const char *titles(void)
{
	static char text[1024];
	FILE *out = must(fmemopen(text, sizeof(text), "w"));
	const char *dir = system_directory("media");
	struct extensions extensions;
	struct library found = {};

	extensions_default(&extensions);
	library_walk(&found, dir, &extensions);
	for (size_t i = 0; i < found.count; i++)
		fprintf(out, "%s%s %zu", i ? "|" : "", found.titles[i].paths[0] + strlen(dir) + 1,
			found.titles[i].count);
	library_free(&found);
	fclose(out);
	return text;
}

TEST_F(machine, a_scan_joins_times_and_keeps_renditions_apart)
{
	library("a/0.m4s", "a/90090.m4s", "a/183183.m4s", "b/20311231-235958.ts",
		"b/20311231-235959.ts", "b/20320101-000000.ts", "seg-9-v1.ts", "seg-10-v1.ts",
		"seg-9-v2.ts");
	EXPECT_STREQ("a/0.m4s 3|b/20311231-235958.ts 3|seg-9-v1.ts 2|seg-9-v2.ts 1", titles());
}

TEST_F(machine, a_scan_joins_numbered_mp4_only_beside_a_packagers_files)
{
	library("1.mp4", "2.mp4", "Show 01.mp4", "Show 02.mp4", "v-360.mp4", "v-720.mp4");
	EXPECT_STREQ("1.mp4 1|2.mp4 1|Show 01.mp4 1|Show 02.mp4 1|v-360.mp4 1|v-720.mp4 1",
		     titles());
	library("a.mpd");
	EXPECT_STREQ("1.mp4 2|Show 01.mp4 1|Show 02.mp4 1|v-360.mp4 1|v-720.mp4 1", titles());
}

TEST_F(machine, a_row_for_any_segment_stands_for_its_run)
{
	library_watch("media");
	library("a/0.m4s", "a/90090.m4s", "a/183183.m4s", "b/init.mp4", "b/1.mp4", "b/2.mp4",
		"c/1.mp4", "c/2.mp4");
	EXPECT_ROWS("a/0.m4s 9|b/1.mp4 3|c/2.mp4 1",
		    "path,popularity\na/90090.m4s,5\na/183183.m4s,4\nb/2.mp4,3\nc/2.mp4,1\n");
}

TEST_HARNESS_MAIN
