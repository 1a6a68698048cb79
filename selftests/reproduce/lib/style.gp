# SPDX-License-Identifier: GPL-2.0
#
# What every panel starts with. The colours are told apart by the colour-blind too.

set datafile separator tab
set termoption noenhanced
set linetype 1 linecolor rgb '#0072b2' linewidth 1.5 pointtype 7 pointsize 0.5
set linetype 2 linecolor rgb '#d55e00' linewidth 1.5 pointtype 5 pointsize 0.5
set linetype 3 linecolor rgb '#009e73' linewidth 1.5 pointtype 9 pointsize 0.6
set linetype 4 linecolor rgb '#cc79a7' linewidth 1.5 pointtype 13 pointsize 0.6
set linetype 5 linecolor rgb '#666666' linewidth 1.5 pointtype 11 pointsize 0.6
set border 3
set tics nomirror out scale 0.5
set grid ytics linetype 1 linewidth 0.5 linecolor rgb '#dddddd'
set key Left reverse samplen 1.5
set bars 0.5

style = 'lines'
x_unit = 1.0
y_unit = 1.0
