#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# Usage: predict.sh RESULTS RATE
#
# Sets what 'reelctl plan' makes of each side's access log beside what a demo
# measured. RATE is in bytes a second.

. "${0%/*}/../lib/common.sh"

results=$1

# figure SIDE KEY
figure()
{
	awk -v key="$2" '$1 == key { print $2 }' "$results/$1/result"
}

measured()
{
	jq -n "$(figure "$1" disk_bytes) / $(figure "$1" served_bytes)"
}

# predict SIDE LABEL WORD...
predict()
{
	"$BUILD/ctl/reelctl" plan "$results/$1/access.log" memory "$budget" "${@:3}" --json |
		jq -r '"\(.miss_ratio_stock) \(.miss_ratio)"' |
		awk -v label="$2" -v stock="$stock" -v module="$module" '{
			printf "  %-36s %10.3f %10.3f   off by %+.0f%% and %+.0f%%\n", label, $1, $2,
			       100 * ($1 / stock - 1), 100 * ($2 / module - 1)
		}'
}

budget=$(($(figure stock free_kib) >> 10))M
stock=$(measured stock)
module=$(measured module)
echo "Disk bytes per byte served, and what 'reelctl plan LOG memory $budget' predicts:"
printf '  %-36s %10.3f %10.3f\n' measured "$stock" "$module"
for side in module stock; do
	predict "$side" "from the $side run's log"
	predict "$side" "  told the rate too" rate "$2B/s"
done
echo "A log of viewers who stall shows neither a title's rate nor its length."
