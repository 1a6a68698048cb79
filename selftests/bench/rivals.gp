# SPDX-License-Identifier: GPL-2.0
#
# Draws rivals.svg from the files that rivals.awk writes.

set terminal svg size 960,340 font 'sans-serif,12' background 'white'
set output 'rivals.svg'
set multiplot layout 1,3
set style fill solid 0.8 noborder
set boxwidth 0.7
set border 3
set xtics rotate by -40 nomirror scale 0
set ytics nomirror
set grid ytics
set bmargin 5
set offsets 0.6, 0.6, 0, 0
set pointintervalbox 0
unset key

do for [name in 'sharing overload server'] {
	set title name . (name eq 'sharing' ? ': disk bytes per byte served' : ': played to the end')
	set yrange [0:1]
	plot name . '.dat' using 0:2:($5 > 0 ? 0x1b6ca8 : 0x999999):xtic(1) with boxes lc rgb variable, \
	     '' using 0:2:3:4 with yerrorbars lc 'black' pt 0
}
unset multiplot
