// SPDX-License-Identifier: GPL-2.0
/* Which files a table's paths and titles stand for. */
#include <sys/stat.h>

#include "base/util.h"
#include "lib/library.h"
#include "lib/machine.h"

#define PATHS		"path,popularity\n"
#define TITLES		"title,views\n"
#define COMPOSED	"Am\xc3\xa9lie"
#define DECOMPOSED	"Ame\xcc\x81lie"
#define ID		"0123456789abcdef0123456789abcdef"

#define PILOT		"TV/Lighthouse (2019)/Season 1/Lighthouse - S01E01 - Pilot.mkv"
#define SECOND		"TV/Lighthouse (2019)/Season 1/S01E02.mkv"
#define RETURN		"TV/Lighthouse (2019)/Season 02/lighthouse.2x01.720p.mkv"

TEST_F(machine, paths_are_sent_as_the_watch_has_them)
{
	char *table = must_format(PATHS "%s,1\nlink/a.mp4,2\nfilms//../films/./a.mp4,4\n"
				  "alias.mp4,8\n", library_path("link/a.mp4"));

	library("films/a.mp4");
	library_watch("media");
	ASSERT_EQ(0, symlink("films", "media/link"));
	ASSERT_EQ(0, symlink("link/a.mp4", "media/alias.mp4"));
	EXPECT_ROWS("films/a.mp4 15", table);
	EXPECT_ROWS("films/a.mp4 1", PATHS "a.mp4,1\n", "--root", "media/link");
	free(table);
}

TEST_F(machine, paths_of_other_machines_are_understood)
{
	library("films/a.mp4", "back\\slash.mp4", "It's - on.mp4");
	library_watch("media");
	EXPECT_ROWS("It's - on.mp4 1", PATHS "It\xe2\x80\x99s\xc2\xa0\xe2\x80\x93 on.mp4,1\n");
	EXPECT_ROWS("films/a.mp4 15|back\\slash.mp4 1",
		    PATHS "films\\a.mp4,1\nM:\\Films\\A.MP4,2\n\\\\nas\\media\\films\\a.mp4,4\n"
		    "/data/films/a.mp4,8\n/database/films/a.mp4,16\nback\\slash.mp4,1\n",
		    "--strip-prefix", "/data");
}

TEST_F(machine, accents_are_matched_to_the_disk)
{
	library(DECOMPOSED "/" COMPOSED ".mp4", "both/" COMPOSED ".mp4", "both/" DECOMPOSED ".mp4",
		"caf\xe9.mp4");
	library_watch("media");
	EXPECT_ROWS(DECOMPOSED "/" COMPOSED ".mp4 1|both/" DECOMPOSED ".mp4 2|caf\xe9.mp4 12",
		    PATHS COMPOSED "/" DECOMPOSED ".mp4,1\nboth/" DECOMPOSED ".mp4,2\n"
		    "caf\xe9.mp4,4\ncaf\xc3\xa9.mp4,8\n");
	EXPECT_REFUSAL("is ambiguous", PATHS "both/AM\xc3\x89LIE.mp4,1\n");
}

TEST_F(machine, what_is_not_there_is_reported)
{
	library("a.mp4", "deep/b.mp4");
	library_watch("media");
	ASSERT_EQ(0, mkfifo("media/pipe.mp4", 0600));
	ASSERT_EQ(0, symlink("loop.mp4", "media/loop.mp4"));
	system_directory("media/empty");
	EXPECT_ROWS("a.mp4 1", PATHS "a.mp4,1\nb.mp4,2\npipe.mp4,3\nloop.mp4,4\nempty,5\n");
	EXPECT_IN(mock.err, "line 3: 'b.mp4' is unmatched: there is no such file");
	EXPECT_IN(mock.err, "line 6: 'empty' is unmatched: it is a directory");
	EXPECT_STREQ("1 matched, 4 unmatched, 0 ambiguous; loaded 1 file, by popularity\n",
		     mock.out);
	EXPECT_REFUSAL("no row matches a file", PATHS "b.mp4,2\n");
}

