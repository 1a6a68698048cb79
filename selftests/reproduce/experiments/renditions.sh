#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# Meta-tailed caching against segment caching that minds the network or the CPU.
# The defaults of "simulate renditions" are the paper's setting.
#
# The paper gives the titles, the cache, the arrivals, the three rates, and the size and cost of
# metadata. The rest is assumed: a block is 1.8 s, the cache is counted in blocks of the middle
# rate, all rates are equally wanted, and everyone plays to the end. A run is 28 days, of which
# the last 14 count.
#
# Encoding at 384, 256 and 128 kbit/s is taken to cost 1.2 : 1 : 0.95, and a title 0.5 to 1.5
# times the mean. That is roughly how libx264's user time varied on the two MP4 clips of Debian's
# forensics-samples-files, at 352x288 from a 512 kbit/s encode.

. "${0%/*}/../lib/experiment.sh"

readonly rivals=(network-minded cpu-minded)
readonly pairs=({meta-tailed,best-fixed}/{network,cpu}-minded)

# compare PREFIX: records and prints how the series with that prefix stand to each other.
compare()
{
	local pair key

	for pair in "${pairs[@]}"; do
		relative "$1$pair" "$1${pair%/*}" "$1${pair#*/}"
	done
	for key in cpu_ratio network_ratio; do
		table "$key" %+.1f%% "${pairs[@]/#/$1}"
	done
}

# vary NAME KEY VALUE...: reads the paper in another way, at Zipf 0.8.
vary()
{
	local policy

	for policy in meta-tailed "${rivals[@]}" best-fixed; do
		record "varied $policy" "$1" simulate renditions policy "$policy" "${@:2}"
	done
}

policies=(meta-tailed "${rivals[@]}" lru best-fixed)
for zipf in 0.2 0.4 0.6 0.8; do
	for policy in "${policies[@]}" no-metadata; do
		record "$policy" "$zipf" simulate renditions policy "$policy" zipf "$zipf"
	done
done
for key in cpu_ratio network_ratio; do
	table "$key" %.3f "${policies[@]}" no-metadata
done
table metadata_hit_ratio %.3f meta-tailed best-fixed
compare ''

# The paper calls its cache a tenth of all renditions, which is three times its figure.
vary tenth budget 27000000K
vary spread-0 spread 0
vary spread-100 spread 100%
vary leave leave 100%
vary at-once demotion once
vary blocks-64 blocks 64
compare 'varied '

axis="set xlabel 'Zipf exponent'; set xrange [0.15:0.85]; set xtics 0.2; set key bottom left"
panel "$axis; set title 'CPU, of that with no cache'; set yrange [0.5:1]" \
	cpu_ratio "${policies[@]}"
panel "$axis; set title 'network, of that with no cache'; set yrange [0.5:1]; unset key" \
	network_ratio "${policies[@]}"
chart renditions
