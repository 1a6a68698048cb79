# SPDX-License-Identifier: GPL-2.0
#
# Sets the sides of one of pins.sh's workloads next to each other, and judges
# them. Needs targets.awk.

function row(label, key, format, unit,    i) {
	printf "  %-36s", label
	for (i = 1; i <= count; i++)
		printf " %8s", (sides[i], key) in result ? \
		       sprintf(format, result[sides[i], key] / (unit ? unit : 1)) : "-"
	print ""
}

function module(key) {
	return result["module", key] + 0
}

function against(other, key) {
	return ratio(module(key), result[other, key])
}

function table(    i) {
	printf "  %-36s", ""
	for (i = 1; i <= count; i++)
		printf " %8s", sides[i]
	print ""
	row("viewers", "viewers", "%d")
	row("  stalled", "stalled", "%d")
	row("latest read, seconds late", "worst_lateness", "%.2f")
	row("MiB served", "served_bytes", "%.0f", MIB)
	row("MiB read from the disk", "disk_bytes", "%.0f", MIB)
	row("MiB pinned or locked at the start", "kept_bytes", "%.0f", MIB)
	row("MiB free at the start", "free_kib", "%.0f", 1024)
}

function judge_startup(    least) {
	row("MiB read by the backup", "backup_disk_bytes", "%.0f", MIB)
	row("titles pinned", "pins", "%d")
	row("starts counted", "starts", "%d")
	row("  ms to the first byte: median", "median_ms", "%.1f")
	row("  95th percentile", "p95_ms", "%.1f")
	row("  longest", "longest_ms", "%.1f")
	print ""
	ratio_target("95th percentile at most 0.1 of stock", against("stock", "p95_ms"), 0, 0.1)
	target("at least 100 starts are counted", module("starts"), module("starts") >= 100)
	least = result["stock", "backup_disk_bytes"]
	if (least > module("backup_disk_bytes"))
		least = module("backup_disk_bytes")
	ratio_target("each backup reads more than RAM", least / MIB / module("ram_mib"), 1, 1e9)
}

function judge_wake() {
	row("requests while the disk slept", "idle_requests", "%d")
	row("seconds that it took to wake", "wake_ms", "%.2f", 1000)
	row("ms to the first byte", "longest_ms", "%.1f")
	print ""
	ratio_target("first byte in at most 0.02 of stock's time",
		     against("stock", "longest_ms"), 0, 0.02)
	target("the viewer plays to the end without a stall", module("played"), module("played"))
	ratio_target("it plays at least twice the longest pin",
		     ratio(module("served_bytes"), module("longest_pin_bytes")), 2, 1e9)
	target("the disk has no request while it idles", module("idle_requests"),
	       !module("idle_requests"))
	ratio_target("it takes at least 8 s to wake", module("wake_ms") / 1000, 8, 1e9)
}

function judge_share(other) {
	target("more starts from RAM than " other, sprintf("%.3f", against(other, "share")),
	       module("share") > result[other, "share"])
}

function judge_charts(    i) {
	for (i = 1; i <= count; i++)
		result[sides[i], "share"] = ratio(result[sides[i], "resident"],
						  result[sides[i], "starts"])
	row("MiB pinned at the end", "last_pinned_bytes", "%.0f", MIB)
	row("starts after the first week", "starts", "%d")
	row("  of a title played before", "repeats", "%d")
	row("  served from RAM", "resident", "%d")
	row("  as a share", "share", "%.3f")
	print ""
	# The other retention policies run by themselves, and have no target.
	if (sides[1] != "stock")
		return
	judge_share("vmtouch")
	judge_share("stock")
}

FNR == 1 {
	sides[++count] = side
}

{
	result[side, $1] = $2 + 0
}

$1 == "cut_off" {
	cut_off += $2
}

END {
	MIB = 1048576
	table()
	if (workload == "startup")
		judge_startup()
	else if (workload == "wake")
		judge_wake()
	else
		judge_charts()
	target("no viewer is cut off", cut_off, !cut_off)
	exit missed > 0
}
