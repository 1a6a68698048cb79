// SPDX-License-Identifier: GPL-2.0
#include <errno.h>
#include <inttypes.h>
#include <stdio.h>
#include <string.h>
#include <sys/sysinfo.h>

#include <linux/reelcache.h>

#include "base/report.h"
#include "base/text.h"
#include "base/units.h"
#include "base/util.h"

/* Lists rise in scale, and end with a scale of 0. */
struct unit {
	uint64_t scale;
	const char *shown;
	const char *typed;
	const char *alias;
};

static const struct unit sizes[] = {
	{ 1, "B", "", NULL },
	{ 1ULL << 10, "KiB", "K", "k" },
	{ 1ULL << 20, "MiB", "M", "m" },
	{ 1ULL << 30, "GiB", "G", "g" },
	{ 1ULL << 40, "TiB", "T", "t" },
	{}
};

static const struct unit times[] = {
	{ 1, "us", "us", NULL },
	{ 1000, "ms", "ms", NULL },
	{ 1000000, "s", "s", NULL },
	{ 60000000, "min", "min", NULL },
	{ 3600000000, "h", "h", NULL },
	{}
};

static const struct unit bit_rates[] = {
	{ 1, "bit/s", "bit", NULL },
	{ 1000, "kbit/s", "kbit", "Kbit" },
	{ 1000000, "Mbit/s", "Mbit", "mbit" },
	{ 1000000000, "Gbit/s", "Gbit", "gbit" },
	{}
};

static const struct unit byte_rates[] = {
	{ 1, "B/s", "B/s", NULL },
	{ 1ULL << 10, "KiB/s", "KiB/s", "K/s" },
	{ 1ULL << 20, "MiB/s", "MiB/s", "M/s" },
	{ 1ULL << 30, "GiB/s", "GiB/s", "G/s" },
	{ 1ULL << 40, "TiB/s", "TiB/s", "T/s" },
	{}
};

static const struct unit ratios[] = {
	{ REELCACHE_RATIO_ONE / 100, "%", "%", NULL },
	{ REELCACHE_RATIO_ONE, "", "", NULL },
	{}
};

static const struct unit counts[] = {
	{ 1, "", "", NULL },
	{}
};

static const struct {
	const struct unit *units;
	const char *example;
} quantities[] = {
	[QUANTITY_SIZE] = { sizes, "a size such as 256M or 1.5G" },
	[QUANTITY_TIME] = { times, "a time such as 2s, 16ms, 5min or 1h" },
	[QUANTITY_BIT_RATE] = { bit_rates, "a rate such as 4Mbit or 512KiB/s" },
	[QUANTITY_BYTE_RATE] = { byte_rates, "a rate such as 20MiB/s or 167Mbit" },
	[QUANTITY_RATIO] = { ratios, "a ratio such as 0.38 or 38%" },
	[QUANTITY_COUNT] = { counts, "a whole number" },
};

/* Returns 0 for a suffix that is not in the list. */
static uint64_t find_scale(const struct unit *unit, const char *suffix)
{
	for (; unit->scale; unit++)
		if (!strcmp(suffix, unit->shown) || !strcmp(suffix, unit->typed) ||
		    (unit->alias && !strcmp(suffix, unit->alias)))
			break;
	return unit->scale;
}

static int parse_in(const struct unit *units, const char *text, uint64_t *value)
{
	const char *point = text + strspn(text, DIGITS);
	const char *end = *point == '.' ? point + 1 + strspn(point + 1, DIGITS) : point;
	uint64_t scale = find_scale(units, end), whole = 0, fraction = 0;

	if (!scale || end == text || end[-1] == '.')
		return -EINVAL;

	for (; text < point; text++)
		if (__builtin_mul_overflow(whole, 10, &whole) ||
		    __builtin_add_overflow(whole, *text - '0', &whole))
			return -ERANGE;

	/* From the last digit back, any number of them is exact and stays under the scale. */
	while (--end > point)
		fraction = ((*end - '0') * scale + fraction) / 10;

	if (__builtin_mul_overflow(whole, scale, &whole) ||
	    __builtin_add_overflow(whole, fraction, value))
		return -ERANGE;
	return 0;
}

