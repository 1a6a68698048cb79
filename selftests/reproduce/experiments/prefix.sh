#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# Popularity-based prefixes against whole files under LFU and LRU.
#
# The workload is generated from the statistics of the paper's log. The Zipf exponent, the
# number of series, the caches' sizes and the share who leave early are assumed. A start takes
# 100 ms on a hit and 200 ms on a miss, as in the paper.
#
# The module differs from the paper in two ways. It fills a quota at once, where the paper
# waits for the title's next request, and its sums leave out titles that get no segment.

. "${0%/*}/../lib/experiment.sh"

# The paper gives 21 days, 1.89 million requests, and 2,900 titles of which 285 are new.
# It gives neither the skew nor how much of a title is watched.
readonly trace=(duration 504h warm-up 24h arrivals 960ms titles 2615 length 5min-120min
	bitrate 300kbit zipf 0.8 new 14 new-share 46.6% rise 12h life 72h series 40 period 20min)

readonly sizes=(2 5 10 20)

for leave in 0% 50%; do
	for policy in prefix lfu lfu-all lru; do
		for gib in "${sizes[@]}"; do
			record "$policy, $leave leave" "$gib" \
				proxy "${trace[@]}" leave "$leave" cache "${gib}G" policy "$policy"
		done
		[[ $policy == prefix ]] ||
			relative "prefix/$policy, $leave leave" {prefix,"$policy"}", $leave leave"
	done
done
for gib in "${sizes[@]}"; do
	record prefetch "$gib" proxy "${trace[@]}" leave 50% cache "${gib}G" policy prefix prefetch on
done
relative prefetch/prefix prefetch 'prefix, 50% leave'

for key in startup_delay_ms byte_hit_ratio replacement_gib; do
	table "$key" %.3f {prefix,lfu,lfu-all,lru}', '{0,50}'% leave'
	table "$key" %+.2f%% prefix/{lfu,lfu-all,lru}', '{0,50}'% leave' prefetch/prefix
done

axis="set xlabel 'cache, GiB; half leave early'; set xrange [0:21]"
panel "$axis; set title 'start-up delay, ms'; set yrange [100:200]; unset key" \
	startup_delay_ms {prefix,lfu,lfu-all,lru}', 50% leave'
panel "$axis; set title 'byte hit ratio'; set yrange [0:1.1]" \
	byte_hit_ratio {prefix,lfu,lfu-all,lru}', 50% leave'
panel "$axis; set title 'replacement traffic, GiB'; set logscale y; unset key" \
	replacement_gib {prefix,lfu,lfu-all,lru}', 50% leave'
chart prefix