TEST_F(machine, warnings_are_few)
{
	char table[512] = PATHS "a.mp4,1\n";

	library("a.mp4");
	library_watch("media");
	for (int i = 0; i < 25; i++)
		sprintf(strchr(table, '\0'), "%d.mp4,1\n", i);
	EXPECT_ROWS("a.mp4 1", table);
	EXPECT_IN(mock.err, "5 more are unmatched or ambiguous");
}

TEST_F(machine, each_watch_is_tried)
{
	library("one/a.mp4", "one/both.mp4", "two/b.mp4", "two/both.mp4", "three/c.mp4");
	library_watch("media/one");
	library_watch("media/two");
	EXPECT_ROWS("one/a.mp4 1|two/b.mp4 2", PATHS "a.mp4,1\nb.mp4,2\nboth.mp4,3\n");
	EXPECT_IN(mock.err, "line 4: 'both.mp4' is ambiguous: it fits both");
	EXPECT_ROWS("two/b.mp4 2", TITLES "B,2\nBoth,3\nC,4\n");
	EXPECT_ROWS("three/c.mp4 1", PATHS "c.mp4,1\n", "--root", "media/three");
	EXPECT_IN(mock.err, "no watch has 1 of the files");
}

TEST_F(machine, relative_path_needs_a_root)
{
	library("a.mp4");
	EXPECT_REFUSAL("nothing is watched, and no --root", PATHS "media/a.mp4,1\n");
}

TEST_F(machine, titles_find_their_films)
{
	static const struct {
		const char *title, *file;
	} films[] = {
		{ "amelie", "Films/" DECOMPOSED ".mkv" },
		{ "Harbour: Part Two", "Harbour - Part Two (2024).mp4" },
		{ "Night Ferry", "Night.Ferry.1999.1080p.BluRay.x264.mkv" },
		{ "Night Ferry (1999)", "Night.Ferry.1999.1080p.BluRay.x264.mkv" },
		{ "Salt & Iron", "Salt and Iron [2160p].mkv" },
		{ "Miller\xe2\x80\x99s Dam (1990)", "Miller's Dam.mp4" },
		{ "Up/Down", "Up Down.mp4" },
		{ "Orchard", "Orchard (2010)/movie.mkv" },
		{ "Quarry", "Quarry (2011)/Quarry.mkv" },
		{ "STRASSE", "Stra\303\237e.mp4" },
		{ "\xe3\x82\xac\xe3\x83\xa9\xe3\x82\xb9",
		  "\xe3\x82\xab\xe3\x82\x99\xe3\x83\xa9\xe3\x82\xb9.mp4" },
		{ "clip.MKV", "deep/clip.mkv" },
		{ "Tide!", "Tide!.mp4" },
		{ "1-11", "1.11.mp4" },
	};
	char table[256], rows[256];

	library("Quarry (2011)/trailer.mp4", "Quarry (2011)/Quarry.srt", "deep/clip.mp4",
		"Tide.mp4", "11.1.mp4", "._Up Down.mp4", ".Trash/Up Down.mp4",
		"\xe3\x82\xab\xe3\x83\xa9\xe3\x82\xb9.mp4");
	for (size_t i = 0; i < ARRAY_SIZE(films); i++)
		library(films[i].file);
	library_watch("media");
	for (size_t i = 0; i < ARRAY_SIZE(films); i++) {
		snprintf(table, sizeof(table), TITLES "%s,3\n", films[i].title);
		snprintf(rows, sizeof(rows), "%s 3", films[i].file);
		EXPECT_ROWS(rows, table);
	}
}

