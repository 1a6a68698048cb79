# SPDX-License-Identifier: GPL-2.0
#
# Prints a workload's table and targets, and fails if one is missed. Before each file,
# run.sh sets run, host and part. A viewer is known by its user agent, KIND-NUMBER.

BEGIN {
	MIB = 1024 * 1024
}

part == "viewers" && NF == 2 {
	kind = FILENAME
	gsub(/.*\/|\.viewers$/, "", kind)
	count[run, kind, $1] += $2
	total[run, $1] += $2
	all[$1] += $2
}

part == "result" {
	total[run, $1 "_by_hosts"] += $2
	all[$1] += $2
}

part == "log" && $6 == "\"GET" {
	viewer = $12
	gsub(/"/, "", viewer)
	if (!((viewer, host) in sent) && ($9 == 503 || !$10)) {
		refusal[viewer] = $9 == 503 ? "open" : "late"
		refuser[viewer] = host
	} else {
		sent[viewer, host] += $10
	}
	seen[viewer]
}

function row(label, columns, key, scale,    names, i, n)
{
	printf "  %-44s", label
	n = split(columns, names)
	for (i = 1; i <= n; i++)
		printf " %11s", key == "" ? names[i] : sprintf("%.0f", cell(names[i], key) / (scale ? scale : 1))
	print ""
}

function cell(column, key)
{
	return workload == "overflow" ? count["overflow", column, key] : total[column, key]
}

function target(met, text)
{
	print (met ? "PASS  " : "FAIL  ") text
	missed += !met
}

# Over all of the workload's runs.
function judge_viewers()
{
	target(all["viewers"] && all["served_bytes"] == all["viewers"] * title_bytes,
	       "every viewer had its whole title, with the right bytes")
	target(all["played"] == all["viewers"], "no viewer stalled")
	target(!all["downloads"], "no viewer was taken for a download")
}

function report_overflow(    kinds, names, viewer, kind, other, moved, i, each, sum)
{
	kinds = "whole ranges segments"
	for (viewer in seen) {
		kind = viewer
		sub(/-.*/, "", kind)
		sum["one_host"] += sent[viewer, "host1"] * sent[viewer, "host2"] == 0
		if (!(viewer in refusal))
			continue
		other = refuser[viewer] == "host1" ? "host2" : "host1"
		count[run, kind, refusal[viewer]]++
		moved = sent[viewer, other] && !sent[viewer, refuser[viewer]]
		count[run, kind, "moved"] += moved
		sum[refusal[viewer]]++
		sum["moved"] += moved
	}
	each = split(kinds, names)
	for (i in names)
		each = each && count[run, names[i], "moved"]

	row("", kinds)
	row("viewers", kinds, "viewers")
	row("played to the end with no stall", kinds, "played")
	row("refused by a host at the open", kinds, "open")
	row("refused by a host at the first read", kinds, "late")
	row("of those, served by the other host alone", kinds, "moved")
	judge_viewers()
	target(each && sum["open"] && sum["late"], "both kinds of refusal came, and every kind of player moved")
	target(sum["moved"] == sum["open"] + sum["late"], "the other host served all who were refused")
	target(sum["one_host"] == total[run, "viewers"], "no viewer changed hosts once admitted")
	target(sum["open"] == total[run, "refused_open_by_hosts"] &&
	       sum["late"] == total[run, "refused_late_by_hosts"],
	       "the modules counted the refusals that the logs show")
}

function report_sharing(    runs, ratio)
{
	runs = "hash round-robin"
	ratio = total["hash", "disk_bytes_by_hosts"] / total["round-robin", "disk_bytes_by_hosts"]

	row("", runs)
	row("viewers", runs, "viewers")
	row("played to the end with no stall", runs, "played")
	row("MiB served", runs, "served_bytes", MIB)
	row("MiB from the two disks", runs, "disk_bytes_by_hosts", MIB)
	judge_viewers()
	target(ratio < 1, sprintf("hashing took %.3f of round-robin's disk bytes", ratio))
}

END {
	if (workload == "overflow")
		report_overflow()
	else
		report_sharing()
	exit missed > 0
}
