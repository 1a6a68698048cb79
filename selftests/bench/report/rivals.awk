# SPDX-License-Identifier: GPL-2.0
#
# The report of the workload "rivals", from files named SEED/CASE/SIDE/result. It also
# writes CASE.dat for the chart. The variable cases gives their order, and cache_kib
# what Belady had. Needs targets.awk.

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

# The side "cap" stands for whichever cap carried the most on that seed, and "any" for
# whichever rival did. Returns "" if the side has not been run.
function resolve(seed, name, side,    i, best) {
	if (side != "cap" && side != "any")
		return (seed, name, side) in ran ? side : ""
	for (i = 1; i <= nr_sides; i++) {
		if (!((seed, name, sides[i]) in ran) || sides[i] ~ /^(module|tuned)$/ ||
		    (side == "cap" && sides[i] !~ /^cap-[0-9-]*$/))
			continue
		if (!best || value[seed, name, sides[i], "played"] > value[seed, name, best, "played"])
			best = sides[i]
	}
	return best ""
}

# Sets count, mean, least and most, of a figure or of its ratio to that of the side "over",
# on the seeds that have both.
function spread(name, side, what, over, format,    seed, one, base, rival) {
	count = mean = 0
	for (seed in seeds) {
		rival = over ? resolve(seed, name, over) : ""
		if (!((seed, name, side) in ran) || (over && !rival) ||
		    (what == "bookkeeping" && !((seed, name, side, what) in value)))
			continue
		one = figure(seed, name, side, what)
		base = over ? figure(seed, name, rival, what) : 1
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
	mean = ratio(mean, count)
	return sprintf(format " (" format " to " format ")", mean, least, most)
}

function table(name, charted,    i, side, miss) {
	printf "  %-24s %5s %-23s %-23s %-16s %s\n", name, "seeds", "disk bytes per byte",
	       "played to the end", "stalled", "CPU s per GiB"
	for (i = 1; i <= nr_sides; i++) {
		side = sides[i]
		miss = spread(name, side, "miss", "", "%.3f")
		if (!count)
			continue
		printf "  %-24s %5d %s", side, count, miss
		if (side != "belady")
			printf "  %-23s %-16s %s", spread(name, side, "carried", "", "%.3f"),
			       spread(name, side, "stalled", "", "%.0f"),
			       spread(name, side, "cpu", "", "%.1f")
		print ""
		spread(name, side, charted, "", "")
		print side, mean, least, most, side == "module" >(name ".dat")
	}
	print ""
}

# A target is met if it is on every seed.
function judge(name, label, what, over, min, max,    text) {
	text = spread(name, "module", what, over, what == "bookkeeping" ? "%.4f" : \
						  what ~ /stalled|cut_off/ ? "%.0f" : "%.3f")
	if (count)
		target(name ": " label, sprintf("%-25s", text), least >= min && most <= max)
}

function remark(name, label, what, over,    text) {
	text = spread(name, "module", what, over, "%.3f")
	if (count)
		printf "  %-47s %s\n", "  " label, text
}

function judge_case(name) {
	if (name == "sharing") {
		judge(name, "disk bytes at most 1.25 of Belady's", "miss", "belady", 0.5, 1.25)
		remark(name, "of stock's", "miss", "stock-6.12")
		judge(name, "CPU for each byte at most stock's", "cpu", "stock-6.12", 0.01, 1)
		judge(name, "bookkeeping under 1% of what is held", "bookkeeping", "", 1e-6, 0.01)
	} else if (name ~ /^ahead-/) {
		judge(name, "disk bytes at most 1.3 of Belady's", "miss", "belady", 0.5, 1.3)
		remark(name, "of stock's", "miss", "stock-6.12")
	} else if (name == "overload") {
		judge(name, "carries twice as many as the best cap", "carried", "cap", 2, 1e9)
		remark(name, "of the best of all rivals", "carried", "any")
	} else if (name != "server") {
		judge(name, "disk bytes at most 1.02 of stock", "miss", "stock-6.12", 0.5, 1.02)
	}
	# On the fast disk, a miss of these two says that the host had too many JOBS.
	judge(name, is_slow(name) ? "no admitted viewer stalls" : "no viewer stalls", "stalled", "",
	      0, 0)
	judge(name, "bytes served, of Belady's", "served_bytes", "belady", 0.999, 1.001)
	judge(name, "no viewer is cut off", "cut_off", "", 0, 0)
}

function is_slow(name) {
	return name == "overload" || name == "server"
}

# The defaults come first.
BEGIN {
	nr_cases = split(cases, names)
	nr_sides = split("module tuned belady stock-6.12 stock-6.1", sides)
	for (i in sides)
		listed[sides[i]]
}

{
	split(FILENAME, path, "/")
	seeds[path[1]]
	played[path[2]]
	ran[path[1], path[2], path[3]]
	value[path[1], path[2], path[3], $1] = $2
	if (!(path[3] in listed))
		sides[++nr_sides] = path[3]
	listed[path[3]]
}

END {
	printf "  Belady has %.0f MiB, the most of the titles that the stock page cache holds.\n\n",
	       cache_kib / 1024
	for (i = 1; i <= nr_cases; i++)
		if (names[i] in played)
			table(names[i], is_slow(names[i]) ? "carried" : "miss")
	for (i = 1; i <= nr_cases; i++)
		judge_case(names[i])
	exit missed > 0
}
