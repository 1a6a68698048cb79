// SPDX-License-Identifier: GPL-2.0
/*
 * libavformat gives only the cluster of a cue, and a cluster may begin long
 * before it. The Cues themselves have the position of the very block.
 */
#include <stdlib.h>
#include <sys/param.h>

#include "base/util.h"
#include "scanner/matroska.h"

enum {
	ID_EBML			= 0x1a45dfa3,
	ID_SEGMENT		= 0x18538067,
	ID_SEEK_HEAD		= 0x114d9b74,
	ID_SEEK			= 0x4dbb,
	ID_SEEK_ID		= 0x53ab,
	ID_SEEK_POSITION	= 0x53ac,
	ID_INFO			= 0x1549a966,
	ID_TIMESTAMP_SCALE	= 0x2ad7b1,
	ID_CLUSTER		= 0x1f43b675,
	ID_CUES			= 0x1c53bb6b,
	ID_CUE_POINT		= 0xbb,
	ID_CUE_TIME		= 0xb3,
	ID_CUE_TRACK_POSITIONS	= 0xb7,
	ID_CUE_CLUSTER_POSITION	= 0xf1,
	ID_CUE_RELATIVE_POSITION = 0xf0,
};

#define HEADER_MAX	12
#define BODY_MAX	(64 << 20)
#define SIZE_UNKNOWN	(-1)
#define DEFAULT_TICK_NS	1000000
/* One SeekHead may name another. */
#define SEEK_DEPTH_MAX	2

#define CUES_MIN	16
#define CUE_GAP_MAX_US	(30 * US_PER_S)
/* A block is taken to play at most this much sooner than a key frame before it. */
#define INTERLEAVE_US	US_PER_S

struct bytes {
	const uint8_t *data;
	size_t length;
};

struct element {
	uint64_t id;
	int64_t size;
	int64_t start, body;	/* in the file */
};

static uint64_t number_in(struct bytes bytes)
{
	uint64_t value = 0;

	for (size_t i = 0; i < bytes.length; i++)
		value = value << 8 | bytes.data[i];
	return value;
}

static struct bytes take(struct bytes *rest, size_t length)
{
	struct bytes taken = { rest->data, length };

	rest->data += length;
	rest->length -= length;
	return taken;
}

/* Returns its length, or 0. @value keeps the bit that marks the length. */
static size_t take_vint(struct bytes *rest, uint64_t *value)
{
	size_t length = 1;

	if (!rest->length || !rest->data[0])
		return 0;
	while (!(rest->data[0] & 0x100 >> length))
		length++;
	if (length > rest->length)
		return 0;
	*value = number_in(take(rest, length));
	return length;
}

static bool take_header(struct bytes *rest, struct element *element)
{
	uint64_t size = 0, all_ones;
	size_t length = take_vint(rest, &element->id) ? take_vint(rest, &size) : 0;

	all_ones = (1ULL << 7 * length) - 1;
	element->size = (size & all_ones) == all_ones ? SIZE_UNKNOWN : (int64_t)(size & all_ones);
	return length;
}

/* Finds the next child that has @id, and moves @rest past it. */
static bool take_child(struct bytes *rest, uint64_t id, struct bytes *child)
{
	struct element element;

	while (take_header(rest, &element) && (uint64_t)element.size <= rest->length) {
		*child = take(rest, element.size);
		if (element.id == id)
			return true;
	}
	return false;
}

static bool child_number(struct bytes parent, uint64_t id, uint64_t *value)
{
	struct bytes child;

	if (!take_child(&parent, id, &child) || child.length > sizeof(*value))
		return false;
	*value = number_in(child);
	return true;
}

static bool read_element(struct file *file, int64_t start, struct element *element)
{
	uint8_t header[HEADER_MAX];
	struct bytes rest = { header, file_read(file, start, header, sizeof(header)) };

	if (!take_header(&rest, element))
		return false;
	element->start = start;
	element->body = start + (rest.data - header);
	return true;
}

/* Returns the memory to free. @body is empty if it is of no credible size. */
static void *read_body(struct file *file, const struct element *element, struct bytes *body)
{
	size_t length = element->size > 0 && element->size <= BODY_MAX ? element->size : 0;
	uint8_t *data = must(malloc(length + 1));

	*body = (struct bytes){ data, file_read(file, element->body, data, length) };
	return data;
}

static void note_element(struct file *file, const struct element *element, struct layout *layout,
			 int depth);

static void follow_seeks(struct file *file, struct bytes rest, struct layout *layout, int depth)
{
	struct element target;
	uint64_t id, position;
	struct bytes seek;

	while (take_child(&rest, ID_SEEK, &seek))
		if (child_number(seek, ID_SEEK_ID, &id) &&
		    (id == ID_CUES || id == ID_INFO || id == ID_SEEK_HEAD) &&
		    child_number(seek, ID_SEEK_POSITION, &position) &&
		    position < (uint64_t)file->size &&
		    read_element(file, layout->segment_start + (int64_t)position, &target))
			note_element(file, &target, layout, depth + 1);
}