int units_parse(enum quantity quantity, const char *text, uint64_t *value)
{
	int err;

	if (quantity == QUANTITY_COUNT && strchr(text, '.'))
		return -EINVAL;
	if (quantity != QUANTITY_BIT_RATE && quantity != QUANTITY_BYTE_RATE)
		return parse_in(quantities[quantity].units, text, value);

	err = parse_in(bit_rates, text, value);
	if (!err)
		*value /= 8;
	return err == -EINVAL ? parse_in(byte_rates, text, value) : err;
}

int units_argument(const char *key, const char *text, const struct range *range, uint64_t *value)
{
	enum quantity quantity = range->quantity;
	int err = units_parse(quantity, text, value);
	struct amount min, max;

	if (err == -EINVAL)
		return bad_input("%s '%s' is not valid; give %s",
				 key, text, quantities[quantity].example);
	if (!err && *value >= range->min && *value <= range->max)
		return 0;

	min = units_exact(quantity, range->min);
	max = units_exact(quantity, range->max);
	return bad_input("%s '%s' is out of range; give %s to %s", key, text, min.text, max.text);
}

static uint64_t share_of_ram(uint64_t ratio)
{
	struct sysinfo info = {};
	uint64_t ram;

	sysinfo(&info);
	ram = (uint64_t)info.totalram * info.mem_unit;
	return ram / REELCACHE_RATIO_ONE * ratio +
	       ram % REELCACHE_RATIO_ONE * ratio / REELCACHE_RATIO_ONE;
}

int units_memory(const char *key, const char *text, uint64_t *bytes)
{
	bool percent = strchr(text, '%');
	int err = units_parse(percent ? QUANTITY_RATIO : QUANTITY_SIZE, text, bytes);

	if (err == -EINVAL)
		return bad_input("%s '%s' is not valid; give a size such as 256M, or a share of RAM such as 50%%",
				 key, text);
	if (err || (percent && *bytes > REELCACHE_RATIO_ONE))
		return bad_input("%s '%s' is out of range; give less than the machine has",
				 key, text);
	if (percent)
		*bytes = share_of_ram(*bytes);
	if (*bytes < REELCACHE_MEMORY_MIN)
		return bad_input("%s '%s' is out of range; give at least %lluM",
				 key, text, REELCACHE_MEMORY_MIN >> 20);
	return 0;
}

/* The length of a @number with a point, less the decimals that say nothing. */
static size_t without_zeros(const char *number)
{
	size_t length = strlen(number);

	while (number[length - 1] == '0')
		length--;
	return length - (number[length - 1] == '.');
}

struct amount units_rounded(enum quantity quantity, uint64_t value)
{
	const struct unit *unit = quantities[quantity].units;
	double number = (double)value * (quantity == QUANTITY_BIT_RATE ? 8 : 1);
	struct amount amount;
	size_t length;

	while (quantity != QUANTITY_RATIO && unit[1].scale && number >= (double)unit[1].scale)
		unit++;
	number /= (double)unit->scale;

	snprintf(amount.text, sizeof(amount.text), "%.*f", number < 100 ? 2 : 1, number);
	length = without_zeros(amount.text);
	snprintf(amount.text + length, sizeof(amount.text) - length, "%s%s",
		 quantity == QUANTITY_RATIO ? "" : " ", unit->shown);
	return amount;
}

struct amount units_exact(enum quantity quantity, uint64_t value)
{
	const struct unit *unit = quantities[quantity].units;
	struct amount amount;

	if (quantity == QUANTITY_TIME && !value)
		return (struct amount){ "0s" };
	if (quantity == QUANTITY_RATIO) {
		snprintf(amount.text, sizeof(amount.text), "%.6f",
			 (double)value / REELCACHE_RATIO_ONE);
		amount.text[without_zeros(amount.text)] = '\0';
		return amount;
	}

	if (quantity == QUANTITY_BIT_RATE && value % 1000 == 0 && value <= UINT64_MAX / 8)
		value *= 8;
	else if (quantity == QUANTITY_BIT_RATE)
		unit = byte_rates;

	while (unit[1].scale && value % unit[1].scale == 0)
		unit++;
	snprintf(amount.text, sizeof(amount.text), "%" PRIu64 "%s",
		 value / unit->scale, unit->typed);
	return amount;
}
