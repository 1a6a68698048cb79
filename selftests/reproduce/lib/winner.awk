# SPDX-License-Identifier: GPL-2.0
#
# Picks the best retention policy. A line has a policy, and then the summaries of
# one workload's share of starts from RAM and of its miss ratio.

{
	if (!workloads[$1]++)
		policies[++count] = $1
	starts[$1] += $3
	misses[$1] += $7
	miss[$1, $2] = $7
	if (!($2 in least) || $7 < least[$2])
		least[$2] = $7
}

END {
	WASTE_MAX = 5
	TIE = 0.01
	print "\nwith memory " memory
	for (i = 1; i <= count; i++) {
		p = policies[i]
		starts[p] /= workloads[p]
		for (w in least)
			if (100 * (miss[p, w] / least[w] - 1) > waste[p])
				waste[p] = 100 * (miss[p, w] / least[w] - 1)
		printf "  %-8s starts %.3f from RAM, and reads up to %.1f%% more than the thriftiest\n",
			p, starts[p], waste[p]
		if (waste[p] < WASTE_MAX && starts[p] > best)
			best = starts[p]
	}
	for (i = 1; i <= count; i++) {
		p = policies[i]
		if (waste[p] < WASTE_MAX && starts[p] >= best - TIE &&
		    (winner == "" || misses[p] < misses[winner]))
			winner = p
	}
	print "  winner: " (winner == "" ? "none" : winner)
}
