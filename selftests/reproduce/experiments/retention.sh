#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# Every retention policy, in the whole module, on the same workloads. The winner starts
# the most viewers from RAM, of those that never read 5% more than the thriftiest.
#
# Shares within one point of each other are a tie, which disk traffic decides. The rule and the
# workloads were fixed before any run. "opening" keeps its default throughout.

. "${0%/*}/../lib/experiment.sh"

readonly policies=(prefix window pyramid lrumin)
readonly server=(viewers 60 titles 1000 duration 48h warm-up 6h round 2s step 32s)

# compare MEMORY NAME WORKLOAD...
compare()
{
	local policy

	for policy in "${policies[@]}"; do
		record "$policy $1" "$2" simulate "${server[@]}" memory "$1" "${@:3}" retention "$policy"
	done
	record "no pins $1" "$2" simulate "${server[@]}" memory "$1" "${@:3}" pin-share 0
}

for memory in 2G 16G; do
	compare "$memory" steady
	compare "$memory" shifting shift 6h
	compare "$memory" episodes new 14 series 40
	compare "$memory" news new 100 new-share 90% rise 0s life 24h length 2min-6min files 4

	series=("${policies[@]}" 'no pins')
	series=("${series[@]/%/ $memory}")
	table start_hit_ratio %.3f "${series[@]}"
	table miss_ratio %.3f "${series[@]}"
	for policy in "${policies[@]}"; do
		paste <(summary "$policy $memory" start_hit_ratio) \
			<(summary "$policy $memory" miss_ratio) | sed "s/^/$policy\t/"
	done | awk -F'\t' -v memory="$memory" -f "$HELPERS/winner.awk"

	panel "style = 'bars'; set title 'share of starts from RAM, memory $memory'
		set yrange [0:1.2]; set ytics 0, 0.2, 1; set key top left maxrows 2" \
		start_hit_ratio "${series[@]}"
done
chart retention
