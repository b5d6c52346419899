#include "io/result_file_index.h"

#include <endian.h>
#include <stdlib.h>
#include <string.h>

#include "base/error.h"

/* From the specification, for superblock version 0 with addresses of 8 bytes. */
enum {
    SUPERBLOCK_VERSION_AT = 8,
    SUPERBLOCK_ADDRESS_SIZE_AT = 13,
    SUPERBLOCK_END_OF_FILE_AT = 40,
    SUPERBLOCK_SIZE = 96,
    HEADER_PREFIX = 16,
    MESSAGE_PREFIX = 8,
    MESSAGE_LAYOUT = 0x08,
    MESSAGE_CONTINUATION = 0x10,
    LAYOUT_VERSION = 3,
    LAYOUT_CHUNKED = 2,
    LAYOUT_ADDRESS_AT = 3,
    NODE_PREFIX = 24,
    NODE_OF_CHUNKS = 1,
    CHILDREN = 64
};
#define NO_ADDRESS UINT64_MAX

#define SECTION_NODES 64

static uint64_t section_size(const index_tree *tree, int64_t nodes) {
    return result_page_end((uint64_t)nodes * tree->node_size);
}

em_status result_index_init(result_index *index, const run_plan *plan, em_error *error) {
    *index = (result_index){plan, calloc((size_t)plan->array_count, sizeof(index_tree)), 0, 0, 0};
    if (!index->trees)
        return FAIL_NO_MEMORY(error);
    for (int i = 0; i < plan->array_count; i++) {
        index_tree *tree = &index->trees[i];
        size_t key_size = 8 + 8 * ((size_t)plan->arrays[i].rank + 1);
        tree->node_size = NODE_PREFIX + CHILDREN * (key_size + 8) + key_size;
        int64_t width = plan->arrays[i].chunk_count, nodes = 0;
        do {
            width = plan_pieces(width, CHILDREN);
            tree->first_node[++tree->levels] = nodes += width;
        } while (width > 1);
        tree->first_section = index->section_count;
        tree->offset = index->size;
        index->section_count += plan_pieces(nodes, SECTION_NODES);
        index->size += (uint64_t)(nodes / SECTION_NODES) * section_size(tree, SECTION_NODES) +
                       section_size(tree, nodes % SECTION_NODES);
    }
    return EM_OK;
}

void result_index_free(result_index *index) {
    free(index->trees);
    index->trees = NULL;
}

int64_t result_index_section_of(const result_index *index, const chunk_place *place) {
    return index->trees[place->array].first_section + place->chunk / CHILDREN / SECTION_NODES;
}

static uint64_t node_address(const result_index *index, const index_tree *tree, int64_t node) {
    return index->start + tree->offset +
           (uint64_t)(node / SECTION_NODES) * section_size(tree, SECTION_NODES) +
           (uint64_t)(node % SECTION_NODES) * tree->node_size;
}

static uint8_t *put(uint8_t *at, uint64_t value, size_t size) {
    value = htole64(value);
    memcpy(at, &value, size);
    return at + size;
}

static uint64_t get(const uint8_t *at, size_t size) {
    uint64_t value = 0;
    memcpy(&value, at, size);
    return le64toh(value);
}

/* A chunk's size, no skipped filters, and its first element with one more coordinate of zero. The
 * key after all chunks is one step beyond the last in every coordinate. */
static uint8_t *put_key(uint8_t *at, const plan_array *array, int64_t chunk, uint32_t size) {
    int64_t beyond = chunk >= array->chunk_count;
    chunk = beyond ? array->chunk_count - 1 : chunk;
    at = put(put(at, size, 4), 0, 4);
    for (int i = array->rank - 1; i >= 0; i--) {
        int64_t across = plan_pieces(array->length[i], array->chunk[i]);
        put(at + 8 * i, (uint64_t)((chunk % across + beyond) * array->chunk[i]), 8);
        chunk /= across;
    }
    return put(at + 8 * array->rank, beyond ? array->element_size : 0, 8);
}