static void note_element(struct file *file, const struct element *element, struct layout *layout,
			 int depth)
{
	struct bytes body;
	void *memory = NULL;

	if (element->id == ID_CUES && element->size > 0 &&
	    element->size <= file->size - element->body) {
		layout->index_start = element->start;
		layout->index_end = element->body + element->size;
	} else if (element->id == ID_INFO) {
		memory = read_body(file, element, &body);
		child_number(body, ID_TIMESTAMP_SCALE, &layout->tick_ns);
	} else if (element->id == ID_SEEK_HEAD && depth < SEEK_DEPTH_MAX) {
		memory = read_body(file, element, &body);
		follow_seeks(file, body, layout, depth);
	}
	free(memory);
}

static bool read_next(struct file *file, struct element *element)
{
	return element->size != SIZE_UNKNOWN &&
	       read_element(file, element->body + element->size, element);
}

void matroska_read_layout(struct file *file, struct layout *layout)
{
	struct element segment, element;

	if (!read_element(file, 0, &segment) || (segment.id != ID_EBML && segment.id != ID_CLUSTER))
		return;
	layout->container = CONTAINER_MATROSKA;
	if (segment.id == ID_CLUSTER) {
		layout->fragmented = true;
		layout->has_media = true;
		return;
	}
	if (!read_next(file, &segment) || segment.id != ID_SEGMENT)
		return;

	layout->has_header = true;
	layout->segment_start = segment.body;
	layout->tick_ns = DEFAULT_TICK_NS;
	for (bool more = read_element(file, segment.body, &element); more && !layout->has_media;
	     more = read_next(file, &element)) {
		layout->has_media = element.id == ID_CLUSTER;
		note_element(file, &element, layout, 0);
	}
	/* The header of a run has no size, or else that of all its segments together. */
	layout->fragmented = segment.size == SIZE_UNKNOWN || !layout->has_media;
	layout->cut_short = layout->has_media && segment.size > file->size - segment.body;
}

/*
 * A relative position counts from the cluster's body, so this is short of the
 * block by the few bytes of the cluster's header. @exact is false without one.
 */
static bool parse_cue(struct bytes point, const struct layout *layout, int64_t size,
		      struct mark *cue, bool *exact)
{
	uint64_t ticks, cluster, relative = 0;
	struct bytes track;
	int64_t ns;

	if (!child_number(point, ID_CUE_TIME, &ticks) ||
	    __builtin_mul_overflow(ticks, layout->tick_ns, &ns) ||
	    !take_child(&point, ID_CUE_TRACK_POSITIONS, &track) ||
	    !child_number(track, ID_CUE_CLUSTER_POSITION, &cluster))
		return false;
	*exact = child_number(track, ID_CUE_RELATIVE_POSITION, &relative);
	if (cluster >= (uint64_t)size || relative >= (uint64_t)size)
		return false;
	*cue = (struct mark){ layout->segment_start + (int64_t)(cluster + relative), ns / 1000,
			      ns / 1000 };
	return cue->position < size;
}

/* Until the next cue is known, a mark's late time is that of its own. */
static bool add_cues(struct bytes rest, const struct layout *layout, struct curve *curve)
{
	struct bytes point;
	struct mark cue;
	bool exact;

	while (take_child(&rest, ID_CUE_POINT, &point)) {
		struct mark *before = curve->count ? &curve->marks[curve->count - 1] : NULL;

		if (!parse_cue(point, layout, curve->size, &cue, &exact))
			return false;
		if (before) {
			/* Those of another track may be a little out of step, but no more. */
			if (llabs(cue.late_us - before->late_us) > CUE_GAP_MAX_US)
				return false;
			if (cue.position <= before->position || cue.late_us < before->late_us)
				continue;
			cue.early_us = MAX((exact ? cue.late_us : before->late_us) - INTERLEAVE_US,
					   before->early_us);
			before->late_us = cue.late_us;
		}
		curve_add(curve, cue);
	}
	return !rest.length;
}

bool matroska_read_cues(struct file *file, const struct layout *layout, int64_t end_us,
			struct curve *curve)
{
	struct element cues;
	struct bytes body;
	void *memory;
	bool usable;

	if (!layout->index_end || !read_element(file, layout->index_start, &cues))
		return false;
	memory = read_body(file, &cues, &body);
	usable = add_cues(body, layout, curve) && curve->count >= CUES_MIN &&
		 end_us >= curve->end_us && end_us - curve->end_us <= CUE_GAP_MAX_US &&
		 curve->marks[0].early_us <= CUE_GAP_MAX_US;
	free(memory);
	if (!usable) {
		curve->count = 0;
		return false;
	}
	curve->marks[curve->count - 1].late_us = end_us;
	curve_extend(curve, end_us);
	return true;
}
