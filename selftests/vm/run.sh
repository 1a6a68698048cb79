#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# Runs one command in a new guest. docs/testing.md describes the guest.

. "${0%/*}/../lib/common.sh"
. "$TOP/selftests/lib/build.sh"
. "$TOP/selftests/lib/disk.sh"

usage()
{
	cat <<-EOF
	Usage: $0 [OPTION]... [COMMAND [ARGUMENT]...]

	COMMAND is a kselftest's name, a file on the host or a program in the guest.
	With none, you get a shell. The exit status is the command's, or 125 if the
	guest did not finish or its kernel complained.

	  -k KERNEL      6.1, 6.12 (default) or debug
	  -m MIB         the guest's RAM (384)
	  -t SECONDS     the time limit (600; none for a shell)
	  -e NAME=VALUE  set a variable in the guest
	  -d IMAGE       a disk in place of the usual four; the file is never changed
	  -o DIR         keep the kernel's log and the guest's /out here
	  -n             build nothing first
	EOF
}

readonly GUEST_FAILED=125

# What a kernel prints when something is wrong, after any timestamp.
readonly COMPLAINT='^(\[[ 0-9.]*\] )?(WARNING|BUG|Oops|UBSAN|INFO: |rcu: INFO|watchdog: BUG)'\
'|Call Trace:|Kernel panic|Busy inodes|still in use \(|kmemleak.*disabled|^unreferenced object'

name=6.12 memory=384 limit='' out='' build=true
disks=()
environment=(
	PATH=/opt/reelcache:/opt/tools/usr/sbin:/opt/tools/usr/bin:/usr/sbin:/usr/bin
	HOME=/root
	REELCACHE_KO=/opt/reelcache/reelcache.ko
	REELCTL=/opt/reelcache/reelctl
	DM_DISABLE_UDEV=1
)

parse_options()
{
	local option

	while getopts k:m:t:e:d:o:nh option; do
		case $option in
		k) name=$OPTARG ;;
		m) memory=$OPTARG ;;
		t) limit=$OPTARG ;;
		e) environment+=("$OPTARG") ;;
		d) disks+=("$OPTARG") ;;
		o) out=$OPTARG ;;
		n) build=false ;;
		h) usage; exit ;;
		*) usage >&2; exit 1 ;;
		esac
	done
}

build_all()
{
	need_compiler
	build_product "$name"
	build_programs selftests/lib
	build_programs selftests/bench
	if [[ -f $TOP/selftests/kernel/${1-}.c ]]; then
		build_programs selftests/kernel "$BUILD/selftests/kernel/$1"
	fi
}

add_usual_disks()
{
	local library

	library=$(library_image)
	truncate -s 4G "$work/scratch.img"
	disks=("$library" "$library" "$(slow "$library")" "$work/scratch.img")
	environment+=(
		REELCACHE_DISK=/dev/vda REELCACHE_DISK2=/dev/vdb
		REELCACHE_SLOW_DISK=/dev/vdc REELCACHE_SCRATCH_DISK=/dev/vdd
	)
}

# The guest gets copies, so that a rebuild does not pull them from under it.
copy_programs()
{
	local file

	for file in "$BUILD"/{"$name/reelcache.ko",ctl/reelctl} \
		    "$BUILD"/selftests/{lib/mktitle,bench/viewers,kernel/*_test}; do
		[[ ! -f $file ]] || install "$file" "$work/programs"
	done
}

# guest_path COMMAND: prints what the guest knows COMMAND as.
guest_path()
{
	local path

	path=$(realpath -m -- "$1")
	if [[ -f $TOP/selftests/kernel/$1 && $1 == *.sh ]]; then
		echo "/src/selftests/kernel/$1"
	elif [[ $1 != */* || ! -f $path || $path == /usr/* ]]; then
		echo "$1"
	elif [[ $path == "$TOP"/* ]]; then
		echo "/src${path#"$TOP"}"
	else
		install "$path" "$work/programs"
		echo "/opt/reelcache/${path##*/}"
	fi
}

