# SPDX-License-Identifier: GPL-2.0
#
# Turns "tmux capture-pane -peN" of ASCII text, 80 columns wide, into SVG. Each run
# of text is stretched over its columns, so that any monospaced font will do.

BEGIN {
	COLUMNS = 80; WIDTH = 9; HEIGHT = 19; MARGIN = 10
	PAPER = "#16181d"; INK = "#d5d8de"; FAINT = "#79808c"; BRIGHT = "#fff"
	split("#f2777a #8fd18a #f0c674 #7aa6da #d29be0 #6fcfd6", palette)
}

function obey(codes,    list, count, i, code) {
	count = split(codes, list, ";")
	for (i = 1; i <= count; i++) {
		code = list[i] + 0
		if (code == 0)
			bold = faint = reversed = 0
		if (code == 0 || code == 39)
			colour = ""
		if (code >= 31 && code <= 36)
			colour = palette[code - 30]
		bold = bold || code == 1
		faint = faint || code == 2
		reversed = reversed || code == 7
	}
}

function draw_words(text, at, fill,    words) {
	while (match(text, /[^ ]+( [^ ]+)*/)) {
		words = substr(text, RSTART, RLENGTH)
		gsub(/&/, "\\&amp;", words)
		gsub(/</, "\\&lt;", words)
		body = body sprintf("<text x=\"%d\" y=\"%d\" textLength=\"%d\"%s%s>%s</text>",
				    MARGIN + (at + RSTART - 1) * WIDTH, MARGIN + NR * HEIGHT - 5,
				    RLENGTH * WIDTH, fill == INK ? "" : " fill=\"" fill "\"",
				    bold ? " font-weight=\"bold\"" : "", words)
		at += RSTART + RLENGTH - 1
		text = substr(text, RSTART + RLENGTH)
	}
}

function draw(text,    fill) {
	fill = colour ? colour : faint ? FAINT : bold ? BRIGHT : INK
	if (reversed && text != "")
		body = body sprintf("<rect x=\"%d\" y=\"%d\" width=\"%d\" height=\"%d\" fill=\"%s\"/>",
				    MARGIN + column * WIDTH, MARGIN + (NR - 1) * HEIGHT + 1,
				    length(text) * WIDTH, HEIGHT - 2, fill)
	draw_words(text, column, reversed ? PAPER : fill)
	column += length(text)
}

{
	column = 0
	count = split($0, runs, "\033\\[")
	draw(runs[1])
	for (run = 2; run <= count; run++) {
		end = index(runs[run], "m")
		obey(substr(runs[run], 1, end - 1))
		draw(substr(runs[run], end + 1))
	}
	body = body "\n"
}

END {
	printf "<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"%d\" height=\"%d\" fill=\"%s\"\n",
	       COLUMNS * WIDTH + 2 * MARGIN, NR * HEIGHT + 2 * MARGIN, INK
	print " font-family=\"DejaVu Sans Mono,Menlo,Liberation Mono,monospace\" font-size=\"15\">"
	printf "<rect width=\"100%%\" height=\"100%%\" rx=\"6\" fill=\"%s\"/>\n%s</svg>\n", PAPER, body
}
