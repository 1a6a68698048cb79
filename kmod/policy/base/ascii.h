/* SPDX-License-Identifier: GPL-2.0 */
/* Matches words in file names, in ASCII and ignoring case. It needs no lock. */
#ifndef _REELCACHE_POLICY_ASCII_H
#define _REELCACHE_POLICY_ASCII_H

#include "env.h"

static inline bool rc_is_digit(char c)
{
	return c >= '0' && c <= '9';
}

static inline int rc_lower(char c)
{
	return c >= 'A' && c <= 'Z' ? c - 'A' + 'a' : c;
}

/* What follows the first of @words that @text starts with, or NULL. */
static inline const char *rc_past_word(const char *text, const char * const *words)
{
	for (; *words; words++) {
		u32 i = 0;

		while ((*words)[i] && rc_lower(text[i]) == (*words)[i])
			i++;
		if (!(*words)[i])
			return text + i;
	}
	return NULL;
}

#endif /* _REELCACHE_POLICY_ASCII_H */
