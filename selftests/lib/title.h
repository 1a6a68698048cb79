/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The contents of a test title. Each aligned 8 bytes, little-endian, hold the
 * title's number in the top 16 bits and their own offset in the rest, so a
 * wrong byte tells where it came from.
 */
#ifndef SELFTESTS_TITLE_H
#define SELFTESTS_TITLE_H

#include <endian.h>
#include <stddef.h>
#include <stdint.h>
#include <string.h>

#define TITLE_NUMBER_MAX	0xffff

static inline uint64_t title_word(unsigned int title, uint64_t offset)
{
	return (uint64_t)title << 48 | (offset & ~7ULL);
}

static inline unsigned char title_byte(unsigned int title, uint64_t offset)
{
	return title_word(title, offset) >> (offset % 8 * 8);
}

/* Neither @offset nor @len need be aligned, here or below. */
static inline void title_fill(void *buf, size_t len, unsigned int title, uint64_t offset)
{
	unsigned char *bytes = buf;
	size_t i = 0;

	while (i < len) {
		if ((offset + i) % 8 || len - i < 8) {
			bytes[i] = title_byte(title, offset + i);
			i++;
		} else {
			uint64_t word = htole64(title_word(title, offset + i));

			memcpy(bytes + i, &word, 8);
			i += 8;
		}
	}
}

/* Returns how many leading bytes are right, which is @len if all are. */
static inline size_t title_match(const void *buf, size_t len, unsigned int title, uint64_t offset)
{
	const unsigned char *bytes = buf;
	size_t i = 0;

	while (i < len) {
		uint64_t word = htole64(title_word(title, offset + i));

		if ((offset + i) % 8 == 0 && len - i >= 8 && !memcmp(bytes + i, &word, 8))
			i += 8;
		else if (bytes[i] == title_byte(title, offset + i))
			i++;
		else
			break;
	}
	return i;
}

#endif /* SELFTESTS_TITLE_H */
