# SPDX-License-Identifier: GPL-2.0
#
# The report of the workload "large". Needs targets.awk.

BEGIN {
	MIB = 1048576
	# A hold in proportion to the memory would grow twelvefold.
	GROWTH_MAX = 1.25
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

$1 == "lock" {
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

function heading(first, second, first_label, second_label) {
	sides[1] = first
	sides[2] = second
	printf "  %-36s %22s %22s\n", "", first_label, second_label
}

function row(label, key, format, unit,    i, value) {
	printf "  %-36s", label
	for (i = 1; i in sides; i++) {
		value = (sides[i], key) in result ? result[sides[i], key] : ""
		printf " %22s", value == "" ? "-" : sprintf(format, unit ? value / unit : value)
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
	row(label, kind, "%d")
	row("    taken at", kind "_place", "%s")
}

function waits_table() {
	heading("stock", "module", "stock", "module")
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
	print ""
}

function locks_table() {
	heading("small", "large", "1 GiB", gib " GiB")
	row("MiB held at the start, by mincore", "held_bytes", "%.0f", MIB)
	row("fewest admitted, with the reader", "least_admitted", "%d")
	hold_rows("longest hold, 1,000 instructions", "plain")
	hold_rows("  less its interrupts", "own")
	print ""
}

function module(key) {
	return result["module", key] + 0
}

function judge_wait(label, reader) {
	ratio_target(label, ratio(module(reader "_worst"), result["stock", reader "_worst"]), 0, 3)
}

END {
	waits_table()
	locks_table()
	held = module("held_bytes")
	if (result["large", "held_bytes"] + 0 < held)
		held = result["large", "held_bytes"] + 0
	target("at least " gib " GiB is held", sprintf("%.2f", held / MIB / 1024),
	       held >= gib * 1024 * MIB)
	target("all " viewers " and the reader stay admitted", module("least_admitted"),
	       module("least_admitted") > viewers && !module("withdrawn"))
	target("no viewer is late, refused or cut off", viewers - module("played"),
	       module("played") == viewers)
	judge_wait("worst wait outside, at most 3 times stock", "outside")
	judge_wait("and on a title", "title")
	ratio_target("longest hold, at most " GROWTH_MAX " times that at 1 GiB",
		     ratio(result["large", "own"], result["small", "own"]), 0, GROWTH_MAX)
	exit missed > 0
}
