#include "run/deflate.h"

#include <endian.h>
#include <libdeflate.h>
#include <stdlib.h>
#include <string.h>

enum {
    END_OF_BLOCK = 256,
    FIRST_LENGTH_SYMBOL = 257,
    LONGEST_SYMBOL = 285,
    SYMBOLS = 286,
    MIN_MATCH = 3,
    MAX_MATCH = 258,
    MAX_DISTANCE = 32768,
    MAX_STORED = 65535,
    SMALL_PLANE = 512, /* the header of a run block would outweigh it */
    SAMPLES = 256
};

/* Bits in the order in which they are written, lowest first. */
typedef struct {
    uint32_t bits;
    int count;
} code;

struct deflater {
    struct libdeflate_compressor *library;
    code symbols[SYMBOLS], lengths[MAX_MATCH + 1];
};

typedef struct {
    uint8_t *next;
    uint64_t pending;
    int pending_count; /* below 8 */
} bit_writer;

static uint64_t load(const uint8_t *at) {
    uint64_t word;
    memcpy(&word, at, sizeof word);
    return le64toh(word);
}

/* Writes up to 8 bytes past the end of the stream. */
static inline void put(bit_writer *out, code value) {
    out->pending |= (uint64_t)value.bits << out->pending_count;
    out->pending_count += value.count;
    uint64_t word = htole64(out->pending);
    memcpy(out->next, &word, sizeof word);
    out->next += out->pending_count >> 3;
    out->pending >>= out->pending_count & ~7;
    out->pending_count &= 7;
}

static void align(bit_writer *out) {
    put(out, (code){0, -out->pending_count & 7});
}

static code joined(code first, code second) {
    return (code){first.bits | second.bits << first.count, first.count + second.count};
}

/* Huffman codes are written from their highest bit. */
static code huffman(uint32_t value, int count) {
    code reversed = {0, count};
    for (int bit = 0; bit < count; bit++)
        reversed.bits |= (value >> bit & 1) << (count - 1 - bit);
    return reversed;
}

/* Lengths and distances are coded as a class, of which each doubling has 2^fine, and extra bits. */
static int value_class(uint32_t value, int fine, code *extra) {
    int shift = 0;
    while (value >> shift >= 2U << fine)
        shift++;
    *extra = (code){value & ((1U << shift) - 1), shift};
    return (shift << fine) + (int)(value >> shift);
}

/* One complete code serves all run blocks: 1 bit for the longest match, 9 or 10 for the rest. */
static void build_codes(deflater *self) {
    enum {
        TEN_BIT_LITERALS = 58
    };
    uint32_t next_short = 1U << 8, next_long = (1U << 10) - TEN_BIT_LITERALS;
    for (int symbol = 0; symbol < LONGEST_SYMBOL; symbol++) {
        bool is_long = symbol < END_OF_BLOCK && symbol >= END_OF_BLOCK - TEN_BIT_LITERALS;
        self->symbols[symbol] = is_long ? huffman(next_long++, 10) : huffman(next_short++, 9);
    }
    self->lengths[MAX_MATCH] = self->symbols[LONGEST_SYMBOL] = huffman(0, 1);
    for (uint32_t length = MIN_MATCH; length < MAX_MATCH; length++) {
        code extra;
        int symbol = FIRST_LENGTH_SYMBOL + value_class(length - MIN_MATCH, 2, &extra);
        self->lengths[length] = joined(self->symbols[symbol], extra);
    }
}

deflater *deflater_new(void) {
    deflater *self = calloc(1, sizeof *self);
    if (!self || !(self->library = libdeflate_alloc_compressor(1))) {
        free(self);
        return NULL;
    }
    build_codes(self);
    return self;
}

void deflater_free(deflater *self) {
    if (self)
        libdeflate_free_compressor(self->library);
    free(self);
}

/* Declares the code of build_codes, and two distances of one bit each: 1 and the row's class. */
static void start_run_block(const deflater *self, bit_writer *out, int row_class) {
    static const uint8_t order[] = {16, 17, 18, 0, 8, 7, 9, 6, 10, 5, 11, 4, 12, 3, 13, 2, 14, 1};
    static const code of_length[19] = {[0] = {0, 2}, [1] = {2, 2}, [9] = {1, 2}, [10] = {3, 2}};
    put(out, (code){2 << 1, 3});
    put(out, (code){SYMBOLS - FIRST_LENGTH_SYMBOL, 5});
    put(out, (code){(uint32_t)row_class, 5});
    put(out, (code){sizeof order - 4, 4});
    for (size_t i = 0; i < sizeof order; i++)
        put(out, (code){(uint32_t)of_length[order[i]].count, 3});
    for (int symbol = 0; symbol < SYMBOLS; symbol++)
        put(out, of_length[self->symbols[symbol].count]);
    for (int class = 0; class <= row_class; class ++)
        put(out, of_length[class == 0 || class == row_class]);
}

