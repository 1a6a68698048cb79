#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# The manual pages and the completion keep up with reelctl.

TOP=$(realpath "${0%/*}/../..")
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
	mandoc -T lint -W warning "$TOP"/docs/man/*
}

each_command_has_an_entry()
{
	diff <(listed | sort) \
	     <(sed -En 's/^\.It Cm ([a-z]+).*/\1/p' "$TOP/docs/man/reelctl.8" | sort -u)
}

each_setting_has_an_entry()
{
	diff <(printf '%s\n' watch disk popularity; listed set) \
	     <(sed -En 's/^\.It Cm ([-a-z]+).*/\1/p' "$TOP/docs/man/reelcache.conf.5")
	diff <(listed set) <("$REELCTL" setconf - --dry-run <<<'#' | cut -d' ' -f1)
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
	commands_keys_and_values_are_completed watches_are_offered_as_text
