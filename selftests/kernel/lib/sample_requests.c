// SPDX-License-Identifier: GPL-2.0
#include <limits.h>

#include <netlink/genl/genl.h>

#include "sample_requests.h"

#define COUNT(array)	(sizeof(array) / sizeof((array)[0]))
#define NO_ATTRS	((const struct rawnl_attr[]){ {} })
#define TEXT(name, text) { REELCACHE_A_##name, sizeof(text), text }
/* Longer than any attribute may be. */
#define NOISE_MAX	(PATH_MAX + 64)

#define MEAN		55555
#define INDEX_START	7000
#define INDEX_END	9000
#define BURST_BYTES	77000
#define BURST_OPENING	33000

#define REQUEST(name, list)	{ .cmd = REELCACHE_CMD_##name, .attrs = (list) }
#define DUMP(name)		{ .cmd = REELCACHE_CMD_##name, .dump = true, .attrs = NO_ATTRS }

static const struct rawnl_attr profile[] = {
	TEXT(PROFILE_PATH, SAMPLE_TITLE), RAWNL_U64(PROFILE_DURATION_US, 77000000),
	RAWNL_U64(PROFILE_MEAN_RATE, MEAN), RAWNL_U64(PROFILE_PEAK_RATE, REELCACHE_RATE_MAX),
	RAWNL_U64(PROFILE_INDEX_START, INDEX_START), RAWNL_U64(PROFILE_INDEX_END, INDEX_END),
	RAWNL_U64(PROFILE_ROUND_US, 700000),
	{}
};

const struct sample samples[] = {
	REQUEST(SET, RAWNL_ATTRS(RAWNL_U64(MEMORY, 33 << 20), RAWNL_U64(ROUND_US, 700000),
				 RAWNL_U64(RATE, 77777), RAWNL_U64(BUFFER_US, 7000000),
				 RAWNL_U32(ADMISSION, REELCACHE_ADMISSION_ENFORCE),
				 RAWNL_U32(SPLIT, 380000), TEXT(EXTENSION, "reel"),
				 RAWNL_U32(PIN_SHARE, 170000), RAWNL_U32(LEARNING, 0),
				 RAWNL_U32(RETENTION, REELCACHE_RETENTION_PYRAMID),
				 RAWNL_U64(PERIOD_US, 77000000), RAWNL_U64(OPENING_US, 7000000))),
	REQUEST(WATCH_ADD, RAWNL_ATTRS(TEXT(WATCH_PATH, SAMPLE_UNWATCHED), RAWNL_U32(WATCH_UID, 77),
				       TEXT(WATCH_CGROUP, "/"), RAWNL_U32(WATCH_DISK, SAMPLE_DISK),
				       RAWNL_U32(WATCH_DISK_KIND, REELCACHE_DISK_NVME))),
	REQUEST(WATCH_DEL, RAWNL_ATTRS(TEXT(WATCH_PATH, SAMPLE_WATCHED))),
	REQUEST(DISK_SET, RAWNL_ATTRS(RAWNL_U32(DISK_DEV, 0x778), RAWNL_U64(DISK_ACCESS_US, 7000),
				      RAWNL_U64(DISK_TRANSFER, 7 << 20), RAWNL_U64(DISK_IOPS, 77))),
	REQUEST(DISK_GET, RAWNL_ATTRS(RAWNL_U32(DISK_DEV, 0x778))),
	REQUEST(PROFILE_SET, profile),
	{ .cmd = REELCACHE_CMD_PROFILE_SET, .outer = profile, .nest = REELCACHE_A_PROFILE_BURST,
	  .attrs = RAWNL_ATTRS(RAWNL_U64(BURST_RATE, 66666), RAWNL_U64(BURST_BYTES, BURST_BYTES),
			       RAWNL_U64(BURST_OPENING, BURST_OPENING)) },
	REQUEST(POPULARITY_SET, RAWNL_ATTRS(TEXT(TABLE_SOURCE, "note"))),
	{ .cmd = REELCACHE_CMD_POPULARITY_SET, .nest = REELCACHE_A_TABLE_ROW,
	  .attrs = RAWNL_ATTRS(TEXT(ROW_PATH, SAMPLE_ROW), RAWNL_U64(ROW_POPULARITY, 77),
			       TEXT(ROW_SERIES, "serial"), RAWNL_U64(ROW_PIN_US, 7000000),
			       RAWNL_U64(ROW_RESUME_US, 77000000)) },
	REQUEST(GET, NO_ATTRS),
	DUMP(DISK_GET),
	DUMP(WATCH_GET),
	DUMP(TITLE_GET),
	DUMP(STREAM_GET),
	DUMP(POPULARITY_GET),
	{}
};