/* How many bytes from `at` on, before `end`, equal those `distance` earlier. */
static inline size_t match_length(const uint8_t *at, const uint8_t *end, size_t distance) {
    const uint8_t *next = at;
    for (; end - next >= 8; next += 8) {
        uint64_t difference = load(next) ^ load(next - distance);
        if (difference)
            return (size_t)(next - at) + (size_t)__builtin_ctzll(difference) / 8;
        while (next - at >= 64 && end - next >= 520 && !memcmp(next + 8, next + 8 - distance, 504))
            next += 504;
    }
    while (next < end && *next == *(next - distance))
        next++;
    return (size_t)(next - at);
}

/* One block for planes [first, last). */
static void put_runs(const deflater *self, bit_writer *stream, const byte_planes *planes,
                     size_t first, size_t last) {
    code extra;
    start_run_block(self, stream, value_class((uint32_t)planes->row - 1, 1, &extra));
    const code to_previous = {0, 1}, to_above = joined((code){1, 1}, extra);
    const uint8_t *data = planes->data, *end = data + last * planes->size;
    const size_t row = planes->row;
    bit_writer out = *stream; /* a local copy stays in registers */
    for (const uint8_t *at = data + first * planes->size; at < end;) {
        size_t along = at > data ? match_length(at, end, 1) : 0;
        size_t above = along < MAX_MATCH && at >= data + row ? match_length(at, end, row) : 0;
        size_t length = above > along ? above : along;
        if (length < MIN_MATCH)
            put(&out, self->symbols[*at++]);
        while (length >= MIN_MATCH) {
            size_t part = length < MAX_MATCH ? length : MAX_MATCH;
            put(&out, joined(self->lengths[part], above > along ? to_above : to_previous));
            at += part;
            length -= part;
        }
    }
    put(&out, self->symbols[END_OF_BLOCK]);
    *stream = out;
}

/* Leaves the stream at a byte boundary, even for no bytes. */
static void put_stored(bit_writer *out, const uint8_t *data, size_t size) {
    do {
        uint32_t part = size < MAX_STORED ? (uint32_t)size : MAX_STORED;
        put(out, (code){0, 3});
        align(out);
        put(out, (code){part | ~part << 16, 32});
        memcpy(out->next, data, part);
        out->next += part;
        data += part;
        size -= part;
    } while (size > 0);
}

typedef enum {
    BY_RUNS,
    BY_STORING,
    BY_LIBRARY
} method;

/* Judged from a sample. Bytes that repeat no neighbour are worth the library's time only if they
 * are many and take few values. */
static method choose_method(const byte_planes *planes, size_t plane) {
    if (planes->row == 0 || planes->size <= SMALL_PLANE)
        return BY_LIBRARY;
    const uint8_t *data = planes->data + plane * planes->size;
    bool seen[256] = {false};
    int fresh = 0, values = 0;
    for (uint32_t sample = 0; sample < SAMPLES; sample++) {
        size_t at = 1 + (size_t)((uint64_t)(sample * 0x9e3779b9U) * (planes->size - 1) >> 32);
        if (data[at] == data[at - 1] || (at >= planes->row && data[at] == data[at - planes->row]))
            continue;
        fresh++;
        values += !seen[data[at]];
        seen[data[at]] = true;
    }
    if (fresh > SAMPLES / 8 && 4 * values < fresh)
        return BY_LIBRARY;
    return fresh > 3 * SAMPLES / 4 ? BY_STORING : BY_RUNS;
}

/* Writes planes until one needs the library, and returns how many. */
static size_t put_easy_planes(const deflater *self, bit_writer *out, const byte_planes *planes) {
    for (size_t plane = 0, runs_from = 0;; plane++) {
        method chosen = plane < planes->count ? choose_method(planes, plane) : BY_LIBRARY;
        if (chosen == BY_RUNS)
            continue;
        if (runs_from < plane)
            put_runs(self, out, planes, runs_from, plane);
        if (chosen == BY_LIBRARY)
            return plane;
        put_stored(out, planes->data + plane * planes->size, planes->size);
        runs_from = plane + 1;
    }
}

void deflate_planes(deflater *self, const byte_planes *given, bytes *out) {
    byte_planes planes = *given;
    if (planes.row == 1 || planes.row > MAX_DISTANCE)
        planes.row = 2;
    /* No byte costs more than 10 bits, and no plane more than one block header. */
    size_t size = planes.count * planes.size, room = size + size / 4 + 128 * planes.count + 512;
    uint8_t *start = bytes_reserve(out, room);
    if (!start)
        return;
    bit_writer stream = {.next = start};
    put(&stream, (code){0x0178, 16});
    size_t done = put_easy_planes(self, &stream, &planes) * planes.size;
    if (done == size) {
        put(&stream, (code){3, 10}); /* an empty last block */
        align(&stream);
    } else {
        /* The library's blocks end the stream, so it gets all that is left. */
        if (stream.pending_count > 0)
            put_stored(&stream, planes.data, 0);
        size_t written =
            libdeflate_deflate_compress(self->library, planes.data + done, size - done, stream.next,
                                        room - 16 - (size_t)(stream.next - start));
        out->out_of_memory |= written == 0;
        stream.next += written;
    }
    put(&stream, (code){__builtin_bswap32(libdeflate_adler32(1, planes.data, size)), 32});
    out->size += (size_t)(stream.next - start);
}
