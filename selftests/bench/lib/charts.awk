# SPDX-License-Identifier: GPL-2.0
#
# Turns Netflix's weekly top ten into a popularity file (see popularity.h): the earliest
# weeks, each of week_seconds, until seconds are filled. A film is one file, and
# a season is its first episode.

function fail(message) {
	print FILENAME ": " message >"/dev/stderr"
	failed = 1
	exit 1
}

function field(name) {
	if (!(name in column))
		fail("no column " name)
	return $column[name]
}

function file_name(text) {
	gsub(/["\\\/:]/, " ", text)
	gsub(/  +/, " ", text)
	gsub(/^[ .]+|[ .]+$/, "", text)
	return text
}

# A season whose title ends in no number, or in one that is taken, gets the next free one.
function episode(show, season,    number) {
	if (!((show, season) in numbers)) {
		number = match(season, / [0-9][0-9]?$/) ? substr(season, RSTART) + 0 : 1
		while (taken[show, number]++)
			number++
		numbers[show, season] = number
	}
	number = numbers[show, season]
	return sprintf("Shows/%s/Season %d/%s S%02dE01.mkv", show, number, show, number)
}

function week_after(week,    other, found) {
	found = ""
	for (other in entries)
		if (other > week && (found == "" || other < found))
			found = other
	return found
}

BEGIN {
	FS = "\t"
}

{
	sub(/\r$/, "")
}

NR == 1 {
	for (i = 1; i <= NF; i++)
		column[$i] = i
	next
}

NF {
	week = field("week")
	entry = week SUBSEP (++entries[week])
	hours[entry] = field("weekly_hours_viewed")
	shows[entry] = file_name(field("show_title"))
	seasons[entry] = field("category") ~ /^TV/ ? ":" field("season_title") : ""
	if (week !~ /^[0-9]+-[0-9][0-9]-[0-9][0-9]$/ || hours[entry] !~ /^[1-9][0-9]*$/ ||
	    shows[entry] == "")
		fail("line " NR " lacks a date, a title or its hours viewed")
}

END {
	if (failed)
		exit 1
	week = ""
	for (time = 0; time < seconds; time += week_seconds) {
		week = week_after(week)
		if (week == "")
			fail("too few weeks for " seconds " s, at " week_seconds " s each")
		for (i = 1; i <= entries[week]; i++) {
			show = shows[week, i]
			if (seasons[week, i] == "")
				name = "Films/" show "/" show ".mkv"
			else
				name = episode(show, seasons[week, i])
			print time "\t" hours[week, i] "\t" name
		}
	}
}
