# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
#
# Running the two sides of a comparison, "stock" and "module", and reporting on
# them. Needs common.sh and build.sh.

kernel=${KERNEL:-6.12}
seed=${SEED:-1}

build_sides()
{
	need_compiler
	"$TOP/selftests/vm/tools.sh" >/dev/null
	say "Building reelctl, and the module for $kernel"
	build_product "$kernel"
	build_programs selftests/bench
}

# run_side DIR SIDE ARGUMENT...: boots a guest with vm/run.sh's ARGUMENTs, which
# end in options for the viewers, and keeps its results in DIR/SIDE.
run_side()
{
	local out=$1/$2

	mkdir -p "$out"
	: >"$out/result"
	"$TOP/selftests/vm/run.sh" -n -k "$kernel" -o "$out" -e "SET=${SET-}" \
		"${@:3}" -s "$seed" 2>&1 |
		tee "$out/output.log" | sed -u "s/^/$(printf '  %-8s' "$2")/" >&2
	[[ ! -f $out/events.json ]] || sum_up_module "$out" >>"$out/result"
	[[ ! -f $out/backup.log ]] || sum_up_backup "$out" >>"$out/result"
}

# run_sides DIR SIDES COMMAND...: runs "COMMAND DIR SIDE" for each of the words
# in SIDES, all at once.
run_sides()
{
	local side pids=() pid status=0

	for side in $2; do
		"${@:3}" "$1" "$side" &
		pids+=("$!")
	done
	for pid in "${pids[@]}"; do
		wait "$pid" || status=1
	done
	((status == 0)) || die "a guest failed: see $1"
}

# sum_up_module DIR: prints lines of "KEY VALUE", as does the next.
sum_up_module()
{
	jq -r '{hit_ratio, withdrawn, deadlines_missed} | to_entries[] |
		"\(.key) \(.value | numbers)"' "$1/status.json"
	jq -rn 'reduce inputs as $event ({admitted: {}, most: 0, lost: 0};
			if $event.event == "lost" then
				.lost += 1
			elif $event.state | IN("bydisk", "prepare", "bycache") then
				.admitted["\($event.id)"] = true |
				.most = ([.most, (.admitted | length)] | max)
			elif $event.state then
				del(.admitted["\($event.id)"])
			else . end) |
		"most_admitted \(.most)", "events_lost \(.lost)"' "$1/events.json"
}

sum_up_backup()
{
	awk 'NR > 1 && $1 - moved > longest { longest = $1 - moved }
		NR == 1 || $2 > bytes { moved = $1 }
		{ bytes = $2; from_disk = $3 }
		END {
			print "backup_bytes", bytes
			print "backup_disk_bytes", from_disk
			print "backup_wait", longest + 0
		}' "$1/backup.log"
}

# report DIR TARGETS: prints the table, and fails if a target is missed.
report()
{
	local files=(side=module "$1/module/result")

	[[ ! -d $1/stock ]] || files+=(side=stock "$1/stock/result")
	awk -v targets="$2" -f "$TOP/selftests/bench/report/targets.awk" \
		-f "$TOP/selftests/bench/report/sides.awk" "${files[@]}" | tee "$1/report"
}

# check_number VARIABLE MIN MAX: it may also be unset.
check_number()
{
	local value=${!1:-$2}

	if [[ ! $value =~ ^[1-9][0-9]{0,8}$ ]] || ((value < $2 || value > $3)); then
		die "$1 takes a whole number from $2 to $3"
	fi
}

# note_changes VARIABLE...: heads a report with those that are set.
note_changes()
{
	local variable words=''

	for variable; do
		words+=${!variable:+ $variable=${!variable}}
	done
	[[ -z $words ]] || echo "Not the standard workload:$words"
}
