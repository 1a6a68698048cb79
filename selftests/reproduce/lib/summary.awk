# SPDX-License-Identifier: GPL-2.0
#
# Of the results with the given series and key, prints X MEAN LEAST MOST for each x,
# in the order in which they were recorded.

$1 == series && $4 == key {
	x = $2
	value = $5 + 0
	if (!count[x]++) {
		order[++points] = x
		least[x] = most[x] = value
	}
	sum[x] += value
	if (value < least[x])
		least[x] = value
	if (value > most[x])
		most[x] = value
}

END {
	if (!points) {
		print "no results for '" series "' have " key >"/dev/stderr"
		exit 1
	}
	for (i = 1; i <= points; i++) {
		x = order[i]
		printf "%s\t%.9g\t%.9g\t%.9g\n", x, sum[x] / count[x], least[x], most[x]
	}
}
