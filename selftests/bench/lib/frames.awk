# SPDX-License-Identifier: GPL-2.0
#
# Reads a trace of 25 frames a second. A line is a frame's size in bytes, or has
# three columns of which the second is the size in bits. Writes these files:
#
#	rates		"MEAN PEAK", in bytes a second; the peak is over 2 s
#	1.frames to 4.frames
#			all the sizes, as a loop that is cut open so that one of
#			the trace's worst stretches ends "climax" seconds in
#
# Which stretch is worst depends on the rate that is reserved. The first three are
# those that get furthest ahead of 5/4, 3/2 and twice the mean; the last is the peak.

function fail(why) {
	print FILENAME ": " why >"/dev/stderr"
	failed = 1
	exit 1
}

# Returns the last frame of the stretch that most exceeds so many bytes a frame.
function deepest(allowance,    i, backlog, most, last) {
	for (i = 0; i < frames; i++) {
		backlog += size[i] - allowance
		if (backlog < 0)
			backlog = 0
		if (backlog > most) {
			most = backlog
			last = i
		}
	}
	return last
}

# Returns the last frame of the fullest 2 s, and sets peak.
function fullest(    i, bytes, last) {
	for (i = 0; i < frames; i++) {
		bytes += size[i] - (i < 2 * FPS ? 0 : size[i - 2 * FPS])
		if (bytes / 2 > peak) {
			peak = bytes / 2
			last = i
		}
	}
	return last
}

function cut(number, last,    i, first) {
	first = last + 1 - int(climax * FPS) + frames
	for (i = 0; i < frames; i++)
		print size[(first + i) % frames] >(number ".frames")
}

BEGIN {
	FPS = 25
}

{
	sub(/\r$/, "")
}

NF {
	field = NF == 3 ? $2 : $0
	if (field !~ /^[ \t]*[0-9]+(\.[0-9]*)?[ \t]*$/ || field + 0 < 1)
		fail("line " FNR " is neither BYTES nor TIME BITS FLAG")
	total += size[frames++] = NF == 3 ? int((field + 7) / 8) : int(field)
}

END {
	if (failed)
		exit 1
	if (frames < seconds * FPS)
		fail("the trace is shorter than the " seconds " s that are to be played")
	cut(1, deepest(total / frames * 5 / 4))
	cut(2, deepest(total / frames * 3 / 2))
	cut(3, deepest(total / frames * 2))
	cut(4, fullest())
	printf "%.0f %.0f\n", total / frames * FPS, peak >"rates"
}
