// SPDX-License-Identifier: GPL-2.0
/* Each take_*() moves *@at past what it reads, and returns false if that is not there. */
#include <arpa/inet.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

#include "accesslog/line.h"
#include "base/escape.h"
#include "base/map.h"
#include "base/units.h"

#define BLANKS		" \t"
#define DAY_S		86400
#define YEAR_MIN	1970
#define YEAR_MAX	2200

struct span {
	const char *start, *end;
};

static bool is_digit(char c)
{
	return c >= '0' && c <= '9';
}

static bool is_blank(char c)
{
	return c == ' ' || c == '\t';
}

static uint64_t hash_span(uint64_t seed, struct span span)
{
	return map_hash(seed, span.start, span.end - span.start);
}

static bool take_text(const char **at, const char *text)
{
	size_t length = strlen(text);

	if (strncmp(*at, text, length) != 0)
		return false;
	*at += length;
	return true;
}

static bool take_blanks(const char **at)
{
	const char *start = *at;

	while (is_blank(**at))
		++*at;
	return *at > start;
}

static bool take_number(const char **at, uint64_t max, uint64_t *value)
{
	const char *start = *at;

	for (*value = 0; is_digit(**at) && *value <= max; ++*at)
		*value = *value * 10 + (**at - '0');
	return *at > start && *value <= max;
}

static bool take_digits(const char **at, int digits, int max, int *value)
{
	for (*value = 0; digits && is_digit(**at); digits--, ++*at)
		*value = *value * 10 + (**at - '0');
	return !digits && *value <= max;
}

static bool take_month(const char **at, int *month)
{
	static const char names[] = "JanFebMarAprMayJunJulAugSepOctNovDec";

	for (*month = 1; *month <= 12; ++*month) {
		const char *name = names + 3 * (*month - 1);

		if ((**at | ' ') == (*name | ' ') && !strncasecmp(*at, name, 3)) {
			*at += 3;
			return true;
		}
	}
	return false;
}

/* "10/Oct/2000:" or "2000-10-10T". The year and month are left as written. */
static bool take_date(const char **at, struct tm *tm)
{
	const char *start = *at;

	if (take_digits(at, 2, 31, &tm->tm_mday) && take_text(at, "/"))
		return take_month(at, &tm->tm_mon) && take_text(at, "/") &&
		       take_digits(at, 4, YEAR_MAX, &tm->tm_year) && take_text(at, ":");
	*at = start;
	return take_digits(at, 4, YEAR_MAX, &tm->tm_year) && take_text(at, "-") &&
	       take_digits(at, 2, 12, &tm->tm_mon) && take_text(at, "-") &&
	       take_digits(at, 2, 31, &tm->tm_mday) && (take_text(at, "T") || take_text(at, " "));
}

/* Any decimals of a second. */
static int64_t take_fraction(const char **at)
{
	int64_t us = 0;

	if (take_text(at, "."))
		for (int scale = US_PER_S / 10; is_digit(**at); scale /= 10)
			us += (*(*at)++ - '0') * scale;
	return us;
}

/* With none, the time is UTC. */
static bool take_zone(const char **at, int *seconds)
{
	int sign, hours, minutes;

	*seconds = 0;
	take_blanks(at);
	if (take_text(at, "Z") || (**at != '+' && **at != '-'))
		return true;
	sign = *(*at)++ == '-' ? -1 : 1;
	if (!take_digits(at, 2, 23, &hours))
		return false;
	take_text(at, ":");
	if (!take_digits(at, 2, 59, &minutes))
		return false;
	*seconds = sign * (hours * 60 + minutes) * 60;
	return true;
}