/* False if a place is missing. */
static bool put_node(const result_index *index, uint32_t array, int64_t node, place_cursor *places,
                     uint8_t *at) {
    const index_tree *tree = &index->trees[array];
    const plan_array *shape = &index->plan->arrays[array];
    int level = 0;
    int64_t chunks_per_child = 1;
    for (; node >= tree->first_node[level + 1]; level++)
        chunks_per_child *= CHILDREN;
    int64_t first = (node - tree->first_node[level]) * CHILDREN;
    int64_t all = plan_pieces(shape->chunk_count, chunks_per_child);
    int64_t end = all - first < CHILDREN ? all : first + CHILDREN;
    at = put(at, get((const uint8_t *)"TREE", 4), 4);
    at = put(put(put(at, NODE_OF_CHUNKS, 1), (uint64_t)level, 1), (uint64_t)(end - first), 2);
    at = put(at, first > 0 ? node_address(index, tree, node - 1) : NO_ADDRESS, 8);
    at = put(at, end < all ? node_address(index, tree, node + 1) : NO_ADDRESS, 8);
    for (int64_t child = first; level > 0 && child < end; child++)
        at = put(put_key(at, shape, child * chunks_per_child, 0),
                 node_address(index, tree, tree->first_node[level - 1] + child), 8);
    for (int64_t chunk = first; level == 0 && chunk < end; chunk++, places->left--) {
        if (places->left == 0 || places->next->array != array || places->next->chunk != chunk)
            return false;
        const chunk_place *place = places->next++;
        at = put(put_key(at, shape, chunk, place->size), place->address, 8);
    }
    put_key(at, shape, end * chunks_per_child, 0);
    return true;
}

em_status result_index_section(const result_index *index, int64_t section, place_cursor *places,
                               bytes *out, uint64_t *address, em_error *error) {
    uint32_t array = (uint32_t)index->plan->array_count - 1;
    while (index->trees[array].first_section > section)
        array--;
    const index_tree *tree = &index->trees[array];
    int64_t first = (section - tree->first_section) * SECTION_NODES;
    int64_t left = tree->first_node[tree->levels] - first;
    size_t nodes = left < SECTION_NODES ? (size_t)left : SECTION_NODES;
    out->size = 0;
    if (!bytes_reserve(out, nodes * tree->node_size))
        return FAIL_NO_MEMORY(error);
    out->size = nodes * tree->node_size;
    memset(out->data, 0, out->size);
    *address = node_address(index, tree, first);
    for (size_t i = 0; i < nodes; i++)
        if (!put_node(index, array, first + (int64_t)i, places, out->data + i * tree->node_size))
            return FAIL(error, EM_FAILED, "a chunk of /%s is missing from the journal",
                        index->plan->arrays[array].name);
    return EM_OK;
}

/* The layout message in a block of a version 1 object header or its continuations, or NULL. */
static uint8_t *find_layout(const bytes *outline, uint64_t start, uint64_t size) {
    if (start + size > outline->size)
        return NULL;
    for (uint8_t *at = outline->data + start, *end = at + size; at + MESSAGE_PREFIX < end;) {
        uint64_t type = get(at, 2);
        uint8_t *body = at + MESSAGE_PREFIX, *found = type == MESSAGE_LAYOUT ? body : NULL;
        if (type == MESSAGE_CONTINUATION)
            found = find_layout(outline, get(body, 8), get(body + 8, 8));
        if (found)
            return found;
        at = body + get(at + 2, 2);
    }
    return NULL;
}

static bool link_tree(const result_index *index, const index_tree *tree, bytes *outline) {
    const uint8_t *header = outline->data + tree->header;
    if (tree->header + HEADER_PREFIX > outline->size || header[0] != 1)
        return false;
    uint8_t *layout = find_layout(outline, tree->header + HEADER_PREFIX, get(header + 8, 4));
    if (!layout || layout[0] != LAYOUT_VERSION || layout[1] != LAYOUT_CHUNKED ||
        get(layout + LAYOUT_ADDRESS_AT, 8) != NO_ADDRESS)
        return false;
    int64_t root = tree->first_node[tree->levels] - 1;
    put(layout + LAYOUT_ADDRESS_AT, node_address(index, tree, root), 8);
    return true;
}

em_status result_index_link(const result_index *index, bytes *outline, uint64_t file_size,
                            em_error *error) {
    bool known = outline->size >= SUPERBLOCK_SIZE && outline->data[SUPERBLOCK_VERSION_AT] == 0 &&
                 outline->data[SUPERBLOCK_ADDRESS_SIZE_AT] == 8;
    for (int i = 0; known && i < index->plan->array_count; i++)
        known = link_tree(index, &index->trees[i], outline);
    if (!known)
        return FAIL(error, EM_FAILED, "this HDF5 library does not write the earliest file format");
    put(outline->data + SUPERBLOCK_END_OF_FILE_AT, file_size, 8);
    return EM_OK;
}
