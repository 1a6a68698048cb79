// SPDX-License-Identifier: GPL-2.0
#include <string.h>

#include <libavutil/intreadwrite.h>

#include "scanner/layout.h"
#include "scanner/matroska.h"

#define BOX_HEADER	8
#define LARGE_BOX_HEADER 16
#define CHUNK_HEADER	8
#define RIFF_HEADER	12

struct box {
	uint8_t type[4];
	int64_t body, end;
};

/* @types is four letters each, end to end. */
static bool is_one_of(const uint8_t *type, const char *types)
{
	for (; *types; types += 4)
		if (!memcmp(type, types, 4))
			return true;
	return false;
}

static bool read_box(struct file *file, int64_t start, struct box *box)
{
	uint8_t header[LARGE_BOX_HEADER] = {};
	uint64_t size;

	if (file_read(file, start, header, sizeof(header)) < BOX_HEADER)
		return false;
	memcpy(box->type, header + 4, 4);
	box->body = start + BOX_HEADER;
	size = AV_RB32(header) ?: (uint64_t)(file->size - start);
	if (size == 1) {
		box->body = start + LARGE_BOX_HEADER;
		size = AV_RB64(header + BOX_HEADER);
	}
	return !__builtin_add_overflow(start, size, &box->end) && box->end >= box->body;
}

static bool announces_fragments(struct file *file, const struct box *moov)
{
	struct box box;

	for (int64_t at = moov->body; at < moov->end && read_box(file, at, &box); at = box.end)
		if (is_one_of(box.type, "mvex"))
			return true;
	return false;
}

static void read_mp4(struct file *file, struct layout *layout)
{
	struct box box;

	layout->container = CONTAINER_MP4;
	for (int64_t at = 0; read_box(file, at, &box); at = box.end) {
		if (is_one_of(box.type, "moovmoofmdat") && box.end > file->size)
			layout->cut_short = true;
		if (is_one_of(box.type, "moofmdat"))
			layout->has_media = true;
		if (is_one_of(box.type, "moof"))
			layout->fragmented = true;
		if (is_one_of(box.type, "moov") && !layout->has_header) {
			layout->has_header = true;
			layout->index_start = at;
			layout->index_end = box.end;
			layout->fragmented |= announces_fragments(file, &box);
		}
	}
}

static void read_avi(struct file *file, struct layout *layout, uint32_t riff_size)
{
	uint8_t header[CHUNK_HEADER];
	int64_t end;

	layout->container = CONTAINER_AVI;
	/* One that was written to a pipe has no size. */
	layout->cut_short = riff_size != UINT32_MAX && riff_size > file->size - CHUNK_HEADER;
	for (int64_t at = RIFF_HEADER; file_read(file, at, header, sizeof(header)) == sizeof(header);
	     at = end + end % 2) {
		end = at + CHUNK_HEADER + AV_RL32(header + 4);
		if (is_one_of(header, "idx1") && end <= file->size) {
			layout->index_start = at;
			layout->index_end = end;
		}
		if (!header[0] || layout->index_end)
			return;
	}
}

void layout_read(struct file *file, struct layout *layout)
{
	uint8_t magic[RIFF_HEADER];

	*layout = (struct layout){};
	if (file_read(file, 0, magic, sizeof(magic)) < sizeof(magic))
		return;
	if (is_one_of(magic + 4, "ftypstypmoovmoofmdatsidxemsgprftfreeskipwide"))
		read_mp4(file, layout);
	else if (is_one_of(magic, "RIFF") && is_one_of(magic + 8, "AVI "))
		read_avi(file, layout, AV_RL32(magic + 4));
	else
		matroska_read_layout(file, layout);
}
