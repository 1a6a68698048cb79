# SPDX-License-Identifier: GPL-2.0
#
# Prints so many "lines" of nginx's combined log. A viewer comes every "gap" seconds
# on average, picks one of "titles" by a Zipf law with exponent 0.8, and plays up to
# 45 minutes of it at 2 to 6 Mbit/s. Of ten titles, "whole" are sent in one response;
# the rest are HLS or ranges in turn, with "piece" seconds to a request.

function line(viewer, path, status, bytes) {
	if (printed++ >= lines)
		exit
	printf "10.%d.%d.%d - - [%s +0100] \"GET %s HTTP/2.0\" %d %.0f \"%s\" \"%s\"\n",
	       viewer / 65536, viewer / 256 % 256, viewer % 256, stamp, path, status, bytes,
	       "https://video.example/watch?v=" title[viewer], AGENT
}

function book(viewer, delay,    second) {
	second = now + delay
	due[second] = due[second] " " viewer
}

function arrive(viewer) {
	title[viewer] = int((1 + rand() * (titles ^ 0.2 - 1)) ^ 5)
	left[viewer] = 1 + int(-900 * log(1 - rand()))
	if (left[viewer] > 2700)
		left[viewer] = 2700
	line(viewer, "/posters/" title[viewer] ".jpg", 200, 48213)
	book(viewer, title[viewer] % 10 < whole ? left[viewer] : 1)
}

function fetch(viewer,    name, rate) {
	name = "/media/The%20Film%20" title[viewer]
	rate = 250000 + title[viewer] % 5 * 125000
	if (title[viewer] % 10 < whole) {
		line(viewer, name ".mkv", 200, left[viewer] * rate)
		left[viewer] = 0
	} else if (title[viewer] % 2) {
		line(viewer, name "/720p/seg-" (done[viewer]++) ".ts", 200, piece * rate)
	} else {
		line(viewer, name ".mp4?token=" viewer, 206, piece * rate)
	}
	left[viewer] -= piece
	if (left[viewer] > 0)
		book(viewer, piece)
}

BEGIN {
	AGENT = "Mozilla/5.0 (X11; Linux x86_64) AppleWebKit/537.36 (KHTML, like Gecko) Safari/537.36"
	srand(1)
	for (now = 0; ; now++) {
		stamp = strftime("%d/%b/%Y:%H:%M:%S", 1700000000 + now, 1)
		for (; next_arrival <= now; next_arrival -= gap * log(1 - rand()))
			arrive(++viewers)
		count = split(due[now], ready)
		delete due[now]
		for (i = 1; i <= count; i++)
			fetch(ready[i])
	}
}