#define RANGE(cmd, name, min, max)	{ REELCACHE_CMD_##cmd, 0, REELCACHE_A_##name, min, max }
#define BURST_RANGE(name, min, max) \
	{ REELCACHE_CMD_PROFILE_SET, REELCACHE_A_PROFILE_BURST, REELCACHE_A_##name, min, max }
#define ROW_RANGE(name, max) \
	{ REELCACHE_CMD_POPULARITY_SET, REELCACHE_A_TABLE_ROW, REELCACHE_A_##name, 0, max }

/* The largest budget depends on the machine; no guest can give this one. */
const struct sample_range sample_ranges[] = {
	RANGE(SET, MEMORY, REELCACHE_MEMORY_MIN, 1ULL << 40),
	RANGE(SET, ROUND_US, REELCACHE_ROUND_US_MIN, REELCACHE_ROUND_US_MAX),
	RANGE(SET, RATE, REELCACHE_RATE_MIN, REELCACHE_RATE_MAX),
	RANGE(SET, BUFFER_US, REELCACHE_BUFFER_US_MIN, REELCACHE_BUFFER_US_MAX),
	RANGE(SET, ADMISSION, REELCACHE_ADMISSION_OFF, REELCACHE_ADMISSION_ENFORCE),
	RANGE(SET, SPLIT, 0, REELCACHE_RATIO_ONE),
	RANGE(SET, PIN_SHARE, 0, REELCACHE_RATIO_ONE),
	RANGE(SET, RETENTION, REELCACHE_RETENTION_PREFIX, REELCACHE_RETENTION_LRUMIN),
	RANGE(SET, LEARNING, 0, 1),
	RANGE(SET, PERIOD_US, REELCACHE_PERIOD_US_MIN, REELCACHE_PERIOD_US_MAX),
	RANGE(SET, OPENING_US, REELCACHE_OPENING_US_MIN, REELCACHE_PLAY_US_MAX),
	RANGE(WATCH_ADD, WATCH_UID, 0, UINT32_MAX - 1),
	RANGE(WATCH_ADD, WATCH_DISK, 1, UINT32_MAX),
	RANGE(WATCH_ADD, WATCH_DISK_KIND, REELCACHE_DISK_ROTATING, REELCACHE_DISK_NVME),
	RANGE(DISK_SET, DISK_DEV, 1, UINT32_MAX),
	RANGE(DISK_SET, DISK_ACCESS_US, 0, REELCACHE_ACCESS_US_MAX),
	RANGE(DISK_SET, DISK_TRANSFER, REELCACHE_TRANSFER_MIN, REELCACHE_TRANSFER_MAX),
	RANGE(DISK_SET, DISK_IOPS, 0, REELCACHE_IOPS_MAX),
	RANGE(DISK_GET, DISK_DEV, 1, UINT32_MAX),
	RANGE(PROFILE_SET, PROFILE_DURATION_US, 0, UINT64_MAX),
	RANGE(PROFILE_SET, PROFILE_MEAN_RATE, REELCACHE_RATE_MIN, REELCACHE_RATE_MAX),
	RANGE(PROFILE_SET, PROFILE_PEAK_RATE, MEAN, REELCACHE_RATE_MAX),
	RANGE(PROFILE_SET, PROFILE_INDEX_START, 0, INDEX_END),
	RANGE(PROFILE_SET, PROFILE_INDEX_END, INDEX_START, UINT64_MAX),
	RANGE(PROFILE_SET, PROFILE_ROUND_US, REELCACHE_ROUND_US_MIN, REELCACHE_ROUND_US_MAX),
	BURST_RANGE(BURST_RATE, MEAN, REELCACHE_RATE_MAX),
	BURST_RANGE(BURST_BYTES, BURST_OPENING, REELCACHE_BURST_MAX),
	BURST_RANGE(BURST_OPENING, 0, BURST_BYTES),
	ROW_RANGE(ROW_POPULARITY, REELCACHE_POPULARITY_MAX),
	ROW_RANGE(ROW_PIN_US, REELCACHE_PLAY_US_MAX),
	ROW_RANGE(ROW_RESUME_US, REELCACHE_PLAY_US_MAX),
	{}
};

const struct sample *sample_of(int cmd, int nest)
{
	const struct sample *sample = samples;

	while (sample->cmd != cmd || sample->nest != nest)
		sample++;
	return sample;
}

const struct rawnl_attr *sample_attr(const struct sample *sample, int type)
{
	for (const struct rawnl_attr *attr = sample->attrs; attr->data; attr++)
		if (attr->type == type)
			return attr;
	return NULL;
}

bool sample_is_special(const struct sample_range *range, uint64_t value)
{
	if (range->cmd != REELCACHE_CMD_SET)
		return false;
	if (range->type == REELCACHE_A_SPLIT)
		return value == REELCACHE_SPLIT_DYNAMIC;
	return !value &&
	       (range->type == REELCACHE_A_MEMORY || range->type == REELCACHE_A_ROUND_US ||
		range->type == REELCACHE_A_BUFFER_US || range->type == REELCACHE_A_PERIOD_US);
}

bool sample_is_text(const struct sample *sample, const struct rawnl_attr *attr)
{
	for (const struct sample_range *range = sample_ranges; range->cmd; range++)
		if (range->cmd == sample->cmd && range->nest == sample->nest &&
		    range->type == attr->type)
			return false;
	return true;
}

/* Where the sample's own attributes start. */
static unsigned char *start_of(union rawnl_message *message, const struct sample *sample)
{
	if (sample->nest)
		return nla_data(nlmsg_find_attr(&message->header, GENL_HDRLEN, sample->nest));
	return message->bytes + NLMSG_LENGTH(GENL_HDRLEN);
}

/* Takes all that has been appended into the sample's nest, if it has one. */
static void enclose(union rawnl_message *message, const struct sample *sample)
{
	unsigned char *head = start_of(message, sample) - NLA_HDRLEN;

	if (sample->nest)
		((struct nlattr *)head)->nla_len =
			message->bytes + message->header.nlmsg_len - head;
}

void sample_build(const struct rawnl *nl, union rawnl_message *message,
		  const struct sample *sample, struct rawnl_attr change)
{
	rawnl_build(nl, message, sample->cmd, sample->dump, sample->outer);
	if (sample->nest)
		rawnl_append_nest(message, sample->nest, NO_ATTRS);
	for (const struct rawnl_attr *attr = sample->attrs; attr->data; attr++)
		if (attr->type != change.type)
			rawnl_append(message, attr);
	if (change.data)
		rawnl_append(message, &change);
	enclose(message, sample);
}

uint64_t sample_build_number(const struct rawnl *nl, union rawnl_message *message,
			     const struct sample_range *range, uint64_t value)
{
	const struct sample *sample = sample_of(range->cmd, range->nest);
	struct rawnl_attr change = *sample_attr(sample, range->type);
	uint32_t narrow = value;

	change.data = change.len == sizeof(narrow) ? (void *)&narrow : (void *)&value;
	sample_build(nl, message, sample, change);
	return change.len == sizeof(narrow) ? narrow : value;
}

/* A request that is being spoilt. It starts as a sample. */
struct victim {
	const struct rawnl *nl;
	union rawnl_message *message;
	const struct sample *sample;
	struct rng *rng;
	unsigned char noise[NOISE_MAX];
};

/* Random bytes, none of them NUL, and mostly few. */
static struct rawnl_attr noise(struct victim *v, int type)
{
	size_t len = rng_between(v->rng, 1, rng_one_in(v->rng, 16) ? NOISE_MAX : 24);

	for (size_t i = 0; i < len; i++)
		v->noise[i] = rng_between(v->rng, 1, UCHAR_MAX);
	return (struct rawnl_attr){ type, len, v->noise };
}

static const struct rawnl_attr *any_attr(struct victim *v)
{
	size_t count = 0;

	while (v->sample->attrs[count].data)
		count++;
	return count ? &v->sample->attrs[rng_next(v->rng) % count] : NULL;
}

/* Each of these returns false if it found nothing to spoil. */
static bool add_unknown(struct victim *v)
{
	struct rawnl_attr attr = noise(v, rng_next(v->rng) >> rng_between(v->rng, 48, 62));
	int type = attr.type & NLA_TYPE_MASK;

	rawnl_append(v->message, &attr);
	enclose(v->message, v->sample);
	/* With no NUL in it, noise is no valid nest either. */
	return type != REELCACHE_A_PAD && !sample_attr(v->sample, type);
}

static bool change_length(struct victim *v)
{
	const struct rawnl_attr *attr = any_attr(v);
	struct rawnl_attr change;

	if (!attr)
		return false;
	change = noise(v, attr->type);
	change.len -= rng_one_in(v->rng, 2);
	sample_build(v->nl, v->message, v->sample, change);
	return change.len != attr->len || sample_is_text(v->sample, attr);
}

static bool change_text(struct victim *v)
{
	const struct rawnl_attr *attr = any_attr(v);
	struct rawnl_attr change;

	if (!attr || !sample_is_text(v->sample, attr))
		return false;
	/* No name in the root directory or the root cgroup starts so. */
	change = noise(v, attr->type);
	v->noise[0] = rng_one_in(v->rng, 2) ? '/' : '?';
	v->noise[1] = '?';
	v->noise[change.len - 1] = '\0';
	sample_build(v->nl, v->message, v->sample, change);
	if (v->sample->cmd != REELCACHE_CMD_POPULARITY_SET)
		return change.len > 2;

	if (!v->sample->nest)
		return change.len > REELCACHE_SOURCE_LEN + 1;
	/* A row's file need not exist, and its series may have any name. */
	if (attr->type == REELCACHE_A_ROW_SERIES)
		return change.len > REELCACHE_SERIES_LEN + 1;
	return v->noise[0] != '/' || change.len > PATH_MAX;
}

static bool leave_range(struct victim *v)
{
	const struct sample_range *range =
		&sample_ranges[rng_next(v->rng) % (COUNT(sample_ranges) - 1)];
	uint64_t value = rng_next(v->rng) >> rng_between(v->rng, 0, 63);

	value = sample_build_number(v->nl, v->message, range, value);
	return (value < range->min || value > range->max) && !sample_is_special(range, value);
}

static bool claim_nesting(struct victim *v)
{
	struct nlattr *first = (void *)start_of(v->message, v->sample);

	first->nla_type |= NLA_F_NESTED;
	return v->sample->attrs->data;
}

static bool break_framing(struct victim *v)
{
	struct nlattr *last = (void *)(v->message->bytes + v->message->header.nlmsg_len);
	const struct rawnl_attr *attr = any_attr(v);

	if (!attr)
		return false;
	rawnl_append(v->message, attr);
	enclose(v->message, v->sample);
	last->nla_len = rng_next(v->rng) >> rng_between(v->rng, 48, 63);
	return last->nla_len < NLA_HDRLEN || last->nla_len > NLA_HDRLEN + NLA_ALIGN(attr->len);
}

static bool add_garbage(struct victim *v)
{
	struct rawnl_attr garbage = noise(v, 0);

	/* With no NUL in it, its first type is far too large. */
	memcpy(v->message->bytes + v->message->header.nlmsg_len, garbage.data, garbage.len);
	v->message->header.nlmsg_len += garbage.len;
	enclose(v->message, v->sample);
	return garbage.len < NLA_HDRLEN || v->noise[3] & ~0xc0;
}

static bool change_header(struct victim *v)
{
	struct nlmsghdr *header = &v->message->header;
	struct genlmsghdr *head = (void *)(v->message->bytes + NLMSG_HDRLEN);

	switch (rng_between(v->rng, 0, 4)) {
	case 0:
		head->cmd = rng_next(v->rng);
		return !head->cmd || head->cmd == REELCACHE_CMD_EVENT ||
		       head->cmd > REELCACHE_CMD_MAX;
	case 1:
		head->reserved = rng_next(v->rng);
		return head->reserved;
	case 2:
		header->nlmsg_flags |= NLM_F_CREATE << rng_between(v->rng, 0, 5);
		return true;
	case 3:
		header->nlmsg_flags ^= NLM_F_DUMP;
		return true;
	default:
		header->nlmsg_len = NLMSG_HDRLEN + rng_between(v->rng, 0, GENL_HDRLEN - 1);
		return true;
	}
}

void sample_spoil(const struct rawnl *nl, union rawnl_message *message, struct rng *rng)
{
	static bool (* const ways[])(struct victim *v) = {
		add_unknown, change_length, change_text, leave_range, claim_nesting,
		break_framing, add_garbage, change_header,
	};
	struct victim v = { .nl = nl, .message = message, .rng = rng };

	do {
		v.sample = &samples[rng_next(rng) % (COUNT(samples) - 1)];
		sample_build(nl, message, v.sample, (struct rawnl_attr){});
	} while (!rng_pick(rng, ways)(&v));
}
