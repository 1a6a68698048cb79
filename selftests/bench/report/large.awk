# SPDX-License-Identifier: GPL-2.0
#
# The report of the workload "large". Needs targets.awk.
#
# The host may stop an emulated processor in the middle of any hold, so the longest hold is
# reported but not judged. Every cycle does the same, so a hold that is long by the module's
# doing comes back at the same place in each. The longest that does is judged. A rank, such as
# the tenth longest, would miss a hold that comes once a cycle.

BEGIN {
	MIB = 1048576
	split("stock small large", sides)
	# A hold in proportion to the memory would grow twelvefold.
	GROWTH_MAX = 2
}

function lower(key, value) {
	if (!((side, key) in result) || value < result[side, key])
		result[side, key] = value
}

$1 == "status" {
	lower("least_admitted", $2)
	lower("least_held", $3)
	next
}

$1 == "shrunk" {
	lower("least_admitted", $2)
	lower("shrunk_held", $3)
	next
}

# A line of a header that several files include is a place in each.
$1 == "lock" {
	places[$3]
	if ($5 > own[side, $3, $2])
		own[side, $3, $2] = $5
	note_hold("plain", $4, $3)
	note_hold("own", $5, $3)
	next
}

{ result[side, $1] = $2 }

function note_hold(kind, us, place) {
	if (us > result[side, kind]) {
		result[side, kind] = us
		result[side, kind "_place"] = place
	}
}

function find_recurring(    place, cycle, least) {
	for (place in places) {
		least = own[side, place, 1] + 0
		for (cycle = 2; cycle <= cycles; cycle++)
			if (own[side, place, cycle] + 0 < least)
				least = own[side, place, cycle] + 0
		note_hold("recurring", least, place)
	}
}

function row(label, key, format, unit,    i, value) {
	printf "  %-36s", label
	for (i = 1; i in sides; i++) {
		value = (sides[i], key) in result ? result[sides[i], key] : ""
		printf " %*s", i == 1 ? 10 : 22,
		       value == "" ? "-" : sprintf(format, unit ? value / unit : value)
	}
	print ""
}

function reader_rows(label, reader) {
	row(label, reader "_turns", "%d")
	row("  ms a turn: median", reader "_median", "%.2f", 1000)
	row("  99th percentile", reader "_p99", "%.2f", 1000)
	row("  worst", reader "_worst", "%.2f", 1000)
	row("    during", reader "_step", "%s")
	row("  worst from when it was due", reader "_latest", "%.2f", 1000)
}

function hold_rows(label, kind) {
	row(label, kind, "%.2f", 1000)
	row("    taken at", kind "_place", "%s")
}

function table() {
	printf "  %-36s %10s %22s %22s\n", "", "stock", "1 GiB", gib " GiB"
	row("MiB held at the start, by mincore", "held_bytes", "%.0f", MIB)
	row("  least between cycles, by status", "least_held", "%.0f", MIB)
	row("  with the budget shrunk", "shrunk_held", "%.0f", MIB)
	row("seconds of disturbances", "window", "%.0f")
	row("viewers", "viewers", "%d")
	row("  played with no read 2 s late", "played", "%d")
	row("  latest read, seconds late", "worst_lateness", "%.2f")
	row("  fewest admitted, with the reader", "least_admitted", "%d")
	row("  withdrawn", "withdrawn", "%d")
	row("  deadlines missed", "deadlines_missed", "%d")
	reader_rows("turns of the reader outside", "outside")
	reader_rows("turns of the reader of a title", "title")
	hold_rows("longest hold of a spinlock, ms", "plain")
	hold_rows("  less its interrupts", "own")
	hold_rows("  and coming back in every cycle", "recurring")
	print ""
}

function large(key) {
	return result["large", key] + 0
}

function judge_wait(label, reader) {
	ratio_target(label, ratio(large(reader "_worst"), result["stock", reader "_worst"]), 0, 3)
}

END {
	for (i = 2; i in sides; i++) {
		side = sides[i]
		find_recurring()
	}
	table()
	target("at least " gib " GiB is held", sprintf("%.2f", large("held_bytes") / MIB / 1024),
	       large("held_bytes") >= gib * 1024 * MIB)
	target("all " viewers " and the reader stay admitted", large("least_admitted"),
	       large("least_admitted") > viewers && !large("withdrawn"))
	target("no viewer is late, refused or cut off", viewers - large("played"),
	       large("played") == viewers)
	judge_wait("worst wait outside, at most 3 times stock", "outside")
	judge_wait("and on a title", "title")
	ratio_target("recurring hold, at most " GROWTH_MAX " times that at 1 GiB",
		     ratio(large("recurring"), result["small", "recurring"]), 0, GROWTH_MAX)
	exit missed > 0
}
