# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
#
# Disks that are large in the guest and take no room on the host. Needs common.sh.

# blank_image IMAGE [DIR]: makes an ext4 image with what is in DIR, and a file
# for each line "PATH BYTES" of standard input. A path may have spaces, but no
# double quote.
#
# The files read as zeros, but have no holes: each has blocks of its own, which
# the guest has to fetch from its disk. It is the image that is sparse.
blank_image()
{
	local files count kib others=0 complaints

	files=$(cat)
	count=$(wc -l <<<"$files")
	kib=$(awk '$NF > most { most = $NF } END { print 4 * int(most / 4096 + 1) }' <<<"$files")

	[[ -z ${2-} ]] || others=$(find "$2" | wc -l)

	truncate -s $((count * kib * 11 / 10 + others * 5 + 262144))K "$1"
	blank_profile "$count" "$kib" >"$1.conf"
	MKE2FS_CONFIG=$1.conf mke2fs -q -t ext4 -N $((2 * count + others + 1024)) ${2:+-d "$2"} \
		-E lazy_itable_init=0 "$1" >&2
	rm "$1.conf"

	# Whatever fails, the exit status of debugfs is 0.
	complaints=$(name_blanks "${2-}" <<<"$files" | debugfs -w -f - "$1" 2>&1 >/dev/null | sed 1d)
	[[ -z $complaints ]] || die "cannot make $1: $complaints"
}

# small_files DIR: makes a file of one block under DIR for each path on standard input.
small_files()
{
	local paths

	paths=$(cat)
	mkdir -p "$1"
	(
		cd "$1" || exit
		sed -n 's,/[^/]*$,,p' <<<"$paths" | uniq | xargs -r -d '\n' mkdir -p
		awk 'BEGIN { block = sprintf("%4095s", "") } { print block >$0; close($0) }' <<<"$paths"
		chmod -R a+rX .
	)
}

# blank_profile COUNT KIB: only mke2fs can give a file blocks without writing them.
blank_profile()
{
	cat <<-EOF
	[fs_types]
	ext4 = {
		features = extent,huge_file,flex_bg,sparse_super2,filetype,dir_index,64bit
		blocksize = 4096
		inode_size = 256
		make_hugefiles = true
		zero_hugefiles = false
		hugefiles_dir = /blank
		hugefiles_name = file
		hugefiles_digits = 5
		num_hugefiles = $1
		hugefiles_size = $2K
	}
	EOF
}

# name_blanks [DIR]: turns the list of files into commands for debugfs. The image has the
# directories at the top of DIR already.
name_blanks()
{
	GIVEN=${1:+$(find "$1" -mindepth 1 -maxdepth 1 -type d -printf '/%P\n')} awk 'BEGIN {
		for (i = split(ENVIRON["GIVEN"], names, "\n"); i; i--)
			given[names[i]]
	}
	{
		size = $NF
		sub(/ [^ ]*$/, "")
		depth = split($0, names, "/")
		dir = ""
		for (i = 1; i < depth; i++)
			if (!made[dir = dir "/" names[i]]++ && !(dir in given))
				printf "mkdir \"%s\"\n", dir
		# "link" does not make room. This allows for the longest entry being wasted.
		filled[dir] += length(names[depth]) + 12
		if (filled[dir] > 3700) {
			printf "expand_dir \"%s/\"\n", dir
			filled[dir] = length(names[depth]) + 12
		}
		blank = sprintf("/blank/file%05d", NR - 1)
		printf "punch %s %.0f\n", blank, int((size + 4095) / 4096)
		print "set_inode_field", blank, "size", size
		print "set_inode_field", blank, "mode 0100644"
		printf "link %s \"/%s\"\n", blank, $0
		print "unlink", blank
	}'
}
