# SPDX-License-Identifier: GPL-2.0
#
# The report of the workload "rivals", from files named SEED/CASE/SIDE/result. It also
# writes CASE.dat for the chart. Needs targets.awk.

function figure(seed, name, side, what,    key) {
	key = seed SUBSEP name SUBSEP side
	if (what == "miss")
		return ratio(value[key, "disk_bytes"], value[key, "served_bytes"])
	if (what == "carried")
		return ratio(value[key, "played"], value[key, "viewers"])
	if (what == "cpu")
		return ratio(value[key, "busy_time"] * 2 ^ 30 / 100, value[key, "served_bytes"])
	return value[key, what] + 0
}

function is_stock(side) {
	return side ~ /^(stock|ahead)-/
}

# With a side of "best", whichever stock setting did best on that seed.
function rival(seed, name, side, what,    i, best, one, found) {
	if (side != "best")
		return figure(seed, name, side, what)
	for (i = 1; i <= nr_sides; i++) {
		if (!is_stock(sides[i]) || !((name, sides[i]) in ran))
			continue
		one = figure(seed, name, sides[i], what)
		if (!found++ || (what == "carried" ? one > best : one < best))
			best = one
	}
	return best
}

# Sets mean, least and most, of a figure or of its ratio to that of the side "over".
function spread(name, side, what, over, format,    seed, one, base, count) {
	mean = 0
	for (seed in seeds) {
		one = figure(seed, name, side, what)
		base = over ? rival(seed, name, over, what) : 1
		# A rival that carries nobody counts as carrying one.
		if (what == "carried" && !base)
			base = ratio(1, figure(seed, name, side, "viewers"))
		one = ratio(one, base)
		if (!count++ || one < least)
			least = one
		if (count == 1 || one > most)
			most = one
		mean += one
	}
	mean /= count
	return sprintf(format " (" format " to " format ")", mean, least, most)
}

function table(name, charted,    i, side) {
	if (!((name, "module") in ran))
		return
	printf "  %-12s %-24s %-24s %-20s %s\n", name, "disk bytes per byte", "played to the end",
	       "stalled", "CPU s per GiB"
	for (i = 1; i <= nr_sides; i++) {
		side = sides[i]
		if (!((name, side) in ran))
			continue
		printf "  %-12s %-24s", side, spread(name, side, "miss", "", "%.3f")
		if (side != "belady")
			printf " %-24s %-20s %s", spread(name, side, "carried", "", "%.3f"),
			       spread(name, side, "stalled", "", "%.0f"),
			       spread(name, side, "cpu", "", "%.1f")
		print ""
		spread(name, side, charted, "", "")
		print side, mean, least, most, side == "module" >(name ".dat")
	}
	print ""
}

# A target is met if it is on every seed.
function judge(label, name, what, over, min, max,    text) {
	if (!((name, "module") in ran) ||
	    (over && !((name, over == "best" ? "stock-6.12" : over) in ran)))
		return
	text = spread(name, "module", what, over, what == "bookkeeping" ? "%.4f" : "%.3f")
	target(label, text, least >= min && most <= max)
}

BEGIN {
	nr_sides = split("belady module stock-6.12 stock-6.1 ahead-32 ahead-512 " \
			 "ahead-1024 vmtouch", sides)
}

{
	split(FILENAME, path, "/")
	seeds[path[1]]
	ran[path[2], path[3]]
	value[path[1], path[2], path[3], $1] = $2
}

END {
	table("sharing", "miss")
	table("overload", "carried")
	table("server", "carried")
	table("fits", "miss")
	table("distinct", "miss")
	judge("sharing: disk bytes at most 1.10 of Belady's", "sharing", "miss", "belady", 0.5, 1.1)
	if (("sharing", "stock-6.12") in ran)
		printf "  %-47s %s\n", "  of the best stock setting's",
		       spread("sharing", "module", "miss", "best", "%.3f")
	judge("sharing: CPU for each byte at most stock's", "sharing", "cpu", "stock-6.12", 0.01, 1)
	judge("sharing: bookkeeping under 1% of what is held", "sharing", "bookkeeping", "", 1e-6, 0.01)
	judge("overload: at least 65% play to the end", "overload", "carried", "", 0.65, 1)
	judge("overload: 3 times the best stock setting", "overload", "carried", "best", 3, 1e9)
	judge("overload: no admitted viewer stalls", "overload", "stalled", "", 0, 0)
	judge("server: no admitted viewer stalls", "server", "stalled", "", 0, 0)
	judge("fits: disk bytes at most 1.02 of stock", "fits", "miss", "stock-6.12", 0.5, 1.02)
	judge("distinct: disk bytes at most 1.02 of stock", "distinct", "miss", "stock-6.12", 0.5, 1.02)
	exit missed > 0
}
