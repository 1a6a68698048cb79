# SPDX-License-Identifier: GPL-2.0
#
# Plots each series of names[] from its block, $data1 and so on, which has
# X MEAN LEAST MOST.

block(i) = sprintf('$data%d', i)
x(n) = column(n) / x_unit
y(n) = column(n) / y_unit

if (style eq 'bands') {
	plot for [i = 1:|names|] block(i) using (x(1)):(y(3)):(y(4)) with filledcurves \
		linetype i fillstyle transparent solid 0.2 noborder notitle, \
	     for [i = 1:|names|] block(i) using (x(1)):(y(2)) with lines linetype i title names[i]
}
if (style eq 'bars') {
	set style histogram errorbars gap 1 linewidth 1
	set style fill solid 0.8 border linecolor rgb 'black'
	plot for [i = 1:|names|] block(i) using (y(2)):(y(3)):(y(4)):xticlabels(1) \
		with histograms linetype i linewidth 0.5 title names[i]
}
if (style eq 'lines') {
	plot for [i = 1:|names|] block(i) using (x(1)):(y(2)):(y(3)):(y(4)) with yerrorlines \
		linetype i title names[i]
}
