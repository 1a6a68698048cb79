# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
#
# Installing and unpacking Debian packages. Needs common.sh.

as_root()
{
	if ((EUID == 0)); then
		"$@"
	elif command -v sudo >/dev/null; then
		sudo "$@"
	else
		die "this needs root, and there is no sudo: $*"
	fi
}

apt_get()
{
	locked "$CACHE/locks/apt" as_root env DEBIAN_FRONTEND=noninteractive \
		apt-get -qq -y -o DPkg::Lock::Timeout=300 -o Dpkg::Use-Pty=0 "$@" >&2
}

# One unreachable source fails the update, though it may not be a needed one.
update_lists()
{
	say "Updating the package lists"
	apt_get update || say "Carrying on with the lists that could be fetched"
}

# need_packages PACKAGE...: installs those that are missing.
need_packages()
{
	local package installed missing=()

	command -v apt-get >/dev/null || die "the set-up needs Debian 12"
	installed=$(dpkg-query -W -f '${db:Status-Status} ${Package}\n')
	for package; do
		grep -qxF "installed $package" <<<"$installed" || missing+=("$package")
	done
	((${#missing[@]})) || return 0

	update_lists
	say "Installing ${missing[*]}"
	apt_get install --no-install-recommends --no-remove "${missing[@]}" 2>&1 |
		sed -E '/^(Selecting|Preparing|Unpacking|Setting up|Processing|\(Reading)/d' >&2
}

# ask_apt COMMAND NAME: apt-cache can take seconds, so its answer is kept until the
# lists change.
ask_apt()
{
	local record=$CACHE/records/$1-$2 text

	if [[ ! $record -nt /var/lib/apt/lists ]]; then
		text=$(apt-cache -o APT::Cache::AllVersions=false "$@" 2>/dev/null) || true
		if [[ -z $text ]]; then
			update_lists
			text=$(apt-cache -o APT::Cache::AllVersions=false "$@") || true
		fi
		[[ $text ]] ||
			die "no package $2: are bookworm and bookworm-security among apt's sources?"
		mkdir -p "${record%/*}"
		echo "$text" >"$record.$BASHPID"
		mv "$record.$BASHPID" "$record"
	fi
	cat "$record"
}

# package_field PACKAGE FIELD: prints a field of the version that apt would install.
package_field()
{
	ask_apt show "$1" | sed -n "s/^$2: //p"
}

# dependency PACKAGE REGEX: prints the first dependency whose name matches.
dependency()
{
	local names

	names=$(package_field "$1" Depends | tr ',|' '\n' | awk '{ print $1 }')
	grep -m1 -E "$2" <<<"$names" || die "$1 depends on nothing like $2"
}

# unpack_packages PACKAGE...: extracts them into the working directory. None of
# their scripts run, so the host gains no kernel and no service.
unpack_packages()
{
	local deb

	say "Fetching $*"
	# The archive drops superseded versions, which old lists still name.
	if ! download_packages "$@"; then
		update_lists
		download_packages "$@"
	fi
	for deb in *.deb; do
		dpkg-deb -x "$deb" .
		rm "$deb"
	done
}

# apt's own unprivileged user cannot write to a cache under a home directory.
download_packages()
{
	apt-get -qq -o APT::Sandbox::User="$(id -un)" download "$@"
}

# linux_source: prints the path of Debian's tarball of the 6.12 source.
linux_source()
{
	local version dir

	version=$(package_field linux-source-6.12 Version)
	dir=$(cached "source-$version" unpack_packages linux-source-6.12)
	echo "$dir/usr/src/linux-source-6.12.tar.xz"
}
