# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
#
# Gives the simulator what the guests had: their viewers, their free RAM, and the
# module's settings and disk model. Needs common.sh.

# list_viewings DIR SECONDS [BUFFER]: prints a guest's viewers as a trace. Those who read in
# bursts keep BUFFER seconds ahead.
list_viewings()
{
	awk -v size="$TITLE_BYTES" -v rate=$((TITLE_BYTES / TITLE_SECONDS)) -v seconds="$2" \
		-v buffer="${3:-0}" -v OFS=, '
		BEGIN { print "time,title,size,rate,bytes,buffer,burst" }
		/^viewer of/ {
			print $6, $4, size, rate, rate * seconds, buffer, $9 == "bursts" ? $11 : 0
		}' "$1/viewers.log"
}

# module_words DIR: prints the settings of the module there, a word on each line.
module_words()
{
	jq -r '"memory", if .memory_auto then "auto" else .memory_bytes end,
		"buffer", if .buffer_auto then "auto" else "\(.buffer_us)us" end,
		"round", "\(.round_us)us", "rate", "\(.rate_bytes_per_s)B/s",
		"admission", .admission, "split", .split, "pin-share", .pin_share_ratio,
		"retention", .retention, "learning", if .learning then "on" else "off" end,
		"period", "\(.period_us)us", "opening", "\(.opening_us)us", "scanned", "off"
	' "$1/status.json"
}

disk_words()
{
	jq -r '.disks[0] | "access", "\(.access_us)us", "transfer", "\(.transfer_bytes_per_s)B/s",
		"iops", .iops' "$1/status.json"
}

# simulate_side DIR PLAY WORD...: adds the simulator's figures to the guest's result.
simulate_side()
{
	local ram

	ram=$(awk '$1 == "free_kib" { print $2 }' "$1/result")
	list_viewings "$1" "$2" >"$1/trace.csv"
	"$BUILD/ctl/reelctl" simulate --json trace "$1/trace.csv" step exact ram "${ram}K" "${@:3}" \
		>"$1/simulated.json"
	jq -r '"simulated_miss \(.miss_ratio)", "simulated_fitted \(.viewers - .misfits)"' \
		"$1/simulated.json" >>"$1/result"
}

# simulate_sides DIR ARRIVE PLAY: the last two are in seconds.
simulate_sides()
{
	local module_args disk_args

	mapfile -t module_args < <(module_words "$1/module")
	mapfile -t disk_args < <(disk_words "$1/module")
	simulate_side "$1/module" "$3" "${module_args[@]}" "${disk_args[@]}"
	jq -r '"misfits \(.refused_disk + .refused_memory + .refused_limit)"' \
		"$1/module/status.json" >>"$1/module/result"

	[[ -d $1/stock ]] || return 0
	# The fast disk is far quicker than the module assumes, and keeps nobody waiting.
	jq -e '.disks[0].configured' "$1/module/status.json" >/dev/null || disk_args=(access 0s)
	# Those who stall are still reading when the guest's run ends.
	simulate_side "$1/stock" "$3" policy lru "${disk_args[@]}" until "$(($2 + $3))s"
}
