#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# LRUMIN in separate spaces for media and general files, against one shared space.
#
# The paper gives no workload, so all of this one is assumed.

. "${0%/*}/../lib/experiment.sh"

# The paper has three mixes of the two, and gives no figure for any.
readonly site=(cache 1G duration 48h warm-up 8h arrivals 10s titles 500 zipf 0.8 leave 0
	length 1min-5min bitrate 1Mbit file-size 10K-200K)

for files in 9 4 1; do
	media=$((100 / (files + 1)))%
	record 'split, LRUMIN' "$media" proxy "${site[@]}" files "$files" policy lrumin
	record 'shared, LRUMIN' "$media" proxy "${site[@]}" files "$files" policy lrumin spaces shared
	record 'shared, LRU' "$media" proxy "${site[@]}" files "$files" policy lru
done
series=('split, LRUMIN' 'shared, LRUMIN' 'shared, LRU')

for key in request_hit_ratio byte_hit_ratio file_hit_ratio media_hit_ratio; do
	table "$key" %.3f "${series[@]}"
done

axis="style = 'bars'; set xlabel 'share of requests that are for media'"
panel "$axis; set title 'object hit ratio'; set yrange [0:1]; unset key" \
	request_hit_ratio "${series[@]}"
panel "$axis; set title 'byte hit ratio'; set yrange [0:0.6]" byte_hit_ratio "${series[@]}"
chart spaces