TEST_F(machine, titles_are_not_guessed)
{
	library("Dunes (1984).mkv", "Dunes (2021).mkv", "Runner 2049.mkv", "Heath (1995)/Heath.mkv",
		"Twin.mp4", "Twin.mkv", "Mixed/one.mp4", "Mixed/two.mp4", "Fog.mkv",
		"Fog/Season 1/S01E01.mkv", "Notes.txt");
	library_watch("media");
	EXPECT_EQ(1, load(TITLES "Dunes,1\nTwin,1\nMixed,1\nFog,1\n"
			  "Runner,1\nHeath (1986),1\nNotes,1\nDune,1\n???,1\n", "--dry-run",
			  "--json"));
	for (char pointer[] = "/0/result"; pointer[1] <= '8'; pointer[1]++)
		EXPECT_JSON(pointer, pointer[1] < '4' ? "\"ambiguous\"" : "\"unmatched\"");
	EXPECT_ROWS("Dunes (2021).mkv 1|Dunes (1984).mkv 2",
		    "title,year,views\nDunes,2021,1\nDunes,1984,2\nDunes,2000,4\n");
}

TEST_F(machine, year_rules_out_a_title_of_another)
{
	library("Heat (1986).mkv", "Orchard (2010)/movie.mkv", "Ferry.1999.1080p.mkv",
		"Fog (1963)/Season 1/S01E01.mkv", "Best of (2020)/Tide [720p].mkv",
		"Woman 1984.1080p.mkv");
	library_watch("media");
	EXPECT_ROWS("Heat (1986).mkv 2|Best of (2020)/Tide [720p].mkv 3|Woman 1984.1080p.mkv 4",
		    "title,year,views\nHeat,1995,1\nOrchard,1995,1\nFerry,1995,1\nFog,2005,1\n"
		    "Heat,1986,2\nTide,1995,3\nWoman 1984,2020,4\n");
	EXPECT_IN(mock.out, "3 matched, 4 unmatched, 0 ambiguous");
}

static void stock_show(void)
{
	library(PILOT, SECOND, RETURN, "TV/Lighthouse (2019)/trailer.mp4",
		"TV/Other/Season 1/Other - S01E01 - Pilot.mkv", "TV/Other/Season 1/S01E02.mkv",
		"Films/\"Quoted (2001).mkv");
	library_watch("media");
}

TEST_F(machine, show_is_shared_among_its_episodes)
{
	stock_show();
	EXPECT_ROWS(RETURN " 2|" PILOT " 2|" SECOND " 2", TITLES "Lighthouse,6\n");
	EXPECT_ROWS(RETURN " 2|" PILOT " 2|" SECOND " 2", PATHS "TV/Lighthouse (2019),6\n");
	EXPECT_ROWS(PILOT " 3|" SECOND " 4",
		    TITLES "Lighthouse: Season 1,6\nLighthouse 1x02,1\nLighthouse S03E01,1\n");
	EXPECT_ROWS(PILOT " 5|" SECOND " 5|Films/\"Quoted (2001).mkv 7",
		    "week\tshow_title\tseason_title\tweekly_hours_viewed\tweekly_views\n"
		    "1\tLighthouse\tLighthouse: Season 1\t6\t\n"
		    "2\tLighthouse\tLighthouse: Season 1\t4\t1\n"
		    "2\tLighthouse\tLighthouse: Season 7\t9\t1\n2\tQuoted\tN/A\t7\t1\n");
}

TEST_F(machine, jellyfin_backup_loads_as_it_is)
{
#define PLAY(type, name, seconds) \
	"2024-05-01 20:00:00\t" ID "\t" ID "\t" type "\t" name "\tDirectPlay\tWeb\tTV\t" seconds "\n"
	static const char backup[] =
		PLAY("Episode", "Lighthouse - s01e02 - Storm", "600")
		PLAY("Movie", "\"Quoted", "50")
		PLAY("Episode", "Lighthouse - s01e02 - Storm", "100");

	stock_show();
	EXPECT_ROWS(SECOND " 700|Films/\"Quoted (2001).mkv 50", backup);
	EXPECT_ROWS(SECOND " 2|Films/\"Quoted (2001).mkv 1", backup, "--count-rows");
	EXPECT_ROWS(RETURN " 9", "DateCreated,ItemType,ItemName,PlayDuration\n"
		    "2024-05-01,Episode,Lighthouse - s02e01 - Back,9\n");
}

