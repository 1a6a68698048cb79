# SPDX-License-Identifier: GPL-2.0
#
# The report of the workloads "costs" and "warm". Needs targets.awk.

# A time is taken as a multiple of the stock path's beside it.
function growth(shape, event, label,    few, many) {
	few = shape "-1000"
	many = shape "-10000"
	printf "  %-12s %-10s %7.2f %7.2f %12d %7d\n", label, event, timed[few, event],
	       timed[many, event], counted[few, event], counted[many, event]
	if (ratio(timed[many, event], timed[few, event]) > most_timed)
		most_timed = ratio(timed[many, event], timed[few, event])
	if (ratio(counted[many, event], counted[few, event]) > most_counted)
		most_counted = ratio(counted[many, event], counted[few, event])
}

# The directories are stock, title, other and control, each with a median, a mean and a start.
# The directories are stock, title, other and control, each with a median, a mean and a start.
sub(/^warm-/, "") {
	passes[$1]++
	rows = rows sprintf("  %-12s %7.1f %7.1f", $1 == 1 ? "one reader" : "two at once",
			    $2 / 1000, $3 / 1000)
	for (dir = 1; dir <= 3; dir++) {
		medians[$1, dir] += $(2 + 3 * dir) / $2
		means[$1, dir] += $(3 + 3 * dir) / $3
		rows = rows sprintf(" %7.3f %7.3f", $(2 + 3 * dir) / $2, $(3 + 3 * dir) / $3)
	}
	rows = rows "\n"
}

$1 ~ /^(one|many)-/ {
	timed[$1, "read"] = $5 / $2
	timed[$1, "admission"] = $7 / $4
	scaled = 1
}

sub(/^count-/, "") {
	counted[$1, "read"] = $2
	counted[$1, "admission"] = $3
	counted[$1, "fetch"] = $4
}

function report_growth() {
	printf "\n  %23s %15s %20s\n", "", "time, of stock", "instructions"
	printf "  %23s %7d %7d %12d %7d\n", "streams:", 1000, 10000, 1000, 10000
	growth("one", "read", "one title")
	growth("one", "admission", "")
	growth("many", "read", "a title each")
	growth("many", "admission", "")
	printf "  %-12s %-26s %12d %7d\n\n", "", "fetch", counted["many-1000", "fetch"],
	       counted["many-10000", "fetch"]
	ratio_target("ten times the streams, at most 1.5 the time", most_timed, 0, 1.5)
	ratio_target("and at most 1.5 times the instructions", most_counted, 0, 1.5)
}

# A median would hide a dear read that is rare, so the mean has to meet the target too.
function judge_warm(label, readers, dir, min, max) {
	ratio_target(label ": median", ratio(medians[readers, dir], passes[readers]), min, max)
	ratio_target("  and mean", ratio(means[readers, dir], passes[readers]), min, max)
}

END {
	printf "  %-12s %15s %15s %15s %15s\n", "a warm read", "stock, us", "title, of that",
	       "another file", "stock again"
	printf "  %-12s", "of 64 KiB"
	for (dir = 0; dir <= 3; dir++)
		printf " %7s %7s", "median", "mean"
	printf "\n%s\n", rows
	judge_warm("a title, at most 1.05 of stock", 1, 1, 0, 1.05)
	judge_warm("the same on two processors", 2, 1, 0, 1.05)
	judge_warm("another file, at most 1.02", 1, 2, 0, 1.02)
	judge_warm("stock within 0.01 of itself", 1, 3, 0.99, 1.01)
	judge_warm("and within 0.03 on two processors", 2, 3, 0.97, 1.03)
	if (scaled)
		report_growth()
	exit missed > 0
}
