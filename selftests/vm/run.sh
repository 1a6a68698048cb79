#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# Runs one command, or a series of kselftests, in a new guest.
# docs/contributing.md describes the guest.

. "${0%/*}/../lib/common.sh"
. "$TOP/selftests/lib/build.sh"
. "$TOP/selftests/lib/disk.sh"

usage()
{
	cat <<-EOF
	Usage: $0 [OPTION]... [COMMAND [ARGUMENT]...]
	       $0 [OPTION]... -s KSELFTEST...

	COMMAND is a kselftest's name, a file on the host or a program in the guest.
	With none, you get a shell. The exit status is the command's, 125 if the
	guest did not finish or its kernel complained, or $EMULATOR_FAILED if QEMU was at fault.

	  -k KERNEL      6.1, 6.12 (default), debug, or one of Debian 13 as trixie-7.3
	  -m MIB         the guest's RAM ($USUAL_MEMORY, or as debug-programs.txt says)
	  -p COUNT       its processors (2)
	  -i             emulate one processor, whose clock gains 1 ns for each instruction
	  -t SECONDS     the time limit (600; none for a shell)
	  -e NAME=VALUE  set a variable in the guest
	  -d IMAGE       a disk in place of the usual four; the file is never changed
	  -f PORT        lead this port of the host's 127.0.0.1 to the guest's 10.0.2.15:80
	  -o DIR         keep the kernel's log and the guest's /out here
	  -n             build nothing first
	  -s             run up to $SERIES_MAX kselftests in turn, until one fails or leaves the guest
	                 unfit for the next. Each has the time limit, new disks, and DIR/NAME
	                 for its logs and, if it ran, a file "result" with its status and seconds
	EOF
}

readonly GUEST_FAILED=125
readonly USUAL_MEMORY=384
# Each program's disks take a PCI slot.
readonly SERIES_MAX=12
readonly GUEST_PATH=/opt/reelcache:/opt/tools/usr/sbin:/opt/tools/usr/bin:/usr/sbin:/usr/bin

# The default machine computes interrupt routes in ACPI bytecode, which takes the
# debug kernel 20 s for each device. Emulated, "fast" strings go a byte at a time.
readonly QEMU=(
	qemu-system-x86_64 -nodefaults -no-user-config -display none -no-reboot
	-machine q35 -nic none -cpu 'max,-erms,-fsrm,-la57'
)

# What a kernel prints when something is wrong, after any timestamp.
readonly COMPLAINT='^(\[[ 0-9.]*\] )?(WARNING|BUG|Oops|UBSAN|INFO: |rcu: INFO|watchdog: BUG)'\
'|Call Trace:|Kernel panic|Busy inodes|still in use \(|kmemleak.*disabled|^unreferenced object'

# The kernel patches its own code by way of a breakpoint. If the other processor
# translates that code meanwhile, QEMU 7.2 may keep the breakpoint after it has
# gone from memory: the byte before the one in <> is then not "cc". Most patching
# is done at boot.
readonly STALE_CODE='int3: 0000 \[#1\](.*\n){1,8}?.*Code: .* (?!cc)\w\w <'

name=6.12 memory='' processors=2 limit='' out='' port='' build=true by_instructions=false
disks=() in_ram=() series=() in_series=false
declare -A seconds
environment=(
	"PATH=$GUEST_PATH"
	HOME=/root
	REELCACHE_KO=/opt/reelcache/reelcache.ko
	REELCTL=/opt/reelcache/reelctl
	DM_DISABLE_UDEV=1
)

parse_options()
{
	local option

	while getopts k:m:p:it:e:d:f:o:nsh option; do
		case $option in
		k) name=$OPTARG ;;
		m) memory=$OPTARG ;;
		p) processors=$OPTARG ;;
		i) by_instructions=true processors=1 ;;
		t) limit=$OPTARG ;;
		e) environment+=("$OPTARG") ;;
		d) disks+=("$OPTARG") ;;
		f) port=$OPTARG ;;
		o) out=$OPTARG ;;
		n) build=false ;;
		s) in_series=true ;;
		h) usage; exit ;;
		*) usage >&2; exit 1 ;;
		esac
	done
	[[ -z $port ]] || { [[ $port =~ ^[1-9][0-9]{0,4}$ ]] && ((port < 65536)); } ||
		die "-f takes a port from 1 to 65535, not '$port'"
}

