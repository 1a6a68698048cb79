// SPDX-License-Identifier: GPL-2.0
#include <math.h>

#include "arrivals.h"
#include "popularity.h"
#include "random.h"

#define ZIPF_EXPONENT	0.8

static unsigned int zipf(uint64_t *state, unsigned int titles)
{
	unsigned int title;
	double left = 0;

	for (title = 1; title <= titles; title++)
		left += pow(title, -ZIPF_EXPONENT);
	left = random_between(state, 0, left);
	for (title = 1; title < titles; title++) {
		left -= pow(title, -ZIPF_EXPONENT);
		if (left < 0)
			break;
	}
	return title;
}

bool arrivals_next(struct arrivals *arrivals)
{
	unsigned int earlier = arrivals->number++;

	if (arrivals->count)
		arrivals->time = arrivals->duration * earlier / arrivals->count;
	else
		arrivals->time += random_exponential(&arrivals->random) / arrivals->per_second;

	if (arrivals->from_file)
		arrivals->title = popularity_draw(&arrivals->random, arrivals->time);
	else if (arrivals->count)
		arrivals->title = earlier % arrivals->titles + 1;
	else
		arrivals->title = zipf(&arrivals->random, arrivals->titles);
	return arrivals->count ? earlier < arrivals->count : arrivals->time < arrivals->duration;
}
