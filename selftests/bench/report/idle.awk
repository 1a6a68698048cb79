# SPDX-License-Identifier: GPL-2.0
#
# The report of the workload "idle". Needs targets.awk.

{ result[$1, $2] = $3 }

function module(key) {
	return result["module", key] + 0
}

function added(key) {
	return module(key) - result["stock", key]
}

function cpu_row(label, key) {
	printf "  %-40s %7.2f%% %7.2f%% %+7.2f%%\n", label, result["stock", key], module(key),
	       added(key)
}

function time_row(label, key) {
	printf "  %-40s %8d %8d %7.1fx\n", label, result["stock", key], module(key),
	       ratio(module(key), result["stock", key])
}

function judge_pins(label, part, count,    held) {
	held = ratio(module(part "_sample_held"), module(part "_sample"))
	target(label, module(part "_pins"), module(part "_pins") >= count)
	ratio_target("  and a sample is held, by mincore", held, 1, 1)
}

END {
	printf "  %-40s %8s %8s\n", "", "stock", "module"
	cpu_row("idle: CPU, of one processor", "idle_cpu")
	time_row("unlink beside " sets " sets: median us", "unlink_us")
	cpu_row("  CPU, for ten a second", "unlink_cpu")
	time_row("write to 1.4 GiB pinned: median us", "write_us")
	cpu_row("  CPU, for ten a second", "write_cpu")
	print ""
	judge_pins("idle: " pins " titles are pinned", "idle", pins)
	judge_pins("unlink: " sets " sets are pinned", "unlink", sets)
	judge_pins("write: the title is pinned", "write", 1)
	target("the idle module adds under 1% of a processor", sprintf("%.2f%%", added("idle_cpu")),
	       added("idle_cpu") < 1)
	exit missed > 0
}
