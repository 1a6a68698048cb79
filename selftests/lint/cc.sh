#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# Stands in for the C compiler. It makes its output only if neither clang-tidy
# nor gcc has a warning, and notes each source under the directory $CHECKED.

. "${0%/*}/../lib/common.sh"

sources=()
flags=()
previous=
for word; do
	case $previous,$word in
	-isystem,* | -iquote,* | -include,* | -[DIU],*) flags+=("$word") ;;
	*,-isystem* | *,-iquote* | *,-include | *,-[DIU]* | *,-std=* | *,-pthread) flags+=("$word") ;;
	*.c) sources+=("$word") ;;
	esac
	previous=$word
done

# The analyzer's graphs are large, and a fifth quicker to walk on huge pages.
export GLIBC_TUNABLES=glibc.malloc.hugetlb=1

# One file a run: the analyzer carries its va_list state from file to file.
for source in "${sources[@]}"; do
	note=$CHECKED/$(realpath --relative-to="$TOP" "$source")
	# Tests build the product's sources again.
	[[ ! $note -nt $CHECKED/started ]] || continue
	if ! report=$(clang-tidy --quiet "$source" \
			-- "${flags[@]}" 2>&1); then
		grep -vE '^[0-9]+ warnings? generated' <<<"$report" >&2
		exit 1
	fi
	install -D /dev/null "$note"
done
# Nobody runs the output, but tests call the leak checker.
exec gcc -Wall -Wextra -Werror "$@" -g0 -fno-sanitize=all -fsanitize=leak
