# SPDX-License-Identifier: GPL-2.0
#
# Reads the access log that lib/nginx.conf defines, and prints how many viewers
# were being sent the small title while ffmpeg was.

$7 == "/media/small/1.mp4" && $9 ~ /^20[06]$/ {
	split(substr($4, 2), time, "[/:]")
	end = (time[4] * 60 + time[5]) * 60 + time[6]
	day = day ? day : time[1]
	if (time[1] != day)
		end += 86400
	if ($12 == "\"viewers\"") {
		began[++viewers] = end - $NF
		ended[viewers] = end
	} else {
		if (!last)
			first = end - $NF
		last = end
	}
}

END {
	for (i = 1; i <= viewers; i++)
		sharers += began[i] < last && ended[i] > first
	print sharers + 0
}