static bool take_time(const char **at, int64_t *us)
{
	int hour, minute, second, zone, day;
	struct tm tm = {};
	int64_t midnight;

	if (!take_date(at, &tm) || tm.tm_year < YEAR_MIN || !tm.tm_mon ||
	    !take_digits(at, 2, 23, &hour) || !take_text(at, ":") ||
	    !take_digits(at, 2, 59, &minute) || !take_text(at, ":") ||
	    !take_digits(at, 2, 60, &second))
		return false;
	*us = take_fraction(at);
	if (!take_zone(at, &zone) || !take_text(at, "]"))
		return false;

	day = tm.tm_mday;
	tm.tm_year -= 1900;
	tm.tm_mon--;
	midnight = timegm(&tm);
	*us += (midnight + (hour * 60 + minute) * 60 + second - zone) * US_PER_S;
	/* timegm() has turned a day that the month lacks into another. */
	return tm.tm_mday == day;
}

/* Apache writes a quotation mark within as \". Without the last mark, @span is the rest. */
static bool take_quoted(const char **at, struct span *span)
{
	span->start = *at;
	span->end = *at;
	if (!take_text(at, "\""))
		return false;
	span->start = *at;
	for (*at += strcspn(*at, "\"\\"); **at == '\\'; *at += strcspn(*at, "\"\\"))
		*at += (*at)[1] ? 2 : 1;
	span->end = *at;
	return take_text(at, "\"");
}

static struct span take_word(const char **at)
{
	struct span word = { *at, *at + strcspn(*at, BLANKS) };

	*at = word.end;
	take_blanks(at);
	return word;
}

/*
 * "[SITE[:PORT]] ADDRESS - USER", up to @end. A user's name may have spaces, and
 * syslog puts words of its own in front, so the dash shows which is which.
 */
static void read_origin(const char *at, const char *end, struct request *request)
{
	struct span first = take_word(&at), address = first, word = first;

	for (int count = 1; at < end; count++) {
		struct span before = word;

		word = take_word(&at);
		if (*word.start != '-' || word.end != word.start + 1)
			continue;
		address = before;
		if (count == 2 && first.end[-1] != ',') {
			first.end = memchr(first.start, ':', first.end - first.start) ?: first.end;
			request->site = hash_span(0, first);
		}
		break;
	}
	request->address = hash_span(0, address);
	request->client = hash_span(0, (struct span){ address.start, end });
}

/* nginx's $request_time has three decimals. A whole number could be any other field. */
static void read_duration(struct span value, struct request *request)
{
	const char *at = value.start;
	uint64_t seconds;
	int64_t us;

	if (request->duration_us != NOT_LOGGED || !take_number(&at, DAY_S, &seconds) ||
	    value.end - at != sizeof(".000") - 1)
		return;
	us = take_fraction(&at);
	if (at == value.end)
		request->duration_us = (int64_t)seconds * US_PER_S + us;
}

/* Range has "bytes=5-9", and Content-Range "bytes 5-9/10". */
static bool read_range(const char *at, struct request *request)
{
	uint64_t first, last, size;

	if (!take_text(&at, "bytes") || !(take_text(&at, "=") || take_text(&at, " ")) ||
	    !take_number(&at, LOG_BYTES_MAX, &first) || !take_text(&at, "-"))
		return false;
	request->offset = (int64_t)first;
	if (take_number(&at, LOG_BYTES_MAX, &last) && take_text(&at, "/") &&
	    take_number(&at, LOG_BYTES_MAX, &size))
		request->file_bytes = size;
	return true;
}

/* nginx's packages log X-Forwarded-For after the agent. */
static void read_forwarded(struct span value, struct request *request)
{
	size_t length = strcspn(value.start, "\", ");
	char text[INET6_ADDRSTRLEN] = "";
	struct in6_addr address;

	if (length >= sizeof(text))
		return;
	memcpy(text, value.start, length);
	if (inet_pton(strchr(text, ':') ? AF_INET6 : AF_INET, text, &address) != 1)
		return;
	request->address = map_hash(request->address, text, length);
	request->client = map_hash(request->client, text, length);
}

