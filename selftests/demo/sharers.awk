# SPDX-License-Identifier: GPL-2.0
#
# Reads the access log that lib/nginx.conf defines, and prints how many viewers
# were being sent the small title while ffmpeg was.

$5 == "/media/small/1.mp4" && $3 ~ /^20[06]$/ {
	if ($6 == "viewers") {
		began[++viewers] = $1 - $2
		ended[viewers] = $1
	} else {
		if (!last)
			first = $1 - $2
		last = $1
	}
}

END {
	for (i = 1; i <= viewers; i++)
		sharers += began[i] < last && ended[i] > first
	print sharers + 0
}
