#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# Life-cycle frequency against LRU, on news that lives for three days.
#
# The paper's mix is 50% text of 10 KiB, 30% images of 40 KiB and 20% video of 30 MiB. 100 new
# files a day and the Zipf exponent are assumed. The module fixes the smoothing at the paper's
# best, 0.1, and unlike the paper it keeps small files in a space of their own.

. "${0%/*}/../lib/experiment.sh"

# The paper gives the cache, the sizes and their mix. Its 5,148 misses at a hit ratio of
# 0.404 make 8,640 requests, which are taken for a day's. It gives no number of items.
readonly news=(cache 256M duration 360h warm-up 24h arrivals 50s length 240s bitrate 128KiB/s
	leave 0 titles 1 new 20 new-share 100% rise 0s life 72h zipf 0.8
	files 4 file-size '10K,10K,10K,10K,10K,40K,40K,40K')

for minutes in 10 20 30 60 120 240 480; do
	record window "$minutes" proxy "${news[@]}" policy window period "${minutes}min"
	record lru "$minutes" proxy "${news[@]}" policy lru
done
relative window/lru window lru

for key in byte_hit_ratio request_hit_ratio replacement_gib; do
	table "$key" %.3f window lru
	table "$key" %+.1f%% window/lru
done

axis="set xlabel 'window, minutes'; set logscale x; set xrange [8:600]"
axis+='; set xtics (10, 20, 30, 60, 120, 240, 480); set key bottom'
panel "$axis; set title 'byte hit ratio'; set yrange [0:*]" byte_hit_ratio window lru
panel "$axis; set title 'replacement traffic, GiB a day'; y_unit = 14.0; set yrange [0:*]
	unset key" replacement_gib window lru
chart window
