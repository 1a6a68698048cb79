# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
#
# Sourced by each experiment, which run.sh starts with $SEEDS and $RESULTS set.
#
# Results go to the experiment's .tsv file, one a line: SERIES X SEED KEY VALUE.
# A series is a line of a chart, and a key is a column of a program's CSV.

. "${BASH_SOURCE[0]%/*}/../../lib/common.sh"

readonly HELPERS=$TOP/selftests/reproduce/lib
DATA=${RESULTS:?}/$(basename "$0" .sh).tsv
: >"$DATA"
panels=()

# These print CSV with a header, for the keywords given.
simulate()
{
	"$BUILD/ctl/reelctl" simulate --csv "$@"
}

proxy()
{
	"$BUILD/selftests/reproduce/proxy" "$@"
}

# What a result depends on, other than its command line. It may be added to.
inputs=$(cat "$BUILD/ctl/reelctl" "$BUILD/selftests/reproduce/proxy" | digest)

write_result()
{
	"$@" >result.csv
}

# record SERIES X COMMAND...: runs "COMMAND... seed N" for each seed, unless that has
# been done before. If it prints several rows, X is the name of the column that has x.
record()
{
	local CACHE=$BUILD/reproduce seed dir

	for seed in $SEEDS; do
		dir=$(cached "$(digest <<<"$inputs $seed ${*:3}")" write_result "${@:3}" seed "$seed")
		awk -F, -v OFS='\t' -v series="$1" -v x="$2" -v seed="$seed" '
			{ sub(/\r$/, "") }
			NR == 1 { split($0, keys); for (i in keys) column[keys[i]] = i; next }
			{
				for (i = 1; i <= NF; i++)
					print series, (x in column ? $column[x] : x), seed, keys[i], $i
			}' "$dir/result.csv" >>"$DATA"
	done
}

# extend AWK-ARGUMENT...: adds what an awk program makes of the results to them.
extend()
{
	local lines

	lines=$(awk -F'\t' -v OFS='\t' "$@" "$DATA")
	[[ -n $lines ]] || die "no results to derive a series from"
	echo "$lines" >>"$DATA"
}

# relative SERIES A B: makes a series of how many percent A is above B, seed by seed.
relative()
{
	# shellcheck disable=SC2016 # awk's own fields
	extend -v series="$1" -v a="$2" -v b="$3" '
		$1 == a { point[++count] = $2 OFS $3 OFS $4; value[count] = $5 }
		$1 == b { base[$2 OFS $3 OFS $4] = $5 + 0 }
		END {
			for (i = 1; i <= count; i++)
				if (base[point[i]])
					print series, point[i], 100 * (value[i] / base[point[i]] - 1)
		}'
}

# summary SERIES KEY: prints X MEAN LEAST MOST for each x, over the seeds.
summary()
{
	awk -F'\t' -v OFS='\t' -v series="$1" -v key="$2" -f "$HELPERS/summary.awk" "$DATA"
}

# table KEY FORMAT SERIES...: prints each series' means and ranges, a row for each x.
table()
{
	local series

	printf '\n%s\n' "$1"
	for series in "${@:3}"; do
		summary "$series" "$1" | awk -F'\t' -v series="$series" -v f="$2" \
			'{ printf "  %-36s %-10s " f "  (" f " to " f ")\n", series, $1, $2, $3, $4 }'
	done
}

# panel SETTINGS KEY SERIES...: adds a plot of KEY to the next chart. SETTINGS are
# gnuplot's commands, and may set "style" to "bands" for many points or "bars" for
# an x that is a word, and "x_unit" and "y_unit" to what the axes are divided by.
panel()
{
	local series text="reset; load '$HELPERS/style.gp'; $1"$'\n' count=0

	text+="array names[$(($# - 2))]"$'\n'
	for series in "${@:3}"; do
		text+="names[$((++count))] = '$series'"$'\n'"\$data$count <<END"$'\n'
		text+=$(summary "$series" "$2")$'\nEND\n'
	done
	panels+=("${text}load '$HELPERS/panel.gp'")
}

# chart NAME: draws the panels so far as NAME.svg, up to three in a row. Half of what
# gnuplot writes is empty groups.
chart()
{
	local columns=$((${#panels[@]} == 4 ? 2 : ${#panels[@]} < 3 ? ${#panels[@]} : 3))
	local rows=$(((${#panels[@]} + columns - 1) / columns))

	printf '%s\n' \
		"set terminal svg size 900,$((300 * rows)) font 'sans-serif,12' background 'white'" \
		"set multiplot layout $rows,$columns" "${panels[@]}" 'unset multiplot' |
		gnuplot | sed -zE 's/\t//g; s,<g fill=[^>]*>\n</g>\n,,g' >"$RESULTS/$1.svg"
	panels=()
}
