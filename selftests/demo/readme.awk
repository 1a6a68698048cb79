# SPDX-License-Identifier: GPL-2.0
#
# Prints the configuration in README.md: its first code block with a "watch" line. The block
# is either the file itself, or commands that echo lines into /etc/reelcache.conf.

/^```/ {
	if (config ~ /(^|\n)watch /) {
		printf "%s", config
		found = 1
		exit
	}
	inside = !inside
	commands = $0 == "```sh"
	config = ""
	next
}

inside && !commands {
	config = config $0 "\n"
}

inside && commands && /^echo '.*' *>>? *\/etc\/reelcache\.conf/ {
	split($0, words, "'")
	config = config words[2] "\n"
}

END {
	exit !found
}