check_series()
{
	local program

	(($# && $# <= SERIES_MAX)) || die "-s takes 1 to $SERIES_MAX kselftests"
	((${#disks[@]} == 0)) || die "-s uses the usual disks, so it cannot go with -d"
	[[ -z $(printf '%s\n' "$@" | sort | uniq -d) ]] || die "-s takes each kselftest once"
	for program; do
		[[ $program =~ ^[[:alnum:]_-]+_test(\.sh)?$ &&
		   ( -f $TOP/selftests/kernel/$program || -f $TOP/selftests/kernel/$program.c ) ]] ||
			die "no kselftest is called $program"
	done
}

# build_all [COMMAND]...
build_all()
{
	local program

	need_compiler
	build_product "$name"
	build_programs selftests/lib
	build_programs selftests/bench
	for program; do
		[[ ! -f $TOP/selftests/kernel/$program.c ]] ||
			build_programs selftests/kernel "$BUILD/selftests/kernel/$program"
	done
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

	for file in "$BUILD"/{"$name/reelcache.ko",ctl/reelctl{,-scan,-renditions}} \
		    "$BUILD"/selftests/{lib/mktitle,bench/{viewers,reads,waits},kernel/*_test}; do
		[[ ! -f $file ]] || install "$file" "$work/programs"
	done
}

# released_test.sh finds each release's programs in /opt/reelcache/released/VERSION.
copy_releases()
{
	local releases version dir

	releases=$("$TOP/selftests/vm/released.sh")
	while read -r version dir; do
		install -Dt "$work/programs/released/$version" "$dir"/*
	done <<<"$releases"
}

# debug_needs PROGRAM: prints the rest of its row in debug-programs.txt, if that applies.
debug_needs()
{
	[[ $name != debug ]] || awk -v program="$1" '$1 == program { $1 = ""; print }' \
		"$TOP/selftests/vm/debug-programs.txt"
}

# choose_memory [PROGRAM]...
choose_memory()
{
	local program needed

	[[ -z $memory ]] || return 0
	memory=$USUAL_MEMORY
	for program; do
		read -r needed _ <<<"$(debug_needs "$program")"
		[[ ${needed:--} == - ]] || ((needed < memory)) || memory=$needed
	done
}

# choose_boot_options [PROGRAM]...
choose_boot_options()
{
	local program option

	boot_options=
	for program; do
		read -r _ option _ <<<"$(debug_needs "$program")"
		[[ ${option:--} == - ]] || boot_options+=" $option"
	done
}

# The debug kernel starts a program three times as fast from RAM as from a share.
keep_in_ram()
{
	in_ram=(/bin/{sh,cat,grep,mkdir,rm} "$work/programs/reelctl")
	memory=$((memory + 6))
	environment+=(
		"PATH=/bin:$GUEST_PATH"
		REELCTL=/bin/reelctl REELCTL_SCANNER=/opt/reelcache/reelctl-scan
	)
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
	local needs

	if (($# == 1)); then
		read -ra needs <<<"$(debug_needs "$1")"
		set -- "$1" "${needs[@]:2}"
	fi
	echo "export$(quote "${environment[@]}" "REELCACHE_KERNEL=$name")"
	[[ -z $port ]] || echo 'modprobe virtio_net && /busybox ifconfig eth0 10.0.2.15 up || exit'
	if (($#)); then
		echo 'stty -opost'
		! $in_series || echo "echo; echo 'series: $1'"
		echo "exec$(quote "$(guest_path "$1")" "${@:2}") </dev/null"
	else
		echo 'exec bash -i'
	fi
}

write_series()
{
	local program

	echo "${series[*]}" >"$work/root/series"
	for program in "${series[@]}"; do
		mkdir -p "$out/$program"
		rm -f "$out/$program"/{started,status,result,console.log}
		: >"$out/$program/output.log"
		write_command "$program" >"$work/root/command-$program"
	done
}

# share TAG DIR READONLY
share()
{
	qemu+=(-virtfs "local,mount_tag=$1,path=$2,readonly=$3,security_model=none,multidevs=remap")
}

# Inside another virtual machine, KVM may open and then fail to run a kernel.
# One that has no root filesystem runs as far as a panic.
try_kvm()
{
	timeout --foreground -k 5 10 "${QEMU[@]}" -accel kvm -m 256 -kernel "$kernel/vmlinuz" \
		-append 'console=ttyS0 panic=-1' -serial file:console.log \
		</dev/null &>qemu.log || true
	if grep -qs 'Unable to mount root' console.log; then
		touch works
	else
		say "KVM cannot run a guest here, so guests are emulated"
	fi
}

accelerator()
{
	local boot

	boot=$(digest </proc/sys/kernel/random/boot_id)
	if [[ -w /dev/kvm && -e $(cached "kvm-$boot" try_kvm)/works ]]; then
		echo kvm
	else
		echo tcg,thread=multi
	fi
}

# header_field OFFSET BYTES: prints a number from the x86 boot protocol's header.
header_field()
{
	od -An -j "$1" -N "$2" -tu"$2" "$kernel/vmlinuz"
}

# Emulated, Debian's kernels take as long to unpack themselves as to boot.
unpack_kernel()
{
	local start length

	need_packages zstd
	start=$((($(header_field 0x1f1 1) + 1) * 512 + $(header_field 0x248 4)))
	# The last four bytes are the unpacked size.
	length=$(($(header_field 0x24c 4) - 4))
	dd if="$kernel/vmlinuz" iflag=skip_bytes,count_bytes skip="$start" count="$length" \
		bs=1M status=none | zstd -dq >vmlinux
}

# series.sh finds each program's disks by their slot.
add_series_disks()
{
	local index disk id address

	for index in "${!series[@]}"; do
		for disk in "${!disks[@]}"; do
			id=disk-$index-$disk
			printf -v address %x.%x $((16 + index)) "$disk"
			qemu+=(
				-drive "if=none,id=$id,format=raw,snapshot=on,file=${disks[disk]}"
				-device "virtio-blk-pci,drive=$id,addr=$address,multifunction=on"
			)
		done
	done
}

describe_machine()
{
	local disk haste='' image=$kernel/vmlinuz

	if [[ $name == debug ]]; then
		# KASAN takes an eighth of the RAM, and its kernel is larger too.
		memory=$((memory * 8 / 7 + 56))
		# ACPI's tables give it its clocks, but running their bytecode takes seconds.
		haste='pci=noacpi initcall_blacklist=acpi_init,pnpacpi_init'
	else
		image=$(cached "unpacked-${kernel##*/}" unpack_kernel)/vmlinux
	fi

	# Without KASLR the kernel stays out of the memory that a test unplugs.
	# The emulator translates code anew for each address that it is mapped at.
	# With random ones, to reuse a page that held a library stops a processor for
	# seconds or minutes. See STALE_CODE for why init starts the other processors.
	# On a busy host, the timer may tick too late for the check at boot.
	qemu=(
		"${QEMU[@]}" -m "$memory" -smp "$processors"
		-kernel "$image" -initrd "$work/initramfs"
		-append "console=ttyS0 nokaslr norandmaps mitigations=off loglevel=5 $haste \
			maxcpus=1 noreplace-smp no_timer_check panic=-1 oops=panic panic_on_warn=1 \
			sysctl.kernel.hung_task_timeout_secs=60 \
			sysctl.kernel.hung_task_check_interval_secs=5$boot_options"
		-serial "file:$kernel_log"
		-chardev 'stdio,id=command,signal=off' -serial chardev:command
	)
	if $by_instructions; then
		qemu+=(-accel tcg -icount shift=0)
	else
		qemu+=(-accel "$(accelerator)")
	fi
	# Restricted, the guest can answer on that port and reach nothing.
	[[ -z $port ]] || qemu+=(
		-netdev "user,id=net,restrict=on,ipv6=off,hostfwd=tcp:127.0.0.1:$port-:80"
		-device 'virtio-net-pci,netdev=net,romfile='
	)

	share usr /usr on
	share alternatives /etc/alternatives on
	share tools "$tools" on
	share modules "$kernel/lib/modules" on
	share programs "$work/programs" on
	share src "$TOP" on
	share out "$out" off
	if $in_series; then
		add_series_disks
	else
		for disk in "${disks[@]}"; do
			qemu+=(-drive "if=virtio,format=raw,snapshot=on,file=$disk")
		done
	fi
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

# Keeps each program's time here, since a guest that hangs cannot. The first one's
# includes the boot.
boot_series()
{
	local index=0 start=$SECONDS program=${series[0]}

	TMPDIR=$work timeout --foreground -k 5 0 "${qemu[@]}" </dev/null &>"$output_log" &
	guest=$!
	while kill -0 "$guest" 2>/dev/null; do
		if ((index + 1 < ${#series[@]})) && [[ -e $out/${series[index + 1]}/started ]]; then
			program=${series[++index]} start=$SECONDS
		fi
		seconds[$program]=$((SECONDS - start))
		if ((limit && SECONDS - start > limit)); then
			echo "The guest was stopped after $limit s." >"$work/stopped-$program"
			kill "$guest" || true
			break
		fi
		sleep 0.5
	done
	wait "$guest" || true
	guest=
}

# split_log FILE NAME: gives each program its part of FILE, as NAME in its directory.
split_log()
{
	OUT=$out awk -v program="${series[0]}" -v name="$2" '
		match($0, /series: [-_A-Za-z0-9]+_test(\.sh)?/) {
			program = substr($0, RSTART + 8, RLENGTH - 8)
		}
		{ print >(ENVIRON["OUT"] "/" program "/" name) }' "$1"
}

# When virtio cannot have a descriptor table at once, it does without, but the
# allocator logs that with a trace. Prints the kernel's log without those.
console()
{
	awk '/page allocation failure.*GFP_ATOMIC/ { holding = 1 }
		holding { held = held $0 "\n" }
		!holding { print }
		holding && /<\/TASK>/ {
			if (held !~ / virtqueue_add/)
				printf "%s", held
			holding = held = ""
		}
		END { printf "%s", held }' "$out/console.log"
}

judge()
{
	if grep -qazP "$STALE_CODE" "$out/console.log"; then
		say "The emulator ran code that the kernel had replaced: $out/console.log"
		return "$EMULATOR_FAILED"
	fi
	if grep -aE -m1 -A60 "$COMPLAINT" <(console) >&2; then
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

# Whatever ran after a complaint gets no result: the kernel may have stopped checking.
judge_series()
{
	local program dir status

	: >"$out/${series[0]}/console.log"
	split_log "$kernel_log" console.log
	split_log "$output_log" output.log
	rm "$kernel_log" "$output_log"
	for program in "${series[@]}"; do
		dir=$out/$program status=0
		if [[ ! -e $dir/console.log ]]; then
			say "The guest ended before $program."
			return "$GUEST_FAILED"
		fi
		[[ ! -e $work/stopped-$program ]] || cat "$work/stopped-$program" >>"$dir/output.log"
		out=$dir judge 2>>"$dir/output.log" || status=$?
		echo "$status ${seconds[$program]-0}" >"$dir/result"
		if ((status)); then
			say "$program failed: $dir/output.log"
			return "$status"
		fi
	done
}

clean_up()
{
	[[ -z $guest ]] || kill "$guest"
	rm -rf "$work"
}

parse_options "$@"
shift $((OPTIND - 1))
if $in_series; then
	check_series "$@"
	series=("$@")
fi

kernel=$("$TOP/selftests/vm/kernel.sh" "$name")
tools=$("$TOP/selftests/vm/tools.sh")
! $build || build_all "${series[@]:-${1-}}"

out=$(results_dir vm "$out")
if $in_series; then
	# Several guests may have the same directory.
	kernel_log=$out/$1-console.log output_log=$out/$1-output.log
else
	kernel_log=$out/console.log
	rm -f "$out/status"
fi
: >"$kernel_log"

guest=
work=$(mktemp -d -t reelcache.XXXXXX)
trap clean_up EXIT
install -d "$work"/{root,programs}

((${#disks[@]})) || add_usual_disks
locked "$BUILD/lock" copy_programs
[[ $* != *released_test.sh* ]] || copy_releases
choose_memory "${series[@]:-${1-}}"
choose_boot_options "${series[@]:-${1-}}"
[[ $name != debug ]] || keep_in_ram
if $in_series; then
	write_series
else
	write_command "$@" >"$work/root/command"
fi
"$TOP/selftests/vm/initramfs.sh" "$kernel" "$tools" "$work/root" "${in_ram[@]}" >"$work/initramfs"

describe_machine
if $in_series; then
	limit=${limit:-600} boot_series
	judge_series
elif (($#)); then
	limit=${limit:-600} boot /dev/null
	judge
else
	limit=${limit:-0} boot /dev/stdin
	judge
fi
