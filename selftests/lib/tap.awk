# SPDX-License-Identifier: GPL-2.0
#
# Reads one test program's TAP output, and prints "PASSED FAILED". The variable
# status is its exit status. Only a plain "ok" is a pass, and a program that
# strays from its plan, or fails without saying why, adds a failure.

/^1\.\.[0-9]+/ {
	planned = substr($1, 4) + 0
}

/^ok( |$)/ {
	if (toupper($0) ~ /# *(SKIP|TODO|XFAIL)/)
		failed++
	else
		passed++
}

/^not ok( |$)/ || /^Bail out!/ {
	failed++
}

END {
	if (!failed && (status || !planned || planned != passed))
		failed++
	print passed + 0, failed + 0
}