/* Each is a word or is quoted, and may have "NAME=" in front. */
static void read_extras(const char *at, struct request *request)
{
	enum { REFERRER, AGENT, FORWARDED };
	int place = REFERRER;

	for (take_blanks(&at); *at; take_blanks(&at)) {
		const char *start = at;
		size_t name = *at == '"' ? 0 : strcspn(at, "=\"" BLANKS);
		bool named = at[name] == '=', quoted;
		struct span value;

		at += named ? name + 1 : 0;
		quoted = *at == '"';
		if (quoted)
			take_quoted(&at, &value);
		else
			value = take_word(&at);

		if (read_range(start, request) || read_range(value.start, request))
			continue;
		if (!named || take_text(&start, "rt=") || take_text(&start, "request_time="))
			read_duration(value, request);
		if (named || !quoted)
			continue;
		if (place == AGENT)
			request->client = hash_span(request->client, value);
		if (place++ == FORWARDED)
			read_forwarded(value, request);
	}
}

/* As a server does, so that one file has one name and none leads out of the root. */
static void tidy(char *path)
{
	char *out = path;

	for (const char *in = path; *in;) {
		size_t length = 1 + strcspn(in + 1, "/");

		if (length == 3 && !strncmp(in, "/..", length))
			out = memrchr(path, '/', out - path) ?: path;
		else if (length > 2 || (length == 2 && in[1] != '.') || !in[length])
			out = (char *)memmove(out, in, length) + length;
		in += length;
	}
	*out = '\0';
}

static void undo_backslashes(char *text)
{
	char *out = text, *bytes;

	for (const char *in = text; *in; in++)
		if (in[0] != '\\' || in[1] != '"')
			*out++ = *in;
	*out = '\0';
	bytes = escape_undo(text);
	memcpy(text, bytes, strlen(bytes) + 1);
	free(bytes);
}

/* From "GET TARGET HTTP/1.1", where old clients leave out the last, or leave in spaces. */
static char *read_path(char *text)
{
	char *path, *version, *host;

	if (strncmp(text, "GET", 3) != 0 || !is_blank(text[3]))
		return NULL;
	path = text + 3 + strspn(text + 3, BLANKS);
	version = strrchr(path, ' ');
	if (version && !strncmp(version, " HTTP/", strlen(" HTTP/"))) {
		while (is_blank(version[-1]))
			version--;
		*version = '\0';
	}
	path[strcspn(path, "?#")] = '\0';
	if (*path != '/') {
		host = strstr(path, "://");
		path = host ? strchr(host + strlen("://"), '/') : NULL;
	}
	if (!path)
		return NULL;
	if (strchr(path, '\\'))
		undo_backslashes(path);
	if (strchr(path, '%'))
		escape_undo_uri(path);
	if (strstr(path, "/.") || strstr(path, "//"))
		tidy(path);
	return path;
}

/* Returns where the bracket is. An IPv6 address or syslog's prefix may have one too. */
static const char *find_time(const char **at, int64_t *us)
{
	for (const char *bracket = *at; (bracket = strchr(bracket, '[')); bracket++) {
		*at = bracket + 1;
		if (take_time(at, us))
			return bracket;
	}
	return NULL;
}

bool log_parse(char *line, struct request *request)
{
	const char *start = line + strspn(line, BLANKS), *at = start, *bracket;
	struct span text;
	int status;

	*request = (struct request){ .duration_us = NOT_LOGGED, .offset = NOT_LOGGED };
	bracket = find_time(&at, &request->time_us);
	if (!bracket || bracket == start || !take_blanks(&at) || !take_quoted(&at, &text) ||
	    !take_blanks(&at) || !take_digits(&at, 3, 999, &status) || !take_blanks(&at) ||
	    !(take_text(&at, "-") || take_number(&at, LOG_BYTES_MAX, &request->bytes)) ||
	    (*at && !is_blank(*at)))
		return false;

	request->status = status;
	read_origin(start, bracket, request);
	read_extras(at, request);
	line[text.end - line] = '\0';
	request->path = read_path(line + (text.start - line));
	return true;
}
