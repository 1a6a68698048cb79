#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# The manual pages and the completion keep up with reelctl.

TOP=$(realpath "${0%/*}/../..")
MAN=$TOP/docs/man
TMPDIR=$(mktemp -d)
trap 'rm -r "$TMPDIR"' EXIT

. "$TOP/selftests/lib/checks.sh"

# listed [COMMAND]: prints the commands, or the keywords of one.
listed()
{
	"$REELCTL" "$@" --help | sed -En 's/^  ([a-z][-a-z]*) .*/\1/p'
}

pages_are_well_formed()
{
	mandoc -T lint -W warning "$MAN"/*
}

each_command_has_an_entry()
{
	diff <(listed | sort) \
	     <(sed -En 's/^\.It Cm ([a-z]+).*/\1/p' "$MAN/reelctl.8" | sort -u)
}

each_setting_has_an_entry()
{
	diff <(printf '%s\n' watch disk popularity; listed set) \
	     <(sed -En 's/^\.It Cm ([-a-z]+).*/\1/p' "$MAN/reelcache.conf.5")
	diff <(listed set) <("$REELCTL" setconf - --dry-run <<<'#' | cut -d' ' -f1)
}

# marked_up PAGE...: standard input has words, and each stands in a macro of one of the pages.
marked_up()
{
	sort -u >"$TMPDIR/wanted"
	[[ -s $TMPDIR/wanted ]]
	sed -n 's/Fl /-/g; s/^\.//p' "$@" | tr ' ' '\n' | sort -u >"$TMPDIR/found"
	comm -23 "$TMPDIR/wanted" "$TMPDIR/found" | diff - /dev/null
}

# keywords COMMAND: prints the keywords and options that its help has.
keywords()
{
	echo "$1"
	"$REELCTL" "$1" --help | sed -n 1p | tr -cs '[:alpha:]_-' '\n' | grep -x '[-a-z]*[a-z]' |
		grep -vx reelctl
	case $1 in
	# These list settings, or explain their output.
	set | setconf | status | streams | titles)
		;;
	*)
		# One line of simulate's prose begins with "of".
		"$REELCTL" "$1" --help | sed -En 's/^  ([-a-z]+[a-z]) .*/\1/p' | grep -vx of || true
		;;
	esac
}

each_keyword_is_documented()
{
	local command page

	for command in $(listed); do
		page=$MAN/reelctl-$command.8
		[[ -e $page ]] || page=$MAN/reelctl.8
		keywords "$command" | grep -vx -- --json | marked_up "$page"
	done
}

# Keys are told from the source's other strings by their units. That also finds the names of
# metrics, without their prefix, and one key that only the scanner and reelctl exchange.
each_json_key_with_a_unit_is_documented()
{
	grep -rhoE --include='*.c' '"[a-z][a-z_]*_(bytes|per_s|us|ratio)"' "$TOP/ctl" | tr -d '"' |
		grep -vx done_bytes |
		marked_up "$MAN"/* <(sed s/reelcache_//g "$MAN/reelctl-metrics.8")
}

each_tracepoint_is_documented()
{
	sed -En 's/^(TRACE_EVENT\(|DEFINE_EVENT\(\w+, )(\w+),.*/\2/p' "$TOP/kmod/trace.h" |
		marked_up "$MAN/reelcache.7"
}

# references: prints each page of ours that is referred to, and any section that is named.
references()
{
	awk '$1 == ".Sx" { sub(/^.Sx /, ""); sub(/ [.,;]$/, ""); print FILENAME, $0 }
	     $1 == ".Xr" && $2 ~ /^reel/ { print $2 "." $3, section }
	     { section = match($0, /[A-Z][A-Z ]+ in$/) ? substr($0, RSTART, RLENGTH - 3) : "" }' ./*
}

references_resolve()
{
	local page section

	cd "$MAN" || return
	references >"$TMPDIR/references"
	while read -r page section; do
		grep -q "^\.Sh ${section:-NAME}$" "$page"
	done <"$TMPDIR/references"
	for page in *; do
		[[ $page == reelctl.8 ]] || grep -q "^\.Xr ${page%.*} ${page##*.}" reelctl.8
	done
}

# offers LINE WORD...: with the cursor after LINE, just those are offered.
offers()
{
	# shellcheck disable=SC2016
	local program='
		. /usr/share/bash-completion/bash_completion
		. "$1"
		COMP_LINE=$2 COMP_POINT=${#2}
		read -ra COMP_WORDS <<<"$2"
		[[ $2 != *" " ]] || COMP_WORDS+=("")
		COMP_CWORD=$((${#COMP_WORDS[@]} - 1))
		_reelctl 2>/dev/null
		printf "%s\n" "${COMPREPLY[@]}" | sort -u'

	diff <(printf '%s\n' "${@:2}" | sort) \
	     <(bash -c "$program" bash "$TOP/etc/reelctl.bash" "${tool:-$REELCTL} $1")
}

commands_keys_and_values_are_completed()
{
	offers 'se' set setconf
	offers '--json stre' streams
	offers 'set memory 1G re' retention
	offers 'set admission ' off observe enforce
	offers 'set memory ' auto
	offers 'set buffer ' auto
	offers 'watch / ' user cgroup
	offers 'watch / user roo' root
	offers 'disk / access 1ms t' transfer
	offers 'popularity load x --r' --root --resume-column
	offers "popularity load --root / $TOP/COP" "$TOP/COPYING"
	offers 'simulate me' memory
	offers 'top ' interval
	offers 'state ' save restore
	offers "setconf $TOP/etc/reelcache.c" "$TOP/etc/reelcache.conf"
}

watches_are_offered_as_text()
{
	local tool=$TMPDIR/reelctl

	cat >"$tool" <<-'EOF'
	#!/bin/sh
	printf '%s\n' 'rate 4Mbit' 'watch /a user b' 'watch "/b c" cgroup /d' 'watch /$(false)'
	EOF
	chmod +x "$tool"
	# shellcheck disable=SC2016
	offers 'unwatch /' /a '/b c' '/$(false)'
}

run_checks pages_are_well_formed each_command_has_an_entry each_setting_has_an_entry \
	each_keyword_is_documented each_json_key_with_a_unit_is_documented \
	each_tracepoint_is_documented references_resolve \
	commands_keys_and_values_are_completed watches_are_offered_as_text
