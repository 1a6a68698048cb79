// SPDX-License-Identifier: GPL-2.0
#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "base/escape.h"
#include "base/report.h"
#include "base/util.h"
#include "cli/print.h"

static struct output {
	bool json;
	bool bold;
	bool failed;
	enum layout layout;
	struct json_object *record;	/* owns the next two */
	struct json_object *array;
	struct json_object *item;
	size_t paragraphs;
	size_t rows;
	size_t cells;			/* in this paragraph, row or line */
} out;

void print_init(bool json)
{
	const char *terminal = getenv("TERM");

	out = (struct output){
		.json = json,
		.bold = isatty(STDOUT_FILENO) && !getenv("NO_COLOR") &&
			terminal && strcmp(terminal, "dumb") != 0,
	};
}

bool print_is_json(void)
{
	return out.json;
}

static int check_writes(void)
{
	if (ferror(stdout) && !out.failed) {
		out.failed = true;
		report("cannot write the output: %s; check where it goes", strerror(errno));
	}
	return out.failed ? EXIT_INPUT : 0;
}

/* json-c fails to add only for want of memory. */
static void add_member(const char *key, struct json_object *value)
{
	if (json_object_object_add(out.item ?: out.record, key, value))
		must(NULL);
}

void print_begin(enum layout layout)
{
	struct json_object *object = must(json_object_new_object());

	out.layout = layout;
	out.cells = 0;
	if (!out.record) {
		out.record = object;
		return;
	}
	if (json_object_array_add(out.array, object))
		must(NULL);
	out.item = object;
}

void print_array(const char *key)
{
	out.array = must(json_object_new_array());
	add_member(key, out.array);
}

/* A table goes out row by row, as half a million titles would not fit a tree. */
static void write_json(void)
{
	int flags = JSON_C_TO_STRING_NOSLASHESCAPE;
	char *text;

	if (out.layout == LAYOUT_BLOCK)
		flags |= JSON_C_TO_STRING_PRETTY | JSON_C_TO_STRING_SPACED;
	text = escape_json(must((void *)json_object_to_json_string_ext(out.record, flags)));
	if (out.layout == LAYOUT_TABLE)
		printf("%s\n%s", out.rows++ ? "," : "[", text);
	else
		puts(text);
	free(text);
}

int print_end(void)
{
	if (out.item) {
		out.item = NULL;
		return check_writes();
	}

	if (out.json)
		write_json();
	else if (out.layout != LAYOUT_BLOCK)
		putchar('\n');
	if (out.layout == LAYOUT_LINE)
		fflush(stdout);

	json_object_put(out.record);
	out.record = NULL;
	return check_writes();
}

void print_end_table(void)
{
	if (out.json)
		puts(out.rows ? "\n]" : "[]");
}

static void write_heading(const char *label, const char *text)
{
	printf("%s%s%s%s%s%s\n", out.paragraphs++ ? "\n" : "", out.bold ? "\033[1m" : "",
	       label, text ? ": " : "", text ?: "", out.bold ? "\033[0m" : "");
}

void print_heading(const char *heading)
{
	if (!out.json)
		write_heading(heading, NULL);
	out.cells = 1;
}

static void write_text(const struct cell *cell)
{
	char *text = escape_text(cell->text ?: "-");
	const char *gap = out.cells ? "  " : "";

	if (out.layout == LAYOUT_TABLE)
		printf("%s%*s", gap, cell->width, text);
	else if (out.layout == LAYOUT_LINE)
		printf("%s%s%s%s", gap, cell->label, *cell->label ? ": " : "", text);
	else if (out.cells)
		printf("  %s: %s\n", cell->label, text);
	else
		write_heading(cell->label, text);
	out.cells++;
	free(text);
}

void print_cell(const struct cell *cell)
{
	if (out.json && cell->key) {
		add_member(cell->key, cell->json);
		return;
	}
	if (!out.json && cell->label && (cell->text || out.layout == LAYOUT_TABLE))
		write_text(cell);
	json_object_put(cell->json);
}

int print_finish(void)
{
	json_object_put(out.record);
	out.record = NULL;
	fflush(stdout);
	return check_writes();
}