TEST_F(machine, tautulli_history_loads_as_it_is)
{
	stock_show();
	EXPECT_ROWS(SECOND " 30 series=Lighthouse|Films/\"Quoted (2001).mkv 5",
		    "user,full_title,title,grandparent_title,year,media_index,parent_media_index,"
		    "play_duration\nx,Lighthouse - Storm,Storm,Lighthouse,2019,2,1,10\n"
		    "y,Lighthouse - Storm,Storm,Lighthouse,2019,2,1,20\ny,Quoted,Quoted,,2001,,,5\n"
		    "y,Lighthouse - Gone,Gone,Lighthouse,2019,9,1,20\n");
	EXPECT_ROWS(PILOT " 3",
		    TITLES "Lighthouse - Pilot,1\nLighthouse - Pilot (S1 \xc2\xb7 E1),2\nS01E02,4\n");
	EXPECT_IN(mock.err, "'S01E02' is ambiguous");
	EXPECT_ROWS(PILOT " 1 series=Lighthouse|" SECOND " 2 series=Lighthouse",
		    "series,title,views\nLighthouse,Pilot,1\nLighthouse,S01E02,2\n");
}

#define NUMBERED	"title,series,season,episode,year,views\n"

TEST_F(machine, part_of_a_show_is_no_film_and_no_other_show)
{
	static const char *const tables[] = {
		"show_title,season_title,views\nFargo,Fargo: Season 2,1\n",
		"show_title,season_title,views\nFargo,Fargo: Limited Series,1\n",
		NUMBERED "Alien,Show B,1,4,,1\n",
		NUMBERED "Fargo,Fargo,1,1,1996,1\n",
		NUMBERED "S02E05,Lost,,,,1\n",
		NUMBERED "Storm,Lost,,,,1\n",
		NUMBERED "Lost in Space,Show B,2,5,,1\n",
		NUMBERED "Lost in Space,,7,,2018,1\n",
	};

	library("Fargo (1996)/Fargo.mkv", "Alien.mkv", "Lost in Space (2018)/Season 2/S02E05.mkv",
		"Lost in Space (2018)/Season 2/Storm.mkv", "Course/Intro.mkv");
	library_watch("media");
	for (size_t i = 0; i < ARRAY_SIZE(tables); i++) {
		EXPECT_EQ(1, load(tables[i], "--dry-run", "--json"));
		EXPECT_JSON("/0/result", "\"unmatched\"");
	}
	EXPECT_ROWS("Alien.mkv 3 series=Saga", NUMBERED "Alien,Saga,,,,1\nAlien,,0,0,,2\n");
	EXPECT_ROWS("Course/Intro.mkv 3 series=Course",
		    NUMBERED "Intro,Course,1,1,,1\nIntro.mkv,,1,1,,2\n");
	EXPECT_ROWS("Lost in Space (2018)/Season 2/Storm.mkv 1 series=Lost in Space",
		    NUMBERED "Storm,Lost in Space,2,6,2019,1\n");
}

static void stock_hls(void)
{
	library("Film/lo/seg-9.ts", "Film/lo/seg-10.ts", "Film/lo/seg-11.ts", "Film/hi/start.mp4",
		"Film/hi/a b1.m4s", "Film/hi/a b2.m4s", "outside1.ts");
	library_write("Film/master.m3u8", "#EXTM3U\n#EXT-X-MEDIA:TYPE=AUDIO,URI=\"lo/i.m3u8\"\n"
		      "#EXT-X-STREAM-INF:BANDWIDTH=2\nhi/i.m3u8?token=1\nmaster.m3u8\n"
		      "../outside1.ts\n");
	library_write("Film/lo/i.m3u8", "#EXTM3U\r\n#EXTINF:4,\r\nseg-9.ts\r\nseg-10.ts\r\n");
	library_write("Film/hi/i.m3u8", "#EXT-X-MAP:URI=\"start.mp4\"\na%20b1.m4s\na%20b2.m4s\n");
	library_watch("media");
}

