/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Escapes for a file name, which may hold any bytes. Each of these returns a string to be
 * freed. No lock is needed.
 */
#ifndef REELCTL_BASE_ESCAPE_H
#define REELCTL_BASE_ESCAPE_H

/*
 * For a terminal: "\xNN" for each byte that is not UTF-8, or is part of a
 * control or invisible character, and "\\" for a backslash.
 */
char *escape_text(const char *bytes);

/* Undoes that. A backslash that begins no such escape stands for itself. */
char *escape_undo(const char *text);

/* Decodes each "%NN" but a slash or a NUL. Unlike the others, it works in place. */
char *escape_undo_uri(char *name);

/* Valid UTF-8, with U+FFFD for each byte that was not. */
char *escape_invalid(const char *bytes);

/* Two hexadecimal digits a byte. */
char *escape_hex(const char *bytes);

/* Equivalent JSON that is safe on a terminal. It takes valid JSON. */
char *escape_json(const char *json);

#endif
