# SPDX-License-Identifier: GPL-2.0
#
# Sets the results of the two sides next to each other, and judges them. The
# variable targets is "sharing", "overload" or "demo".

function ratio(a, b) {
	return b ? a / b : 0
}

function row(label, key, format,    a, b) {
	a = stock[key]
	b = module[key]
	printf "  %-36s %10s %10s %7s\n", label, sprintf(format, a), sprintf(format, b),
	       a ? sprintf("%.3f", b / a) : "-"
}

function target(label, value, met) {
	printf "  %-47s %10s %7s\n", label, value, met ? "met" : "MISSED"
	missed += !met
}

function derive(result) {
	result["free_mib"] = result["free_kib"] / 1024
	result["served_mib"] = result["served_bytes"] / 1048576
	result["disk_mib"] = result["disk_bytes"] / 1048576
	result["miss"] = ratio(result["disk_bytes"], result["served_bytes"])
	result["hit"] = result["served_bytes"] && result["miss"] < 1 ? 1 - result["miss"] : 0
}

function table(    demo) {
	demo = targets == "demo"
	printf "  %-36s %10s %10s %7s\n", "", "stock", "module", "ratio"
	row("viewers", "viewers", "%d")
	row("  played to the end without a stall", "played", "%d")
	row("  stalled", "stalled", "%d")
	row(demo ? "  turned away with 503" : "  refused at open", "refused_open", "%d")
	row(demo ? "  turned away after the first read" : "  refused late", "refused_late", "%d")
	row("  cut off", "cut_off", "%d")
	row("MiB served", "served_mib", "%.0f")
	row("MiB read from the disk", "disk_mib", "%.0f")
	row("disk bytes per byte served", "miss", "%.3f")
	row("disk requests", "disk_requests", "%d")
	if (demo)
		return
	row("latest read, seconds late", "worst_lateness", "%.2f")
	row("MiB free at the start", "free_mib", "%.0f")
	row("hit ratio, by the disk's counters", "hit", "%.3f")
	printf "  %-36s %10s %10s\n", "hit ratio, by reelctl status", "-",
	       "hit_ratio" in module ? sprintf("%.3f", module["hit_ratio"]) : "none"
}

function judge(    value) {
	print ""
	if (targets == "sharing") {
		value = ratio(module["disk_bytes"], stock["disk_bytes"])
		target("disk bytes at most 0.75 of stock", sprintf("%.3f", value),
		       value && value <= 0.75)
	} else {
		target("no admitted viewer stalls", module["stalled"], !module["stalled"])
		value = ratio(module["played"], module["viewers"])
		target("at least half of all viewers play to the end", sprintf("%.3f", value),
		       value >= 0.5)
	}
	target("no viewer is cut off", module["cut_off"], !module["cut_off"])
	value = "hit_ratio" in module ? 100 * (module["hit_ratio"] - module["hit"]) : 100
	target("the hit ratios agree within 3 points", sprintf("%+.1f", value),
	       value >= -3 && value <= 3)
}

side == "stock" {
	stock[$1] = $2 + 0
}

side == "module" {
	module[$1] = $2 + 0
}

END {
	derive(stock)
	derive(module)
	table()
	if (targets != "demo")
		judge()
	exit missed || stock["cut_off"] || module["cut_off"]
}
