/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The text of a user's file, or of standard input. Each int is an exit status. No lock is
 * needed.
 */
#ifndef REELCTL_BASE_INPUT_H
#define REELCTL_BASE_INPUT_H

#define TABLE_MAX_MIB	64

/* The words are for messages. */
struct input_kind {
	const char *noun;
	const char *format;	/* what to save it as */
	const char *if_large;
	const char *if_garbled;
	int max_mib;
};

/*
 * Reads @file, or standard input for "-", into a string that is to be freed in any
 * case. Text in UTF-16, UTF-32 or a given @encoding becomes UTF-8. Any other is
 * left as it is, as a path may be in no encoding at all.
 */
int input_read(const struct input_kind *kind, const char *file, const char *encoding, char **text);

/* That, for a table. */
int table_input(const char *file, const char *encoding, char **text);

#endif
