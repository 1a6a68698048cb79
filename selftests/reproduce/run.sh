#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# Usage: [SEEDS=NUMBERS] [TRACES=FILES] run.sh [EXPERIMENT...]
#
# Runs the experiments of docs/papers.md, or those named, on each of SEEDS (1 2 3). Each is a
# script in experiments/, which uses lib/experiment.sh and prints its figures. To add one, put
# a script there. "intervals" takes most of the time, and needs TRACES to give that page's figures.
#
# build/results/reproduce/ gets each experiment's figures (.txt), every run's results (.tsv)
# and its chart (.svg). A run is not repeated until the programs or its inputs change.
#
# The experiments prefix, window and spaces run the module's retention code in proxy.c, with
# all memory for pins, whole files as openings, and no intervals or page cache.

. "${0%/*}/../lib/common.sh"
. "$TOP/selftests/lib/build.sh"

readonly HERE=$TOP/selftests/reproduce

all=("$HERE"/experiments/*.sh)
all=("${all[@]##*/}")
all=("${all[@]%.sh}")
(($#)) || set -- "${all[@]}"
for name; do
	[[ " ${all[*]} " == *" $name "* && $name != *' '* ]] ||
		die "no experiment '$name': choose from ${all[*]}"
done
[[ ${SEEDS:=1 2 3} =~ ^[0-9]+( +[0-9]+)*$ ]] || die "SEEDS must be numbers, such as '1 2 3'"

need_compiler
need_packages gnuplot-nox
build_programs ctl
build_programs selftests/reproduce

RESULTS=$(results_dir reproduce "$BUILD/results/reproduce")
export SEEDS RESULTS BUILD
for name; do
	say "Running $name"
	"$HERE/experiments/$name.sh" | tee "$RESULTS/$name.txt"
done
say "The figures, each run's results and the charts are in $RESULTS"
