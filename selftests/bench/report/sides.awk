# SPDX-License-Identifier: GPL-2.0
#
# Sets the results of the two sides next to each other, and judges them. The
# variable targets is the name of a workload, or "demo". Needs targets.awk.

function row(label, key, format,    a, b) {
	a = stock[key]
	b = module[key]
	printf "  %-36s %10s %10s %7s\n", label, compared ? sprintf(format, a) : "-",
	       sprintf(format, b), a ? sprintf("%.3f", b / a) : "-"
}

function module_row(label, key, format) {
	printf "  %-36s %10s %10s\n", label, "-",
	       key in module ? sprintf(format, module[key]) : "none"
}

function derive(result) {
	result["disk_bytes"] -= result["backup_disk_bytes"]
	result["backup_mib"] = result["backup_bytes"] / 1048576
	result["interrupted"] = result["interrupted_played"] + result["interrupted_stalled"] + \
			    result["interrupted_cut_off"]
	result["all_cut_off"] = result["cut_off"] + result["interrupted_cut_off"]
	result["fitted"] = result["viewers"] - result["misfits"]
	result["mpv_waited"] = ratio(result["mpv_waited_ms"], 1000 * result["mpv_ended"])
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
	if (!demo || module["refused_open"] + module["refused_late"]) {
		row("  refused at the open", "refused_open", "%d")
		row("  refused at the first read", "refused_late", "%d")
	}
	row("  cut off", "cut_off", "%d")
	if (demo) {
		row("mpv players who reached the end", "mpv_ended", "%d")
		row("  seconds that each waited", "mpv_waited", "%.1f")
		row("pictures that ffmpeg decoded right", "ffmpeg_pictures", "%d")
	}
	if (targets == "crowd") {
		row("  paused or sought: best-effort", "interrupted", "%d")
		row("    then played without a stall", "interrupted_played", "%d")
		row("    then stalled", "interrupted_stalled", "%d")
		row("    then cut off", "interrupted_cut_off", "%d")
		row("MiB read by the backup", "backup_mib", "%.0f")
		row("its longest standstill, seconds", "backup_wait", "%d")
	}
	row("MiB served", "served_mib", "%.0f")
	row("MiB read from the disk", "disk_mib", "%.0f")
	row("disk bytes per byte served", "miss", "%.3f")
	row("disk requests", "disk_requests", "%d")
	if (demo)
		return
	row("latest read, seconds late", "worst_lateness", "%.2f")
	row("MiB free at the start", "free_mib", "%.0f")
	row("hit ratio, by the disk's counters", "hit", "%.3f")
	module_row("hit ratio, by reelctl status", "hit_ratio", "%.3f")
	module_row("guarantees withdrawn", "withdrawn", "%d")
	module_row("deadlines missed", "deadlines_missed", "%d")
	module_row("most streams admitted at once", "most_admitted", "%d")
	if ("simulated_miss" in module) {
		row("simulated: disk bytes per byte", "simulated_miss", "%.3f")
		module_row("viewers who fitted", "fitted", "%d")
		module_row("simulated: viewers who fitted", "simulated_fitted", "%d")
	}
	if (targets == "traces") {
		module_row("  room if the mean is reserved", "room_mean", "%d")
		module_row("  room if the 2 s peak is reserved", "room_peak", "%d")
	}
}

function judge_saving(most) {
	ratio_target("disk bytes at most " most " of stock",
		     ratio(module["disk_bytes"], stock["disk_bytes"]), 0, most + 0)
}

function judge_stalls() {
	target("no admitted viewer stalls", module["stalled"], !module["stalled"])
}

function judge_simulator() {
	ratio_target("the simulator's miss ratio is within 10%",
		     ratio(module["simulated_miss"], module["miss"]), 0.9, 1.1)
	ratio_target("the simulator admits as many, within 10%",
		     ratio(module["simulated_fitted"], module["fitted"]), 0.9, 1.1)
}

function judge_crowd() {
	judge_stalls()
	# Refusing nearly everyone would meet the other targets.
	ratio_target("at least a fifth of all play straight through",
		     ratio(module["played"], module["viewers"]), 0.2, 1)
	target("the backup never stands still for 30 s", module["backup_wait"],
	       module["backup_mib"] >= 1 && module["backup_wait"] < 30)
}

# A viewer counts if it played and had a guarantee; the events tell how many had one.
function judge_traces(    carried) {
	judge_stalls()
	carried = module["played"]
	if (carried > module["most_admitted"])
		carried = module["most_admitted"]
	ratio_target("admits at least 0.70 as many as by the mean",
		     ratio(carried, module["room_mean"]), 0.7, module["viewers"])
	target("no event is lost", module["events_lost"], !module["events_lost"])
	ratio_target("nothing is shared: disk bytes per byte served", module["miss"], 1, 1e9)
}

function judge_premiere() {
	target("all play to the end without a stall", module["played"],
	       module["played"] == module["viewers"])
	ratio_target("disk bytes within 5% of the title's",
		     ratio(module["disk_bytes"], ratio(module["served_bytes"], module["played"])),
		     0.95, 1.05)
}

function judge_clients(label, program) {
	target(label, (module[program "_ended"] + 0) " of " module[program],
	       module[program] && module[program "_ended"] == module[program])
}

# Disk bytes have no target, as viewers who stall bunch together and so share more.
function judge_demo() {
	print ""
	target("more viewers play without a stall", module["played"] " to " stock["played"],
	       module["played"] > stock["played"])
	judge_clients("every mpv plays to the end", "mpv")
	judge_clients("every ffmpeg gets the file's checksums", "ffmpeg")
}

function judge(    value) {
	print ""
	if (targets == "sharing") {
		judge_saving("0.75")
		judge_simulator()
	} else if (targets == "ranges" || targets == "hls") {
		judge_saving("0.80")
	} else if (targets == "overload") {
		judge_stalls()
		ratio_target("at least half of all viewers play to the end",
			     ratio(module["played"], module["viewers"]), 0.5, 1)
		judge_simulator()
	} else if (targets == "crowd") {
		judge_crowd()
	} else if (targets == "traces") {
		judge_traces()
	} else {
		judge_premiere()
	}
	target("no viewer is cut off", module["all_cut_off"], !module["all_cut_off"])
	value = "hit_ratio" in module ? 100 * (module["hit_ratio"] - module["hit"]) : 100
	target("the hit ratios agree within 3 points", sprintf("%+.1f", value),
	       value >= -3 && value <= 3)
}

side == "stock" {
	stock[$1] = $2 + 0
	compared = 1
}

side == "module" {
	module[$1] = $2 + 0
}

END {
	derive(stock)
	derive(module)
	table()
	if (targets == "demo")
		judge_demo()
	else
		judge()
	exit missed || stock["all_cut_off"] || module["all_cut_off"]
}
