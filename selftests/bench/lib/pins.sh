# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
#
# The workloads that judge how titles start. report/pins.awk has their targets. Needs
# sides.sh, blank.sh, disk.sh and run.sh's constants.
#
# The module gets a table of the first popularity, and its pins are full before the first
# viewer. The side "vmtouch" locks as much memory, in equal prefixes of the same titles. The
# time to the first byte runs from before the open to the end of the first 128 KiB read.
#
# startup: three viewers a second each play 3 s of one of 200 titles, while tar reads the
# library from the slow disk. A start counts if the module has pinned its title, the title has
# been played before, and the first fifth of the run is over. So the stock kernel is not blamed
# for a cold cache.
#
# wake: the disk of guest/spindown.sh sleeps for 40 s, and then one viewer plays for 30 s. The
# 20 titles are equally popular, so each has a pin of 12 to 14 s.
#
# charts: five viewers a second play for a few seconds, choosing by the hours viewed in
# Netflix's weekly top ten. CHARTS is the path of its all-weeks-global.tsv, without which the
# workload is left out. A season enters the library just before the week in which it first
# charts. A start is served from RAM if mincore finds the title's first MiB just before the
# open. The first week does not count. RETENTIONS, which takes any of window, pyramid and
# lrumin, runs those policies in place of the usual sides.
#
# Besides the files that run.sh lists, each guest leaves:
#
#	programme        from when each title has which weight
#	starts           each start's time, seconds to the first byte, 1 if in RAM, and title
#	pins             the bytes of each pin before the first viewer
#	popularity.json  "reelctl popularity show" at the end

readonly PIN_WORKLOADS=(startup wake charts)
readonly STARTS_SECONDS=${ARRIVAL_SECONDS:-160} WEEK_SECONDS=10

is_pin_workload()
{
	[[ " ${PIN_WORKLOADS[*]} " == *" $1 "* ]]
}

check_charts()
{
	[[ -n ${CHARTS-} ]] ||
		die "charts needs CHARTS, the path of Netflix's weekly top ten: see docs/performance.md"
	[[ -f $CHARTS && -r $CHARTS ]] || die "cannot read the charts '$CHARTS'"
	[[ "${RETENTIONS-} " =~ ^(\ |((window|pyramid|lrumin)\ +)+)$ ]] ||
		die "RETENTIONS takes any of window, pyramid and lrumin"
	chart_popularity >/dev/null
}

chart_popularity()
{
	awk -v seconds="$STARTS_SECONDS" -v week_seconds="$WEEK_SECONDS" \
		-f "$TOP/selftests/bench/lib/charts.awk" "$(realpath -- "$CHARTS")"
}

# zipf_popularity TITLES EXPONENT
zipf_popularity()
{
	seq "$1" | awk -v exponent="$2" '{ printf "0\t%d\t%d.mp4\n", 1e6 / $1 ^ exponent, $1 }'
}

# Lists the titles of a popularity file for blank_image. A season waits outside the library
# until it first charts.
list_title_files()
{
	awk -F '\t' -v size="$TITLE_BYTES" '!seen[$3]++ {
		print ($1 && $3 ~ /^Shows/ ? "incoming/" : "media/") $3, size
	}'
}

# describe_pin_workload WORKLOAD IMAGE: sets run_pin_workload's variables.
describe_pin_workload()
{
	case $1 in
	startup)
		popularity=$(zipf_popularity 200 0.8)
		list_title_files <<<"$popularity" | blank_image "$2"
		disk=$(slow "$2") sides='stock module' warm_up=$((STARTS_SECONDS / 5))
		options=(-a 3 -t "$STARTS_SECONDS" -l 3)
		;;
	wake)
		popularity=$(zipf_popularity 20 0)
		disk=$(slow "$(library_image)")
		options=(-v 1 -t 0 -l 30)
		;;
	charts)
		popularity=$(chart_popularity)
		list_title_files <<<"$popularity" | blank_image "$2"
		disk=$2 model='' warm_up=$WEEK_SECONDS ram_mib=256 pool_mib=64
		settings='rate 2MiB/s round 500ms period 1s'
		options=(-a 5 -t "$STARTS_SECONDS" -l 30 -e 4 -r $((2 << 20)) -m $((1 << 20))
			 -i /mnt/incoming)
		[[ -z ${RETENTIONS-} ]] || sides=$(xargs -n 1 <<<"$RETENTIONS" | sort -u)
		;;
	esac
}

# pin_side WORKLOAD DIR SIDE: takes the rest from run_pin_workload's variables.
pin_side()
{
	mkdir -p "$2/$3"
	echo "$popularity" >"$2/$3/popularity.tsv"
	run_side "$2" "$3" -m "$ram_mib" -d "$disk" -t $((STARTS_SECONDS + 600)) \
		"$TOP/selftests/bench/guest/pins.sh" "$1" "$3" "$pool_mib" "$settings" "$model" \
		"${options[@]}"
	echo "ram_mib $ram_mib" >>"$2/$3/result"
}

# run_pin_workload WORKLOAD DIR IMAGE: may make IMAGE, and keeps the results in DIR.
run_pin_workload()
{
	local sides='stock vmtouch module' ram_mib=384 pool_mib=128 warm_up=0
	local settings='rate 512KiB/s round 2s' model=$SLOW_MODEL popularity disk options side

	describe_pin_workload "$1" "$3"
	say "Running $1"
	run_sides "$2" "$sides" pin_side "$1"
	for side in $sides; do
		counted_starts "$1" "$warm_up" "$2" "$side" | sum_up_starts >>"$2/$side/result"
	done
}

# counted_starts WORKLOAD WARM_UP DIR SIDE: for startup, a title must be pinned
# and have been played before, so that the stock kernel too has had it in RAM.
counted_starts()
{
	local pins=/dev/null

	[[ $1 != startup ]] || pins=$3/module/pins
	awk -F '\t' -v workload="$1" -v warm_up="$2" '
		FILENAME == ARGV[1] { pinned[$2] = 1; next }
		$1 >= warm_up && (workload != "startup" || pinned[$4] && played[$4]) {
			print $2, $3, played[$4] + 0
		}
		{ played[$4] = 1 }' "$pins" "$3/$4/starts"
}

# Percentiles are by nearest rank.
sum_up_starts()
{
	sort -g | awk '{ ms[NR] = $1 * 1000; resident += $2; repeats += $3 }
		END {
			print "starts", NR
			print "resident", resident + 0
			print "repeats", repeats + 0
			print "median_ms", ms[int((NR + 1) / 2)] + 0
			print "p95_ms", ms[int((NR * 95 + 99) / 100)] + 0
			print "longest_ms", ms[NR] + 0
		}'
}

# report_pins DIR WORKLOAD: prints the table, and fails if a target is missed.
report_pins()
{
	local side files=()

	for side in stock vmtouch module window pyramid lrumin; do
		[[ ! -d $1/$side ]] || files+=("side=$side" "$1/$side/result")
	done
	awk -v workload="$2" -f "$TOP/selftests/bench/report/targets.awk" \
		-f "$TOP/selftests/bench/report/pins.awk" "${files[@]}" | tee "$1/report"
}
