// SPDX-License-Identifier: GPL-2.0
#include <stdio.h>
#include <string.h>

#include "base/util.h"
#include "client/extensions.h"

static void add(struct extensions *list, const char *name)
{
	if (list->count < ARRAY_SIZE(list->names))
		snprintf(list->names[list->count++], sizeof(*list->names), "%s", name);
}

void extensions_default(struct extensions *list)
{
	static const char *const names[] = { REELCACHE_DEFAULT_EXTENSIONS };

	list->count = 0;
	for (size_t i = 0; i < ARRAY_SIZE(names); i++)
		add(list, names[i]);
}

int extensions_note(const struct message *state, void *context)
{
	struct extensions *list = context;
	struct message rest = *state;
	const char *name;

	list->count = 0;
	while ((name = attr_string(message_next(&rest, REELCACHE_A_EXTENSION))))
		add(list, name);
	return 0;
}

bool extensions_match(const struct extensions *list, const char *name)
{
	const char *dot = strrchr(name, '.');

	for (size_t i = 0; dot && i < list->count; i++)
		if (!strcasecmp(dot + 1, list->names[i]))
			return true;
	return false;
}
