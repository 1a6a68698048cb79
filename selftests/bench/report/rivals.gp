# SPDX-License-Identifier: GPL-2.0
#
# Draws rivals.svg from the files that rivals.awk writes.

cases = system('for name in sharing ahead-30 ahead-90 overload server; do ' . \
	       'test ! -e $name.dat || printf "%s " $name; done')

set terminal svg size 320 * words(cases),380 font 'sans-serif,12' background 'white'
set output 'rivals.svg'
set multiplot layout 1,words(cases)
set style fill solid 0.8 noborder
set boxwidth 0.7
set border 3
set xtics rotate by -40 nomirror scale 0
set ytics nomirror
set grid ytics
set bmargin 7
set offsets 0.6, 0.6, 0, 0
set pointintervalbox 0
unset key

do for [name in cases] {
	slow = name eq 'overload' || name eq 'server'
	set title name . (slow ? ': played to the end' : ': disk bytes per byte served')
	set yrange [0:1]
	plot name . '.dat' using 0:2:($5 > 0 ? 0x1b6ca8 : 0x999999):xtic(1) with boxes lc rgb variable, \
	     '' using 0:2:3:4 with yerrorbars lc 'black' pt 0
}
unset multiplot
