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
	"$TOP/selftests/vm/run.sh" -n -k "$kernel" -o "$out" -e "SET=${SET-}" \
		"${@:3}" -s "$seed" 2>&1 |
		tee "$out/output.log" | sed -u "s/^/$(printf '  %-8s' "$2")/" >&2
	if [[ -f $out/status.json ]]; then
		jq -r '"hit_ratio \(.hit_ratio | numbers)"' "$out/status.json" >>"$out/result"
	fi
}

# report DIR TARGETS: prints the table, and fails if a target is missed.
report()
{
	awk -v targets="$2" -f "$TOP/selftests/bench/report.awk" \
		side=stock "$1/stock/result" side=module "$1/module/result" | tee "$1/report"
}
