#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# "reelctl simulate renditions", where the answer can be worked out.

set -u
count=0

# expect NAME WANTED GOT
expect()
{
	if [[ $3 == "$2" ]]; then
		echo "ok $((++count)) $1"
	else
		echo "not ok $((++count)) $1"
		echo "# wanted '$2', got '${3//$'\n'/ }'"
	fi
}

# figures COLUMNS KEY VALUE...: the different values that the policies have there.
figures()
{
	"$REELCTL" simulate renditions --csv "${@:2}" | tail -n +2 | cut -d, -f"$1" | sort -u
}

# rejects TEXT KEY VALUE...
rejects()
{
	local said

	said=$("$REELCTL" simulate renditions "${@:2}" 2>&1)
	expect "rejects ${*:2}" "1 1" "$? $(grep -cF -e "$1" <<<"$said")"
}

echo "TAP version 13"

one=(titles 1 duration 100h)
some=(titles 40 duration 100h budget 1G)
expect "columns" \
	policy,viewers,cpu_ratio,network_ratio,byte_hit_ratio,metadata_hit_ratio,start_hit_ratio \
	"$("$REELCTL" simulate renditions --csv "${one[@]}" | sed -n 1s/,metadata_bytes//p)"
expect "no room saves nothing" 1.000000,1.000000,0.000000,0.000000,0.000000,0 \
	"$(figures 3- "${one[@]}" budget 0 leave 50%)"
expect "room for all saves all" 0.000000,0.000000,1.000000,0.000000,1.000000,0 \
	"$(figures 3- "${one[@]}" budget 1G)"
# An hour of metadata is 28.8 MB at each of three rates, and saves most for its size.
expect "room for all metadata" 0.450000,1.000000,0.000000,1.000000,0.000000,86400000 \
	"$(figures 3- "${one[@]}" budget 86400000 policy best-fixed)"
expect "metadata that saves nothing is not used" \
	"$(figures 2- "${some[@]}" policy no-metadata)" \
	"$(figures 2- "${some[@]}" policy meta-tailed meta-cost 100%)"
expect "the bound is least and LRU most" "best-fixed lru" \
	"$(figures 1,3 "${some[@]}" | sort -t, -k2 | cut -d, -f1 | sed -n '1p;$p' | xargs)"
expect "only the seed changes a run" 2 \
	"$(for seed in 1 2 1; do figures 1- "${some[@]}" seed "$seed" | xargs; done | sort -u | wc -l)"
expect "JSON" 6 "$("$REELCTL" simulate renditions --json "${one[@]}" | grep -c '"cpu_ratio":')"

rejects "unknown keyword 'memory'" memory 1G
rejects "give meta-tailed, no-metadata" policy belady
rejects "give next or once" demotion never
rejects "blocks '0' is out of range" blocks 0
rejects "zipf 'x' is not valid" zipf x
rejects "shift has no value" shift
rejects "no viewer arrives after the warm-up" duration 1h warm-up 2h
rejects "too many blocks" titles 20000 blocks 1
rejects "over 200000000 requests" titles 10 blocks 1 arrivals 10s

echo "1..$count"