TEST_F(machine, playlist_stands_for_its_title)
{
	static const char whole[] =
		"Film/master.m3u8 8|Film/lo/i.m3u8 8|Film/lo/seg-9.ts 4|Film/hi/i.m3u8 8|"
		"Film/hi/start.mp4 8|Film/hi/a b1.m4s 4";

	stock_hls();
	EXPECT_ROWS(whole, PATHS "Film/master.m3u8,8\n");
	EXPECT_ROWS(whole, PATHS "Film/,8\n");
	EXPECT_ROWS(whole, TITLES "film,8\n");
	EXPECT_ROWS("Film/lo/i.m3u8 8 pin=5000000|"
		    "Film/lo/seg-9.ts 8 series=S pin=5000000 resume=9000000|"
		    "Film/master.m3u8 8 pin=5000000",
		    "path,views,series,seconds,resume\nFilm/lo,8,S,5,9\n");
}

TEST_F(machine, segment_stands_for_its_run)
{
	stock_hls();
	EXPECT_ROWS("Film/lo/seg-9.ts 3|Film/lo/i.m3u8 3|Film/master.m3u8 3",
		    PATHS "Film/lo/seg-11.ts,1\nFilm/lo/seg-10.ts,2\n");
}

TEST_F(machine, own_row_is_not_added_to)
{
	stock_hls();
	EXPECT_ROWS("Film/lo/i.m3u8 5|Film/lo/seg-9.ts 70|Film/master.m3u8 2|Film/hi/i.m3u8 2|"
		    "Film/hi/start.mp4 2|Film/hi/a b1.m4s 1",
		    PATHS "Film/lo/i.m3u8,5\nFilm/lo/seg-9.ts,70\nFilm/master.m3u8,2\n");
	EXPECT_ROWS("Film/master.m3u8 2", "path,popularity,escaped\nFilm/master.m3u8,2,\n");
}

TEST_F(machine, titles_of_one_directory_stay_apart)
{
	library("a0.ts", "a1.ts", "Initiation0.ts", "Initiation1.ts", "gone.m3u8");
	library_write("a.m3u8", "a0.ts\na1.ts\n");
	library_write("b.m3u8", "https://example.invalid/v/Initiation0.ts\n");
	library_watch("media");
	EXPECT_ROWS("a.m3u8 1|a0.ts 1|Initiation0.ts 2|b.m3u8 2|gone.m3u8 3",
		    TITLES "A,1\nInitiation1.ts,2\ngone,3\n");
	EXPECT_IN(mock.err, "no segments were found for 1 of the playlists");
}

TEST_F(machine, manifest_stands_for_its_title)
{
	library("live/m.mpd", "live/init-0.m4s", "live/init-1.m4s", "live/chunk-0-001.m4s",
		"live/chunk-0-002.m4s", "live/audio/1.m4s", "live/audio/2.m4s", "whole/v.mp4",
		"whole/extra.mp4");
	library_write("whole/m.mpd", "<MPD><BaseURL>v.mp4</BaseURL></MPD>");
	library_watch("media");
	EXPECT_ROWS("live/m.mpd 4|live/audio/1.m4s 2|live/chunk-0-001.m4s 2|live/init-0.m4s 4|"
		    "live/init-1.m4s 4|whole/m.mpd 1|whole/v.mp4 1",
		    PATHS "live,4\nwhole/m.mpd,1\n");
}

TEST_HARNESS_MAIN
