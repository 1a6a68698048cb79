// SPDX-License-Identifier: GPL-2.0
#include <stdlib.h>
#include <string.h>

#include "cli/field.h"
#include "doctor/finding.h"

static const char *const results[RESULT_END] = {
	[RESULT_OK] = "ok",
	[RESULT_PROBLEM] = "problem",
	[RESULT_UNCHECKED] = "unchecked",
};

struct finding {
	const char *check;
	enum result result;
	char *subject, *message, *advice, *command;
};

static struct {
	const char *check;	/* that is running */
	struct finding *list;
	size_t count;
} findings;

void findings_begin(const char *check)
{
	findings.check = check;
}

void finding(enum result result, const char *subject, const char *format, ...)
{
	struct finding found = { .check = findings.check, .result = result };
	va_list args;

	va_start(args, format);
	found.message = must_vformat(format, args);
	va_end(args);
	found.subject = subject ? must(strdup(subject)) : NULL;
	append(findings.list, findings.count, found);
}

void finding_advice(const char *format, ...)
{
	va_list args;

	va_start(args, format);
	findings.list[findings.count - 1].advice = must_vformat(format, args);
	va_end(args);
}

void finding_command(const char *format, ...)
{
	va_list args;

	va_start(args, format);
	findings.list[findings.count - 1].command = must_vformat(format, args);
	va_end(args);
}

/* Frees @text, which may be NULL. */
static void print_part(const char *key, const char *label, char *text)
{
	if (text)
		print_string(key, label, text);
	else
		print_cell(&(struct cell){ .key = key });
	free(text);
}

int findings_print(void)
{
	uint64_t totals[RESULT_END] = {};
	int status;

	print_begin(LAYOUT_BLOCK);
	print_array("findings");
	for (size_t i = 0; i < findings.count; i++) {
		const struct finding *found = &findings.list[i];

		print_begin(LAYOUT_BLOCK);
		print_string("check", NULL, found->check);
		print_string("result", NULL, results[found->result]);
		print_part("subject", NULL, found->subject);
		print_part("message", results[found->result], found->message);
		print_part("advice", "advice", found->advice);
		print_part("command", "command", found->command);
		print_end();
		totals[found->result]++;
	}
	free(findings.list);
	memset(&findings, 0, sizeof(findings));

	print_heading("in all");
	print_number("problems", "problems", KIND_COUNT, totals[RESULT_PROBLEM]);
	print_number("unchecked", "not checked", KIND_COUNT, totals[RESULT_UNCHECKED]);
	status = print_end() ?: print_finish();
	if (status)
		return status;
	if (totals[RESULT_PROBLEM])
		return EXIT_PROBLEM;
	return totals[RESULT_UNCHECKED] ? EXIT_UNCHECKED : 0;
}
