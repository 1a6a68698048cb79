# SPDX-License-Identifier: GPL-2.0
#
# The report of the workload "costs". Needs targets.awk.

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

$1 == "warm" {
	printf "  a warm 64 KiB read: stock %.1f us, watched %.3f of that, unwatched %.3f\n",
	       $2 / 1000, $4 / $2, $6 / $2
	watched += $4 / $2
	unwatched += $6 / $2
	passes++
}

$1 ~ /^(one|many)-/ {
	timed[$1, "read"] = $4 / $2
	timed[$1, "admission"] = $5 / $3
}

sub(/^count-/, "") {
	counted[$1, "read"] = $2
	counted[$1, "admission"] = $3
	counted[$1, "fetch"] = $4
}

END {
	printf "\n  %23s %15s %20s\n", "", "time, of stock", "instructions"
	printf "  %23s %7d %7d %12d %7d\n", "streams:", 1000, 10000, 1000, 10000
	growth("one", "read", "one title")
	growth("one", "admission", "")
	growth("many", "read", "a title each")
	growth("many", "admission", "")
	printf "  %-12s %-26s %12d %7d\n\n", "", "fetch", counted["many-1000", "fetch"],
	       counted["many-10000", "fetch"]
	ratio_target("a watched read takes at most 1.03 of stock", ratio(watched, passes), 0, 1.03)
	ratio_target("an unwatched one at most 1.01", ratio(unwatched, passes), 0, 1.01)
	ratio_target("ten times the streams, at most 1.5 the time", most_timed, 0, 1.5)
	ratio_target("and at most 1.5 times the instructions", most_counted, 0, 1.5)
	exit missed > 0
}
