# SPDX-License-Identifier: GPL-2.0
#
# What the reports share. The variable missed counts the targets that were.

function ratio(a, b) {
	return b ? a / b : 0
}

function target(label, value, met) {
	printf "  %-47s %10s %7s\n", label, value, met ? "met" : "MISSED"
	missed += !met
}

function ratio_target(label, value, min, max) {
	target(label, sprintf("%.3f", value), value && value >= min && value <= max)
}
