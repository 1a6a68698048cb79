#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# Usage: [SEED=NUMBER] [VIEWINGS=N] renditions.sh
#
# Puts the same requests to a cache of each policy, with real encodes, on the host.
# docs/performance.md has the results.
#
# 110 viewers (VIEWINGS) choose among ten titles of 12 s by a Zipf law, and four in ten leave
# early. The caches have no opening, as the default one would cover a whole title. CPU time is
# that of reelctl and its children.

. "${0%/*}/../lib/common.sh"
. "$TOP/selftests/lib/build.sh"
. "$TOP/selftests/lib/clips.sh"

readonly POLICIES=(lru no-metadata meta-tailed) RATES=(300k 700k)
readonly TITLES=10 SEGMENTS=6 SEGMENT_SECONDS=2
readonly REELCTL=$BUILD/ctl/reelctl
seed=${SEED:-1} viewings=${VIEWINGS:-110}

# The second title of a clip is its mirror image, from a later start.
make_titles()
{
	local opencv files title filter

	opencv=$(clips opencv-doc)
	files=("$opencv"/{Megamind,vtest,tree}.avi "$(clips python3-imageio)/cockatoo.mp4"
	       "$(clips forensics-samples-files)/movie-hello.mp4")
	for ((title = 0; title < TITLES; title++)); do
		filter="scale=-2:'min(360,ih)',format=yuv420p"
		((title < ${#files[@]})) || filter+=,hflip,trim=start=3,setpts=PTS-STARTPTS
		ffmpeg -nostdin -v error -stream_loop 1 -i "${files[title % ${#files[@]}]}" -an \
			-vf "$filter" -t $((SEGMENTS * SEGMENT_SECONDS)) -preset veryfast -crf 18 \
			-force_key_frames 'expr:gte(t,n_forced)' "$title.mp4"
	done
}

# init NAME BUDGET POLICY
init()
{
	"$REELCTL" renditions init "$results/$1" source "$media" budget "$2" policy "$3" \
		segment "${SEGMENT_SECONDS}s" opening 0s
}

# play NAME: takes lines of "TITLE RATE SEGMENT", and then prints what "times" does.
play()
(
	while read -r title rate segment; do
		"$REELCTL" renditions get "$results/$1" "$title.mp4" "$rate" "$segment" >/dev/null
	done
	times
)

cpu_seconds()
{
	tr ms '  ' <"$results/$1.times" | awk 'NR == 2 { print ($1 + $3) * 60 + $2 + $4 }'
}

# Prints the size of every rendition together.
measure_all()
{
	local rate title

	init all 1T lru
	for rate in "${RATES[@]}"; do
		for ((title = 0; title < TITLES; title++)); do
			seq -f "$title $rate %g" 0 $((SEGMENTS - 1))
		done | play all >/dev/null &
	done
	wait
	"$REELCTL" renditions status "$results/all" --json |
		jq -e "select(.whole == $TITLES * $SEGMENTS * ${#RATES[@]}) | .used_bytes"
}

# The titles take their ranks at random. Four in ten viewers leave early.
list_requests()
{
	awk -v seed="$seed" -v viewings="$viewings" -v titles=$TITLES -v segments=$SEGMENTS \
	    -v list="${RATES[*]}" 'BEGIN {
		srand(seed)
		count = split(list, rates)
		for (i = 0; i < titles; i++) {
			j = int(rand() * (i + 1))
			ranked[i] = ranked[j]
			ranked[j] = i
			total += upto[i] = (i + 1) ^ -0.8
		}
		while (viewings--) {
			pick = rand() * total
			for (i = 0; i < titles - 1 && (pick -= upto[i]) > 0; i++)
				;
			rate = rates[1 + int(rand() * count)]
			end = rand() < 0.4 ? 1 + int(rand() * (segments - 1)) : segments
			for (j = 0; j < end; j++)
				print ranked[i], rate, j
		}
	}'
}

report()
{
	local policy

	for policy in "${POLICIES[@]}"; do
		"$REELCTL" renditions status "$results/$policy" --json |
			jq -r --arg cpu "$(cpu_seconds "$policy")" '[.policy, $cpu, .source_bytes,
				.served_cache, .served_metadata, .served_full] | @tsv'
	done | awk '
		BEGIN { print "policy          CPU s  of lru  source MiB  of lru  cache  metadata  full" }
		NR == 1 { cpu = $2; bytes = $3 }
		{
			printf "%-12s %8.1f %7.3f %11.1f %7.3f %6d %9d %5d\n",
			       $1, $2, $2 / cpu, $3 / 1048576, $3 / bytes, $4, $5, $6
			used[$1] = $2
		}
		END {
			printf "meta-tailed takes %.3f of the CPU of lru, and %.3f of no-metadata\n",
			       used["meta-tailed"] / used["lru"], used["meta-tailed"] / used["no-metadata"]
		}'
}

[[ $seed =~ ^[0-9]{1,9}$ && $viewings =~ ^[1-9][0-9]{0,5}$ ]] ||
	die "SEED and VIEWINGS take whole numbers"
need_compiler
need_packages ffmpeg jq
build_programs ctl
media=$(cached "titles-$(declare -f make_titles | digest)-$TITLES-$SEGMENTS" make_titles)
results=$(results_dir renditions)

say "Encoding every rendition once, to size the cache"
all=$(measure_all)
list_requests >"$results/requests"
say "Putting $(wc -l <"$results/requests") requests to caches of $((all / 10)) bytes"
pids=()
for policy in "${POLICIES[@]}"; do
	init "$policy" $((all / 10)) "$policy"
	play "$policy" <"$results/requests" >"$results/$policy.times" &
	pids+=("$!")
done
for pid in "${pids[@]}"; do
	wait "$pid"
done
report | tee "$results/report"
echo "The caches are in $results"