quote()
{
	local word

	for word; do
		printf " '%s'" "${word//\'/\'\\\'\'}"
	done
}

write_command()
{
	echo "export$(quote "${environment[@]}" "REELCACHE_KERNEL=$name")"
	if (($#)); then
		echo 'stty -opost'
		echo "exec$(quote "$(guest_path "$1")" "${@:2}") </dev/null"
	else
		echo 'exec bash -i'
	fi
}

# share TAG DIR READONLY
share()
{
	qemu+=(-virtfs "local,mount_tag=$1,path=$2,readonly=$3,security_model=none,multidevs=remap")
}

describe_machine()
{
	local disk

	# KASAN takes an eighth of the RAM, and its kernel is larger too.
	[[ $name != debug ]] || memory=$((memory * 8 / 7 + 56))

	# The default machine computes interrupt routes in ACPI bytecode, which
	# takes the debug kernel 20 s for each device.
	# Without KASLR the kernel stays out of the memory that a test unplugs.
	qemu=(
		qemu-system-x86_64 -nodefaults -no-user-config -display none -no-reboot
		-machine q35 -nic none -cpu max -smp 2 -m "$memory"
		-kernel "$kernel/vmlinuz" -initrd "$work/initramfs"
		-append "console=ttyS0 nokaslr loglevel=5 panic=-1 oops=panic panic_on_warn=1 \
			sysctl.kernel.hung_task_timeout_secs=60 \
			sysctl.kernel.hung_task_check_interval_secs=5"
		-serial "file:$out/console.log"
		-chardev 'stdio,id=command,signal=off' -serial chardev:command
	)
	# QEMU takes the first accelerator that works.
	[[ ! -w /dev/kvm ]] || qemu+=(-accel kvm)
	qemu+=(-accel 'tcg,thread=multi')

	share usr /usr on
	share alternatives /etc/alternatives on
	share tools "$tools" on
	share modules "$kernel/lib/modules" on
	share programs "$work/programs" on
	share src "$TOP" on
	share out "$out" off
	for disk in "${disks[@]}"; do
		qemu+=(-drive "if=virtio,format=raw,snapshot=on,file=$disk")
	done
}

# boot INPUT. QEMU runs in the background so that a signal reaches clean_up at
# once, and writes through cat because it makes its output non-blocking.
boot()
{
	local status=0

	mkfifo "$work/output"
	cat "$work/output" &
	TMPDIR=$work timeout --foreground -k 5 "$limit" "${qemu[@]}" <"$1" >"$work/output" &
	guest=$!
	wait "$guest" || status=$?
	guest=
	wait
	((status != 124)) || say "The guest was stopped after $limit s."
}

judge()
{
	if grep -aE -m1 -A60 "$COMPLAINT" "$out/console.log" >&2; then
		say "The guest's kernel complained: $out/console.log"
		return "$GUEST_FAILED"
	fi
	if [[ ! -s $out/status ]]; then
		tail -n 20 "$out/console.log" >&2
		say "The guest did not finish: $out/console.log"
		return "$GUEST_FAILED"
	fi
	return "$(<"$out/status")"
}

clean_up()
{
	[[ -z $guest ]] || kill "$guest"
	rm -rf "$work"
}

parse_options "$@"
shift $((OPTIND - 1))

kernel=$("$TOP/selftests/vm/kernel.sh" "$name")
tools=$("$TOP/selftests/vm/tools.sh")
! $build || build_all "$@"

out=$(results_dir vm "$out")
rm -f "$out/status"
: >"$out/console.log"

guest=
work=$(mktemp -d -t reelcache.XXXXXX)
trap clean_up EXIT
install -d "$work"/{root,programs}

((${#disks[@]})) || add_usual_disks
locked "$BUILD/lock" copy_programs
write_command "$@" >"$work/root/command"
"$TOP/selftests/vm/initramfs.sh" "$kernel" "$tools" "$work/root" >"$work/initramfs"

describe_machine
if (($#)); then
	limit=${limit:-600} boot /dev/null
else
	limit=${limit:-0} boot /dev/stdin
fi
judge
