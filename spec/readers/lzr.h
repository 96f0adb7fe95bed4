/* lzr.h: a random-access reader and verifier for lzr files, format 1.
 *
 * One C99 header. It allocates nothing, has no mutable globals, and assumes nothing about alignment
 * or byte order. Numbers in the comments are sections of FORMAT.md.
 *
 *     lzr_reader r;
 *     lzr_state state;
 *     unsigned char buffer[100];
 *     size_t got;
 *
 *     lzr_error error = lzr_open(&r, file, file_size, &state);
 *     if (!error) error = lzr_read(&r, lzr_length(&r) / 2, buffer, sizeof buffer, &got);
 *     if (error) fprintf(stderr, "%s\n", lzr_error_name(error));
 *     else fwrite(buffer, 1, got, stdout);
 *
 * The file's bytes must stay in place, unchanged, while the reader is in use. An append may cut and
 * rewrite a file's tail (7.3), so if there may be a writer, pass a copy and not a map, and copy again
 * before you believe "damaged" or "concatenated". There is nothing to close. A reader takes about
 * 4 KiB and remembers which blocks it has checked, so each thread needs its own copy.
 *
 * Any input is safe to open and read, and a read checks every block that its answer depends on. But
 * a crafted file can have good checksums and no defined content: call lzr_verify before relying on a
 * file that you don't trust.
 */
#ifndef LZR_H
#define LZR_H

#include <stddef.h>
#include <stdint.h>
#include <string.h>

/* ---- Interface ---- */

typedef enum {
    LZR_OK,
    LZR_NOT_LZR,
    LZR_INCOMPLETE_HEADER,
    LZR_UNSUPPORTED,
    LZR_DAMAGED,
    LZR_CONCATENATED,
    LZR_OUT_OF_RANGE
} lzr_error;

/* An unfinished file holds a true prefix of what was written. */
typedef enum { LZR_UNFINISHED, LZR_FINISHED } lzr_state;

/* How many blocks a reader can remember as checked. Half of it exceeds any segment. */
#define LZR_SPAN 32768

/* The fields are private. */
typedef struct {
    const unsigned char *file;
    uint64_t size;      /* in bytes */
    uint64_t B;         /* words in a block */
    uint32_t period;
    int deterministic, copy; /* scheme 1, scheme 3 */
    uint64_t committed; /* the number of committed words */
    uint64_t blocks;    /* the number of committed blocks */
    uint64_t length;    /* of the content */
    lzr_error refusal;  /* what lzr_open returned */
    uint64_t base;      /* the block that bit 0 of `checked` stands for */
    unsigned char checked[LZR_SPAN / 8];
} lzr_reader;

/* Opens the `size` bytes at `file`, and on success sets `*state` unless `state` is null. A file in
 * the state "damaged" or "concatenated" (7.3) is refused. After a failure the length is 0, and
 * reading or verifying gives the same error. */
static inline lzr_error lzr_open(lzr_reader *r, const void *file, size_t size, lzr_state *state);

/* The length of the content, in bytes. */
static inline uint64_t lzr_length(const lzr_reader *r);

/* Reads the byte at `offset`. At or past the end, the error is LZR_OUT_OF_RANGE. */
static inline lzr_error lzr_get(lzr_reader *r, uint64_t offset, unsigned char *byte);

/* Reads up to `size` bytes from `offset`, like pread: `*got` is less than `size` only at the end of
 * the content, and 0 at or past it. After an error `*got` is 0 and the buffer holds nothing useful. */
static inline lzr_error lzr_read(lzr_reader *r, uint64_t offset, void *buffer, size_t size,
                                 size_t *got);

/* Tests every rule of the format on the committed words. The time is linear in the sizes of the
 * file and its content. An unfinished file can pass. In the copy scheme this reads every byte, and a
 * crafted file can make each cost 15 passes over a block: hours for one segment. */
static inline lzr_error lzr_verify(lzr_reader *r);

/* 36 MiB, too much for a stack. It needs no initializing, and the fields are private. */
typedef struct {
    uint32_t starts[1L << 20];     /* in `marks`, by node */
    unsigned char marks[1L << 25]; /* for each byte of a segment, twice its height, plus 1 for a line feed */
} lzr_workspace;

/* As lzr_verify, but the copy scheme takes a few steps for each byte, whatever the file holds. With a
 * null `workspace` it is lzr_verify. */
static inline lzr_error lzr_verify_with(lzr_reader *r, lzr_workspace *workspace);

/* "ok", "not-lzr", "incomplete-header", "unsupported", "damaged", "concatenated" or "out-of-range". */
static inline const char *lzr_error_name(lzr_error error);

/* ---- Words (1). Everything from here on is private, or defines the functions above. ---- */

#define LZR_TRY(call) do { lzr_error e_ = (call); if (e_) return e_; } while (0)
#define LZR_NEED(condition) do { if (!(condition)) return LZR_DAMAGED; } while (0)

#define LZR_MAGIC "\x89LZR\r\n\x1a\n"
#define LZR_MAX_DEPTH 8191u
#define LZR_MAX_LONG_COPY 16382u
#define LZR_MAX_HEIGHT 15
#define LZR_REACH 256u
#define LZR_MAX_SEGMENT_BYTES (UINT64_C(1) << 25)
#define LZR_MAX_TAIL (UINT64_C(1) << 28)

enum {
    LZR_TAG_LONG = 0xF0,
    LZR_TAG_FIRST = 0xF1,
    LZR_TAG_COUNTS = 0xF1, /* in the copy scheme */
    LZR_TAG_SECOND = 0xF2,
    LZR_TAG_HEADER = 0xFB,
    LZR_TAG_CODED = 0xFC,
    LZR_TAG_STORED = 0xFD,
    LZR_TAG_COMMIT = 0xFE
};

static inline uint64_t lzr_min(uint64_t a, uint64_t b) { return a < b ? a : b; }
static inline uint64_t lzr_max(uint64_t a, uint64_t b) { return a > b ? a : b; }

/* The word at the byte offset `at`, or 0 if the file doesn't have all of it. */
static inline uint64_t lzr_word_at(const lzr_reader *r, uint64_t at) {
    const unsigned char *p;
    if (at + 8 > r->size) return 0;
    p = r->file + at;
    return (uint64_t)p[0] | (uint64_t)p[1] << 8 | (uint64_t)p[2] << 16 | (uint64_t)p[3] << 24 |
           (uint64_t)p[4] << 32 | (uint64_t)p[5] << 40 | (uint64_t)p[6] << 48 | (uint64_t)p[7] << 56;
}

static inline uint64_t lzr_word(const lzr_reader *r, uint64_t i) { return lzr_word_at(r, 8 * i); }

/* The field of `width` bits, at most 32, whose lowest bit is `low`. */
static inline uint32_t lzr_bits(uint64_t word, int low, int width) {
    return (uint32_t)(word >> low & ((UINT64_C(1) << width) - 1));
}

static inline unsigned lzr_tag(uint64_t word) { return (unsigned)(word >> 56); }
static inline int lzr_is_pair(unsigned tag) { return tag >= 1 && tag <= LZR_TAG_LONG; }
static inline int lzr_is_reserved(unsigned tag) { return (tag >= 0xF3 && tag <= 0xFA) || tag == 0xFF; }
static inline uint64_t lzr_start(const lzr_reader *r, uint64_t k) { return 5 + k * r->B; }

/* ---- Commits and checksums (6) ---- */

/* Continues a CRC-32 over the low `bytes` bytes of `value`, four bits at a time. */
static inline uint32_t lzr_crc(uint32_t crc, uint64_t value, int bytes) {
    static const uint32_t table[16] = {
        0x00000000, 0x1DB71064, 0x3B6E20C8, 0x26D930AC, 0x76DC4190, 0x6B6B51F4, 0x4DB26158, 0x5005713C,
        0xEDB88320, 0xF00F9344, 0xD6D6A3E8, 0xCB61B38C, 0x9B64C2B0, 0x86D3D2D4, 0xA00AE278, 0xBDBDF21C};
    crc = ~crc;
    for (int n = 0; n < 2 * bytes; n++, value >>= 4) crc = crc >> 4 ^ table[(crc ^ value) & 15];
    return ~crc;
}

/* The CRC of the words from some index c up to `next`. The commits of a block share one. */
typedef struct {
    uint64_t next;
    uint32_t crc;
} lzr_sum;

static inline lzr_sum lzr_sum_from(uint64_t c) {
    lzr_sum sum = {c, (uint32_t)c};
    return sum;
}

/* The check word with the high half `high` that would hold at index i, which is at least sum->next. */
static inline uint64_t lzr_check_word(const lzr_reader *r, lzr_sum *sum, uint64_t i, uint32_t high) {
    while (sum->next < i) sum->crc = lzr_crc(sum->crc, lzr_word(r, sum->next++), 8);
    return (uint64_t)high << 32 | lzr_crc(sum->crc, high, 4);
}

static inline int lzr_holds(const lzr_reader *r, lzr_sum *sum, uint64_t i) {
    uint64_t word = lzr_word(r, i);
    return word == lzr_check_word(r, sum, i, lzr_bits(word, 32, 32));
}

static inline int lzr_commit_shaped(const lzr_reader *r, uint64_t i) {
    uint64_t word = lzr_word(r, i);
    return lzr_tag(word) == LZR_TAG_COMMIT && lzr_bits(word, 32, 23) == lzr_bits(i, 0, 23);
}

/* ---- The header (2) ---- */

static inline lzr_error lzr_read_header(lzr_reader *r) {
    uint64_t w1 = lzr_word(r, 1), w2 = lzr_word(r, 2), seed = lzr_word(r, 3);
    uint32_t version = lzr_bits(w1, 0, 16), flags = lzr_bits(w1, 16, 16), scheme = lzr_bits(w1, 32, 8);
    uint32_t epsilon = lzr_bits(w2, 0, 32), rate = lzr_bits(w2, 32, 32);
    lzr_sum sum = lzr_sum_from(0);

    if (r->size > 0 && memcmp(r->file, LZR_MAGIC, (size_t)lzr_min(r->size, 8))) return LZR_NOT_LZR;
    if (r->size < 40) return LZR_INCOMPLETE_HEADER;
    LZR_NEED(lzr_holds(r, &sum, 4));
    if (version != 1 || flags != 0 || (scheme > 1 && scheme != 3)) return LZR_UNSUPPORTED;

    r->deterministic = scheme == 1;
    r->copy = scheme == 3;
    r->period = lzr_bits(w1, 40, 8);
    r->B = lzr_bits(w1, 48, 16);
    LZR_NEED(lzr_word(r, 4) >> 32 == (uint64_t)LZR_TAG_HEADER << 24);
    LZR_NEED(r->copy ? r->period == 0 && rate == 0 : r->period >= 2 && r->period <= 16);
    if (r->deterministic) {
        LZR_NEED(epsilon == 0 && r->B == 195 && rate == 1000000000 && seed == 0);
    } else {
        LZR_NEED(epsilon >= 10000 && epsilon <= 1000000 && rate <= 1000000000);
        LZR_NEED(r->B == (40000000 + epsilon - 1) / epsilon);
    }
    return LZR_OK;
}

/* ---- Position codewords (3) ---- */

typedef struct {
    uint64_t position, line_feeds;
    uint32_t extent, segment;
    unsigned tag;
    int well_formed;
    int stored;      /* well-formed and stored */
    uint64_t tagged; /* the index of the block's first tagged word (7.1) */
} lzr_head;

static inline uint64_t lzr_most_blocks(const lzr_reader *r) { return (UINT64_C(1) << 19) / r->B; }

/* The 24 bytes at offset `at`, taken as the position codeword of block k. It is not well-formed if
 * the file lacks part of it. */
static inline lzr_head lzr_head_at(const lzr_reader *r, uint64_t at, uint64_t k) {
    uint64_t w1 = lzr_word_at(r, at + 8), w2 = lzr_word_at(r, at + 16);
    lzr_head h;
    h.position = lzr_word_at(r, at);
    h.line_feeds = w1 << 16 >> 16;
    h.extent = lzr_bits(w1, 48, 16);
    h.segment = lzr_bits(w2, 32, 24);
    h.tag = lzr_tag(w2);

    h.well_formed = h.position >> 48 == 0 && (h.position + 16381) / 16382 <= k * r->B &&
                    h.line_feeds <= h.position && h.segment <= k;
    if (h.tag == LZR_TAG_CODED)
        h.well_formed &= h.extent <= k && h.extent < lzr_most_blocks(r);
    else if (h.tag == LZR_TAG_STORED)
        h.well_formed &= !r->deterministic && h.extent >= 1 && h.extent <= 8 * (r->B - 3);
    else
        h.well_formed = 0;

    h.stored = h.well_formed && h.tag == LZR_TAG_STORED;
    h.tagged = lzr_start(r, k) + 3 + (h.stored ? (h.extent + 7) / 8 : 0);
    return h;
}

static inline lzr_head lzr_head_of(const lzr_reader *r, uint64_t k) {
    return lzr_head_at(r, 8 * lzr_start(r, k), k);
}

/* ---- Words of the copy scheme (14.1 to 14.3) ---- */

/* The bytes that a codeword of this kind, which is below F0, copies. */
static inline uint32_t lzr_copied(uint32_t kind) {
    return kind >= 0x70 ? kind - 0x70 + 4 : kind >= 0x50 ? kind - 0x50 + 2 : kind >= 0x30 ? kind % 16 + 2 : 0;
}

/* Those and its symbols. */
static inline uint32_t lzr_kind_length(uint32_t kind) {
    static const unsigned char low[16] = {0, 1, 2, 3, 5, 6, 6, 6, 9, 11, 13, 12, 9, 11, 13, 12};
    static const unsigned char high[16] = {0, 4, 7, 2, 3, 1, 1}; /* by the kind's high four bits */
    return kind < 16 ? low[kind] : lzr_copied(kind) + high[kind / 16];
}

/* Symbol j of a codeword that has more than j. */
static inline unsigned char lzr_symbol(uint32_t codeword, uint32_t j) {
    uint32_t kind = codeword >> 24;
    const char *digits = "0123456789 ,-./:";
    if (kind <= 3 || kind >= 0x50) return (unsigned char)(codeword >> 8 * j);
    if (kind / 16 == 1 || kind / 16 == 3) return codeword >> 7 * j & 127;
    if (kind / 8 == 1) {
        if (kind % 4 != 3 && j + 1 == lzr_kind_length(kind)) return 0x0A;
        return (unsigned char)(kind < 0x0C ? "ACGT" : "acgt")[codeword >> 2 * j & 3];
    }
    if (kind == 6) digits = "0123456789abcdef";
    if (kind == 7) digits = "0123456789ABCDEF";
    return (unsigned char)digits[codeword >> 4 * j & 15];
}

/* The lowest bit of the distance in a codeword that copies. Its skip lies just below. */
static inline int lzr_distance_bit(uint32_t codeword) {
    uint32_t kind = codeword >> 24;
    return kind >= 0x70 ? 4 : kind >= 0x50 ? 11 : kind >= 0x40 ? 15 : 17;
}

static inline uint32_t lzr_distance(uint32_t codeword) {
    return (codeword & 0xFFFFFF) >> lzr_distance_bit(codeword);
}

static inline uint32_t lzr_skip(uint32_t codeword) {
    int bit = lzr_distance_bit(codeword);
    return bit == 4 ? codeword & 15 : lzr_bits(codeword, bit - 3, 3);
}

static inline uint32_t lzr_period(uint64_t long_copy) { return lzr_bits(long_copy, 28, 14); }

/* Where a long copy's source begins, given its block's position. Below 0 it wraps to a huge offset. */
static inline uint64_t lzr_source(uint64_t long_copy, uint64_t position) {
    return position + lzr_bits(long_copy, 0, 27) - (long_copy & UINT64_C(1) << 27);
}

/* The length of the even or the odd node of a checked payload word. */
static inline uint32_t lzr_node_length(uint64_t word, uint32_t odd) {
    unsigned tag = lzr_tag(word);
    if (tag < LZR_TAG_LONG) return lzr_kind_length(odd ? lzr_bits(word, 24, 8) : tag);
    return tag == LZR_TAG_LONG && !odd ? lzr_bits(word, 42, 14) : 0;
}

static inline uint32_t lzr_both_lengths(uint64_t word) {
    return lzr_node_length(word, 0) + lzr_node_length(word, 1);
}

/* Whether a tagged payload word passes the check of 14.6. */
static inline int lzr_in_range(uint64_t word) {
    unsigned tag = lzr_tag(word);
    if (tag == 0) return word == 0;
    if (tag < LZR_TAG_LONG) return lzr_bits(word, 24, 8) < LZR_TAG_LONG;
    if (tag > LZR_TAG_LONG) return tag == LZR_TAG_COUNTS || tag == LZR_TAG_COMMIT;
    return lzr_period(word) >= 1 && lzr_period(word) <= lzr_node_length(word, 0) &&
           lzr_node_length(word, 0) <= LZR_MAX_LONG_COPY;
}

/* ---- Checking a block (8.1) ---- */

static inline uint64_t lzr_seal_index(const lzr_reader *r, uint64_t k) { return lzr_start(r, k + 1) + 2; }
static inline int lzr_sealed(const lzr_reader *r, uint64_t k) { return lzr_seal_index(r, k) < r->committed; }

/* The index after the last committed payload word of block k. */
static inline uint64_t lzr_payload_end(const lzr_reader *r, uint64_t k) {
    return lzr_min(lzr_start(r, k + 1), r->committed);
}

static inline lzr_error lzr_check_head(const lzr_head *h) {
    return h->well_formed ? LZR_OK : lzr_is_reserved(h->tag) ? LZR_UNSUPPORTED : LZR_DAMAGED;
}

static inline lzr_error lzr_check_afresh(const lzr_reader *r, uint64_t k) {
    lzr_sum sum = lzr_sum_from(lzr_start(r, k));
    lzr_head head = lzr_head_of(r, k), seal = lzr_head_of(r, k + 1);
    uint64_t nodes_length = 0;

    LZR_NEED(lzr_holds(r, &sum, lzr_sealed(r, k) ? lzr_seal_index(r, k) : r->committed - 1));
    LZR_TRY(lzr_check_head(&head));
    if (lzr_sealed(r, k)) LZR_TRY(lzr_check_head(&seal));
    for (uint64_t i = head.tagged, end = lzr_payload_end(r, k); i < end; i++) {
        uint64_t word = lzr_word(r, i);
        unsigned tag = lzr_tag(word);
        if (lzr_is_reserved(tag)) return LZR_UNSUPPORTED;
        LZR_NEED(tag == 0 || tag == LZR_TAG_COMMIT || (!head.stored && tag <= LZR_TAG_SECOND));
        if (r->copy) {
            LZR_NEED(lzr_in_range(word));
            nodes_length += lzr_both_lengths(word);
        }
    }
    if (lzr_sealed(r, k)) {
        uint64_t length = seal.position - head.position; /* wraps to a huge one if negative */
        LZR_NEED(length <= LZR_MAX_SEGMENT_BYTES);
        LZR_NEED(!head.stored || length == 0 || length == head.extent);
        LZR_NEED(head.stored || !r->copy || length == nodes_length);
    }
    return LZR_OK;
}

static inline lzr_error lzr_check(lzr_reader *r, uint64_t k) {
    uint64_t bit = k - r->base;
    if (bit < LZR_SPAN && (r->checked[bit / 8] >> bit % 8 & 1)) return LZR_OK;
    LZR_TRY(lzr_check_afresh(r, k));
    if (bit < LZR_SPAN) r->checked[bit / 8] |= (unsigned char)(1u << bit % 8);
    return LZR_OK;
}

/* A checked block, and what is needed to follow its pointers. */
typedef struct {
    lzr_reader *r;
    lzr_head head;
    uint64_t end;   /* the index after its committed payload */
    uint64_t limit; /* the offset after its content */
    uint64_t first; /* if coded, the first block of its segment */
    struct { uint32_t node, depth; } known[64]; /* depths measured lately, at node mod 64 */
} lzr_block;

static inline lzr_error lzr_enter(lzr_reader *r, uint64_t k, lzr_block *b) {
    LZR_NEED(k < r->blocks);
    LZR_TRY(lzr_check(r, k));
    b->r = r;
    b->head = lzr_head_of(r, k);
    b->end = lzr_payload_end(r, k);
    b->limit = lzr_sealed(r, k) ? lzr_word(r, lzr_start(r, k + 1)) : r->length;
    b->first = b->head.stored ? k : k - b->head.extent;
    memset(b->known, 0, sizeof b->known);

    /* Make `checked` cover every block that a pointer can reach, so that walks don't repeat checks. */
    if (b->first < r->base || k >= r->base + LZR_SPAN) {
        r->base = b->first - b->first % (LZR_SPAN / 2);
        memset(r->checked, 0, sizeof r->checked);
    }
    return LZR_OK;
}

/* ---- Codewords (4) ---- */

typedef struct {
    uint32_t node, parent;
    unsigned char symbol;
    int special;
    uint32_t depth, link, ancestor; /* from the delimiter, if special */
} lzr_codeword;

/* The node of the first half of the pair at index i. */
static inline uint32_t lzr_node_at(const lzr_block *b, uint64_t i) {
    return (uint32_t)(2 * (i - lzr_start(b->r, b->first)));
}

/* Follows a pointer. It is damage if that leads to the root, or to anything else but a codeword. */
static inline lzr_error lzr_load(const lzr_block *b, uint32_t node, lzr_codeword *c) {
    lzr_reader *r = b->r;
    uint64_t i = lzr_start(r, b->first) + node / 2, pair, next;
    int second = node % 2;

    LZR_NEED(node / 2 % r->B >= 3);
    LZR_TRY(lzr_check(r, b->first + node / 2 / r->B));
    pair = lzr_word(r, i);
    c->node = node;
    c->symbol = (unsigned char)lzr_bits(pair, second ? 28 : 0, 8);
    c->parent = lzr_bits(pair, second ? 36 : 8, 20);
    LZR_NEED(lzr_is_pair(lzr_tag(pair)) && c->parent < node);

    next = lzr_word(r, i + 1);
    if (second && lzr_tag(next) == LZR_TAG_FIRST) next = lzr_word(r, i + 2);
    c->special = lzr_tag(next) == (second ? LZR_TAG_SECOND : LZR_TAG_FIRST);
    c->depth = lzr_bits(next, 40, 16);
    c->link = lzr_bits(next, 20, 20);
    c->ancestor = lzr_bits(next, 0, 20);
    return LZR_OK;
}

/* How many codewords a pair holds: 1 if its second half is empty. */
static inline uint32_t lzr_halves(uint64_t pair) { return lzr_bits(pair, 28, 28) == 0xFFFFFFF ? 1 : 2; }

static inline int lzr_tag_agrees(uint64_t pair, uint32_t length) {
    return lzr_tag(pair) == lzr_min(length, LZR_TAG_LONG);
}

/* ---- The length of a pair (8.2) ---- */

static inline lzr_error lzr_depth(lzr_block *b, uint32_t node, uint32_t *depth) {
    uint32_t at = node, d = 0;
    while (at != 0 && d <= LZR_MAX_DEPTH) {
        lzr_codeword c;
        if (b->known[at % 64].node == at) {
            d += b->known[at % 64].depth;
            break;
        }
        LZR_TRY(lzr_load(b, at, &c));
        if (c.special) {
            d += c.depth;
            break;
        }
        at = c.parent;
        d++;
    }
    LZR_NEED(d >= 1 && d <= LZR_MAX_DEPTH);
    b->known[node % 64].node = node;
    b->known[node % 64].depth = *depth = d;
    return LZR_OK;
}

/* The depths of the halves of the pair at index i, with 0 for an empty one. */
static inline lzr_error lzr_depths(lzr_block *b, uint64_t i, uint32_t depth[2]) {
    uint64_t pair = lzr_word(b->r, i);
    depth[0] = depth[1] = 0;
    for (uint32_t half = 0; half < lzr_halves(pair); half++)
        LZR_TRY(lzr_depth(b, lzr_node_at(b, i) + half, &depth[half]));
    LZR_NEED(lzr_tag_agrees(pair, depth[0] + depth[1]));
    return LZR_OK;
}

/* The bytes of content that the tagged word at index i stands for: 0 unless it is a pair. */
static inline lzr_error lzr_word_length(lzr_block *b, uint64_t i, uint32_t *length) {
    unsigned tag = lzr_tag(lzr_word(b->r, i));
    *length = tag < LZR_TAG_LONG ? tag : 0;
    if (tag == LZR_TAG_LONG) {
        uint32_t depth[2];
        LZR_TRY(lzr_depths(b, i, depth));
        *length = depth[0] + depth[1];
    }
    return LZR_OK;
}

/* ---- Opening (7) ---- */

/* The index after the last payload word of block k that the file has. */
static inline uint64_t lzr_present_end(const lzr_reader *r, uint64_t k) {
    return lzr_min(lzr_start(r, k + 1), r->size / 8);
}

/* The index of block k's last check, or 0 if it has none (7.1). */
static inline uint64_t lzr_last_check(const lzr_reader *r, uint64_t k) {
    uint64_t seal = lzr_seal_index(r, k), last = 0;
    lzr_sum sum = lzr_sum_from(lzr_start(r, k));
    if (seal < r->size / 8 && lzr_holds(r, &sum, seal)) return seal;

    sum = lzr_sum_from(lzr_start(r, k));
    for (uint64_t i = lzr_head_of(r, k).tagged; i < lzr_present_end(r, k); i++) {
        if (!lzr_commit_shaped(r, i)) continue;
        if (!lzr_holds(r, &sum, i)) break;
        last = i;
    }
    return last;
}

static inline void lzr_find_committed(lzr_reader *r) {
    uint64_t words = r->size / 8;
    r->committed = 5;
    /* n starts as the number of blocks with a payload word. */
    for (uint64_t n = words > 8 ? (words - 9) / r->B + 1 : 0; n > 0; n--) {
        uint64_t last = lzr_last_check(r, n - 1);
        if (last != 0) {
            r->committed = last + 1;
            r->blocks = n;
            return;
        }
    }
}

/* Whether word i, in block k, is one bit away from a commit that would hold there. */
static inline int lzr_nearly_commit(const lzr_reader *r, uint64_t k, uint64_t i) {
    lzr_sum sum = lzr_sum_from(lzr_start(r, k));
    for (uint32_t finished = 0; finished < 2; finished++) {
        uint32_t high = (uint32_t)LZR_TAG_COMMIT << 24 | finished << 23 | lzr_bits(i, 0, 23);
        uint64_t difference = lzr_word(r, i) ^ lzr_check_word(r, &sum, i, high);
        if (difference != 0 && (difference & (difference - 1)) == 0) return 1;
    }
    return 0;
}

/* Whether the whole magic lies between the start of word i and the byte offset `end`. */
static inline int lzr_has_magic(const lzr_reader *r, uint64_t i, uint64_t end) {
    for (uint64_t at = 8 * i; at + 8 <= lzr_min(end, r->size); at++)
        if (memcmp(r->file + at, LZR_MAGIC, 8) == 0) return 1;
    return 0;
}

/* Whether a position codeword of rule 6 lies between the start of block k and the byte offset `end`. */
static inline int lzr_has_shifted_head(const lzr_reader *r, uint64_t k, uint64_t end) {
    for (uint64_t at = 8 * lzr_start(r, k); at + 24 <= lzr_min(end, r->size); at++) {
        unsigned tag = r->file[at + 23];
        if (tag != LZR_TAG_CODED && tag != LZR_TAG_STORED) continue;
        if (lzr_word_at(r, at) > 0 && lzr_head_at(r, at, k + 65536).well_formed) return 1;
    }
    return 0;
}

/* The six rules of 7.3, in their order, and the limit on the tail's length. */
static inline lzr_error lzr_judge_tail(const lzr_reader *r) {
    uint64_t first = r->committed == 5 ? 0 : (r->committed - 1 - 5) / r->B;
    for (uint64_t k = first; 8 * lzr_start(r, k) < r->size; k++) {
        lzr_head head = lzr_head_of(r, k);
        uint64_t window_end = 8 * (lzr_seal_index(r, k) + 1);
        int complete = window_end <= r->size;
        uint64_t tail = lzr_max(r->committed, lzr_start(r, k));
        uint64_t from = lzr_max(r->committed, head.tagged), to = lzr_present_end(r, k);

        if (lzr_has_magic(r, head.stored ? from : tail, window_end)) return LZR_CONCATENATED;
        LZR_NEED(!(complete && lzr_has_magic(r, tail, window_end)));
        for (uint64_t i = from; i < to; i++) LZR_NEED(!lzr_commit_shaped(r, i));
        LZR_NEED(!(complete && lzr_head_of(r, k + 1).well_formed));
        if (8 * to == r->size && to > lzr_max(tail, lzr_start(r, k) + 3))
            LZR_NEED(!lzr_commit_shaped(r, to - 1) && !lzr_nearly_commit(r, k, to - 1));
        LZR_NEED(k == first || !lzr_has_shifted_head(r, k, window_end));
        LZR_NEED(r->size - 8 * r->committed <= LZR_MAX_TAIL);
    }
    return LZR_OK;
}

/* The length of the content (7.2). */
static inline lzr_error lzr_measure(lzr_reader *r) {
    lzr_block b;
    uint64_t length;
    if (r->blocks == 0) return LZR_OK;
    LZR_TRY(lzr_enter(r, r->blocks - 1, &b));
    if (lzr_sealed(r, r->blocks - 1)) {
        r->length = b.limit;
        return LZR_OK;
    }
    length = b.head.stored ? b.head.extent : 0;
    for (uint64_t i = b.head.tagged; i < b.end; i++) {
        uint32_t n;
        if (r->copy) n = lzr_both_lengths(lzr_word(r, i));
        else LZR_TRY(lzr_word_length(&b, i, &n));
        length += n;
    }
    LZR_NEED(length <= LZR_MAX_SEGMENT_BYTES);
    r->length = b.head.position + length;
    return LZR_OK;
}

static inline lzr_error lzr_examine(lzr_reader *r) {
    LZR_TRY(lzr_read_header(r));
    lzr_find_committed(r);
    LZR_TRY(lzr_judge_tail(r));
    return lzr_measure(r);
}

static inline lzr_error lzr_open(lzr_reader *r, const void *file, size_t size, lzr_state *state) {
    memset(r, 0, sizeof *r);
    r->file = (const unsigned char *)file;
    r->size = size;
    r->refusal = lzr_examine(r);
    if (!r->refusal && state) {
        uint64_t last = lzr_word(r, r->committed - 1);
        int finished = r->size == 8 * r->committed && lzr_tag(last) == LZR_TAG_COMMIT && lzr_bits(last, 55, 1);
        *state = finished ? LZR_FINISHED : LZR_UNFINISHED;
    }
    return r->refusal;
}

static inline uint64_t lzr_length(const lzr_reader *r) { return r->length; }

/* ---- Reading pairs (8.3, 8.4) ---- */

static inline uint32_t lzr_special_parent(const lzr_block *b, const lzr_codeword *c) {
    return b->r->deterministic ? c->parent : c->link;
}

/* Follows a pointer from the special codeword `from` to another one, or to the root. */
static inline lzr_error lzr_jump(const lzr_block *b, const lzr_codeword *from, uint32_t node,
                                 lzr_codeword *to) {
    memset(to, 0, sizeof *to); /* the root */
    if (node == 0) return LZR_OK;
    LZR_NEED(node < from->node);
    LZR_TRY(lzr_load(b, node, to));
    LZR_NEED(to->special && to->depth < from->depth);
    return LZR_OK;
}

/* Moves `c`, which has depth d, to its ancestor at depth `target`, which is from 1 to d. */
static inline lzr_error lzr_ancestor(const lzr_block *b, lzr_codeword *c, uint32_t d, uint32_t target) {
    int may_jump = 0;
    for (; d > target && !c->special; d--) LZR_TRY(lzr_load(b, c->parent, c));
    LZR_NEED(!c->special || c->depth == d);
    while (d > target) {
        lzr_codeword far_one, near_one;
        LZR_TRY(lzr_jump(b, c, c->ancestor, &far_one));
        if (may_jump && far_one.depth >= target) {
            *c = far_one;
        } else {
            LZR_TRY(lzr_jump(b, c, lzr_special_parent(b, c), &near_one));
            if (near_one.depth < target) break;
            if (far_one.depth < target || near_one.ancestor < far_one.node) may_jump = 1;
            *c = near_one;
        }
        d = c->depth;
    }
    for (; d > target; d--) LZR_TRY(lzr_load(b, c->parent, c));
    return LZR_OK;
}

/* Writes bytes from..to, at least one, of the phrase of `node`, which has depth d. */
static inline lzr_error lzr_copy_phrase(const lzr_block *b, uint32_t node, uint32_t d, uint32_t from,
                                        uint32_t to, unsigned char *out) {
    lzr_codeword c;
    LZR_TRY(lzr_load(b, node, &c));
    LZR_TRY(lzr_ancestor(b, &c, d, to));
    for (uint32_t n = to - from - 1; n > 0; n--) {
        out[n] = c.symbol;
        LZR_TRY(lzr_load(b, c.parent, &c));
    }
    out[0] = c.symbol;
    LZR_NEED((c.parent == 0) == (from == 0));
    return LZR_OK;
}

/* Writes bytes from..to of the content, which lie within the coded block b. If they reach the end of
 * the block, all its pairs are measured, and must add up to its length. */
static inline lzr_error lzr_copy_coded(lzr_block *b, uint64_t from, uint64_t to, unsigned char *out) {
    uint64_t at = b->head.position; /* the offset of the next phrase */
    for (uint64_t i = b->head.tagged; i < b->end && (at < to || to == b->limit); i++) {
        uint32_t length, depth[2];
        LZR_TRY(lzr_word_length(b, i, &length));
        if (length == 0 || at + length <= from) {
            at += length;
            continue;
        }
        LZR_TRY(lzr_depths(b, i, depth));
        for (uint32_t half = 0; half < 2; at += depth[half++]) {
            uint64_t low = lzr_max(from, at), high = lzr_min(to, at + depth[half]);
            if (low < high)
                LZR_TRY(lzr_copy_phrase(b, lzr_node_at(b, i) + half, depth[half], (uint32_t)(low - at),
                                        (uint32_t)(high - at), out + (low - from)));
        }
    }
    LZR_NEED(at >= to && at <= b->limit);
    return LZR_OK;
}

/* ---- Finding a block (8.3) ---- */

/* The last of the blocks low..high whose position is at most `offset`, going by unchecked words, or
 * else the first. */
static inline uint64_t lzr_search(const lzr_reader *r, uint64_t offset, uint64_t low, uint64_t high) {
    while (high - low > 1) {
        uint64_t middle = low + (high - low) / 2;
        if (lzr_word(r, lzr_start(r, middle)) <= offset) low = middle;
        else high = middle;
    }
    return low;
}

/* ---- Reading copies (14.6) ---- */

/* Some bytes of a segment, on their way to a caller's buffer. */
typedef struct {
    uint32_t node, skip; /* they begin `skip` bytes after the start of `node` */
    uint32_t end;        /* and must end before this node, which is at most one past the committed ones */
    uint32_t size, hops;
    unsigned char *out;
} lzr_run;

/* Checks the block that has `extent` blocks before it in b's segment, and that it agrees on that. */
static inline lzr_error lzr_check_member(const lzr_block *b, uint32_t extent) {
    uint64_t start = lzr_start(b->r, b->first + extent);
    LZR_TRY(lzr_check(b->r, b->first + extent));
    LZR_NEED(lzr_tag(lzr_word(b->r, start + 2)) == LZR_TAG_CODED && lzr_word(b->r, start + 1) >> 48 == extent);
    return LZR_OK;
}

static inline lzr_error lzr_follow(const lzr_block *b, lzr_run run);

/* Writes a run that lies within the long copy `word` at run.node. Each byte of the source is followed
 * at most once, and the rest repeats what has been written. */
static inline lzr_error lzr_follow_long(const lzr_block *b, uint64_t word, const lzr_run *run) {
    const lzr_reader *r = b->r;
    uint64_t own = b->first + run->node / 2 / r->B;
    uint64_t source = lzr_source(word, lzr_word(r, lzr_start(r, own)));
    uint32_t period = lzr_period(word), turn = (uint32_t)lzr_min(run->size, period), done = 0;

    while (done < turn) {
        uint32_t phase = (run->skip + done) % period;
        uint64_t offset = source + phase, k = lzr_search(r, offset, b->first, own + 1), position, limit;
        lzr_run part;
        LZR_TRY(lzr_check_member(b, (uint32_t)(k - b->first)));
        position = lzr_word(r, lzr_start(r, k));
        limit = lzr_sealed(r, k) ? lzr_word(r, lzr_start(r, k + 1)) : r->length;
        LZR_NEED(position <= offset && offset < limit);
        part.node = lzr_node_at(b, lzr_start(r, k));
        part.skip = (uint32_t)(offset - position);
        part.end = run->node;
        part.size = (uint32_t)lzr_min(lzr_min(turn - done, period - phase), limit - offset);
        part.hops = run->hops + 1;
        part.out = run->out + done;
        LZR_TRY(lzr_follow(b, part));
        done += part.size;
    }
    for (; done < run->size; done += turn) {
        turn = (uint32_t)lzr_min(done, run->size - done);
        memcpy(run->out + done, run->out, turn);
    }
    return LZR_OK;
}

/* Writes a run that lies within `codeword`, at run->node. */
static inline lzr_error lzr_follow_codeword(const lzr_block *b, uint32_t codeword, const lzr_run *run) {
    uint32_t copied = lzr_copied(codeword >> 24), done = 0;
    if (run->skip < copied) {
        lzr_run source;
        LZR_NEED(lzr_distance(codeword) <= run->node);
        source.node = run->node - lzr_distance(codeword);
        source.skip = run->skip + lzr_skip(codeword);
        source.end = (uint32_t)lzr_min(run->node, source.node + LZR_REACH);
        source.size = done = (uint32_t)lzr_min(run->size, copied - run->skip);
        source.hops = run->hops + 1;
        source.out = run->out;
        LZR_TRY(lzr_follow(b, source));
    }
    for (; done < run->size; done++) run->out[done] = lzr_symbol(codeword, run->skip + done - copied);
    return LZR_OK;
}

/* Writes a run of b's segment, split where nodes end. Each level of recursion is a hop. */
static inline lzr_error lzr_follow(const lzr_block *b, lzr_run run) {
    uint64_t origin = lzr_start(b->r, b->first);
    uint32_t block_nodes = 2 * (uint32_t)b->r->B, payload = 0, unchecked = 0; /* nodes */
    LZR_NEED(run.hops <= LZR_MAX_HEIGHT);

    for (; run.size > 0; run.node++) {
        uint64_t word;
        uint32_t length, odd = run.node % 2;
        lzr_run part;
        LZR_NEED(run.node < run.end);
        if (run.node >= unchecked) {
            uint32_t extent = run.node / block_nodes;
            LZR_TRY(lzr_check_member(b, extent));
            payload = extent * block_nodes + 6;
            unchecked = (extent + 1) * block_nodes;
        }
        word = run.node < payload ? 0 : lzr_word(b->r, origin + run.node / 2);
        length = lzr_node_length(word, odd);
        if (run.skip >= length) {
            run.skip -= length;
            continue;
        }
        part = run;
        part.size = (uint32_t)lzr_min(run.size, length - run.skip);
        if (lzr_tag(word) == LZR_TAG_LONG)
            LZR_TRY(lzr_follow_long(b, word, &part));
        else
            LZR_TRY(lzr_follow_codeword(b, lzr_bits(word, odd ? 0 : 32, 32), &part));
        run.skip = 0;
        run.size -= part.size;
        run.out += part.size;
    }
    return LZR_OK;
}

/* Writes `size` bytes of the coded block b, from `skip` bytes after the start of its word i. */
static inline lzr_error lzr_copy_nodes(const lzr_block *b, uint64_t i, uint64_t skip, uint64_t size,
                                       unsigned char *out) {
    lzr_run run = {lzr_node_at(b, i), (uint32_t)skip, lzr_node_at(b, b->end), (uint32_t)size, 0, out};
    return lzr_follow(b, run);
}

/* ---- Reading ---- */

static inline lzr_error lzr_read(lzr_reader *r, uint64_t offset, void *buffer, size_t size,
                                 size_t *got) {
    uint64_t from = offset, end;
    *got = 0;
    LZR_TRY(r->refusal);
    if (offset >= r->length) return LZR_OK;
    end = offset + lzr_min(size, r->length - offset);

    for (uint64_t k = lzr_search(r, offset, 0, r->blocks); from < end; k++) {
        unsigned char *out = (unsigned char *)buffer + (from - offset);
        lzr_block b;
        uint64_t to;
        LZR_TRY(lzr_enter(r, k, &b));
        LZR_NEED(b.head.position <= from && from <= b.limit);
        to = lzr_min(end, b.limit);
        if (b.head.stored)
            memcpy(out, r->file + 8 * (lzr_start(r, k) + 3) + (from - b.head.position), (size_t)(to - from));
        else if (r->copy)
            LZR_TRY(lzr_copy_nodes(&b, b.head.tagged, from - b.head.position, to - from, out));
        else
            LZR_TRY(lzr_copy_coded(&b, from, to, out));
        from = to;
    }
    *got = (size_t)(end - offset);
    return LZR_OK;
}

static inline lzr_error lzr_get(lzr_reader *r, uint64_t offset, unsigned char *byte) {
    size_t got;
    LZR_TRY(lzr_read(r, offset, byte, 1, &got));
    return got == 1 ? LZR_OK : LZR_OUT_OF_RANGE;
}

/* ---- Verifying (9) ---- */

/* What a path to the root holds, going by parent pointers alone. */
typedef struct {
    uint32_t node; /* where it begins; the counts include this codeword */
    uint32_t depth, line_feeds, specials;
    uint32_t nearest_special; /* or the root */
} lzr_path;

/* The content of the blocks verified so far, and the paths traced lately in the current one. */
typedef struct {
    uint64_t length, line_feeds;
    uint64_t segment_position; /* where the current segment begins */
    lzr_workspace *workspace;  /* or null */
    lzr_path known[64]; /* at node mod 64 */
} lzr_tally;

static inline lzr_error lzr_trace(const lzr_block *b, lzr_tally *t, uint32_t node, lzr_path *path) {
    lzr_path p = {node, 0, 0, 0, 0};
    while (node != 0) {
        const lzr_path *rest = &t->known[node % 64];
        lzr_codeword c;
        if (rest->node == node) {
            p.depth += rest->depth;
            p.line_feeds += rest->line_feeds;
            if (p.specials == 0) p.nearest_special = rest->nearest_special;
            p.specials += rest->specials;
            break;
        }
        LZR_TRY(lzr_load(b, node, &c));
        p.depth++;
        p.line_feeds += c.symbol == 0x0A;
        if (c.special && p.specials++ == 0) p.nearest_special = node;
        node = c.parent;
    }
    t->known[p.node % 64] = *path = p;
    return LZR_OK;
}

/* Tests the delimiter of `c` (4.2, 4.3). Those of its ancestors have been tested already. */
static inline lzr_error lzr_verify_special(const lzr_block *b, lzr_tally *t, const lzr_codeword *c) {
    uint32_t P = b->r->period, rank, reach, ancestor = 0;
    lzr_path above;
    LZR_TRY(lzr_trace(b, t, c->parent, &above));
    LZR_NEED(c->depth == above.depth + 1);
    LZR_NEED(c->link == (b->r->deterministic ? t->length - b->head.position : above.nearest_special));

    rank = above.specials + 1;
    reach = P << rank % P;
    if (reach < rank) {
        lzr_codeword at = *c;
        while (reach-- > 0) LZR_TRY(lzr_load(b, lzr_special_parent(b, &at), &at));
        ancestor = at.node;
    }
    LZR_NEED(c->ancestor == ancestor);
    return LZR_OK;
}

/* Tests the pair at index *i, and moves *i on to the last of its delimiters, if it has any. */
static inline lzr_error lzr_verify_pair(const lzr_block *b, lzr_tally *t, uint64_t *i) {
    uint64_t pair = lzr_word(b->r, *i);
    uint32_t node = lzr_node_at(b, *i), length = 0;
    for (uint32_t half = 0; half < lzr_halves(pair); half++) {
        lzr_codeword c;
        lzr_path path;
        LZR_TRY(lzr_load(b, node + half, &c));
        LZR_NEED(c.special || !b->r->deterministic);
        if (c.special) {
            LZR_TRY(lzr_verify_special(b, t, &c));
            ++*i;
        }
        LZR_TRY(lzr_trace(b, t, c.node, &path));
        LZR_NEED(path.depth <= LZR_MAX_DEPTH);
        length += path.depth;
        t->length += path.depth;
        t->line_feeds += path.line_feeds;
    }
    LZR_NEED(lzr_tag_agrees(pair, length));
    return LZR_OK;
}

/* Adds word i of a coded block of the copy scheme to the tally. It reads each of the word's bytes, which
 * tests the byte's height and where its source lies (14.2 to 14.4). */
static inline lzr_error lzr_tally_by_reading(const lzr_block *b, lzr_tally *t, uint64_t i, uint64_t word) {
    unsigned char buffer[1024];
    uint32_t length = lzr_both_lengths(word);
    for (uint64_t done = 0, size; done < length; done += size) {
        size = lzr_min(length - done, sizeof buffer);
        LZR_TRY(lzr_copy_nodes(b, i, done, size, buffer));
        for (uint64_t n = 0; n < size; n++) t->line_feeds += buffer[n] == 0x0A;
    }
    t->length += length;
    return LZR_OK;
}

/* The same, from the marks of the segment's earlier bytes in the workspace. */
static inline lzr_error lzr_tally_by_marks(const lzr_block *b, lzr_tally *t, uint64_t i, uint64_t word) {
    lzr_workspace *w = t->workspace;
    for (uint32_t odd = 0; odd < 2; odd++) {
        uint32_t node = lzr_node_at(b, i) + odd, codeword = lzr_bits(word, odd ? 0 : 32, 32);
        uint32_t start = (uint32_t)(t->length - t->segment_position), length = lzr_node_length(word, odd);
        uint32_t copied, period;
        uint64_t source = 0;
        w->starts[node] = start;
        if (length == 0) continue;
        if (lzr_tag(word) == LZR_TAG_LONG) {
            copied = length;
            period = lzr_period(word);
            source = lzr_source(word, b->head.position - t->segment_position);
            LZR_NEED(period <= start && source <= start - period);
        } else if ((copied = period = lzr_copied(codeword >> 24)) > 0) {
            uint32_t target = node - lzr_distance(codeword);
            LZR_NEED(lzr_distance(codeword) <= node);
            source = w->starts[target] + lzr_skip(codeword);
            LZR_NEED(source + copied <= w->starts[lzr_min(node, target + LZR_REACH)]);
        }
        for (uint32_t n = 0; n < length; n++) {
            int mark = n >= copied  ? lzr_symbol(codeword, n - copied) == 0x0A
                       : n < period ? w->marks[source + n] + 2
                                    : w->marks[start + n - period];
            LZR_NEED(mark / 2 <= LZR_MAX_HEIGHT);
            w->marks[start + n] = (unsigned char)mark;
            t->line_feeds += mark & 1;
        }
        t->length += length;
    }
    return LZR_OK;
}

/* Adds the words from..to of a coded block of the copy scheme to the tally, as far as it has them. */
static inline lzr_error lzr_verify_copies(const lzr_block *b, lzr_tally *t, uint64_t from, uint64_t to) {
    for (uint64_t i = from; i < lzr_min(to, b->end); i++) {
        uint64_t word = i < b->head.tagged ? 0 : lzr_word(b->r, i);
        LZR_TRY(t->workspace ? lzr_tally_by_marks(b, t, i, word) : lzr_tally_by_reading(b, t, i, word));
    }
    return LZR_OK;
}

/* Tests the coded block k of the copy scheme a group at a time, with its line counts if any (14.5). */
static inline lzr_error lzr_verify_groups(const lzr_block *b, uint64_t k, lzr_tally *t) {
    const lzr_reader *r = b->r;
    uint64_t start = lzr_start(r, k), K = (r->B + 79) / 80, G = (r->B + K - 1) / K;
    for (uint64_t i = b->head.tagged; i < lzr_min(b->end, start + r->B - K); i++)
        LZR_NEED(lzr_tag(lzr_word(r, i)) != LZR_TAG_COUNTS);

    for (uint64_t g = 0; g < K; g++) {
        uint64_t i = start + r->B - K + g, counts = i < b->end ? lzr_word(r, i) : 0;
        int counted = lzr_tag(counts) == LZR_TAG_COUNTS;
        uint64_t first = start + g * G, L = counted ? lzr_bits(counts, 50, 6) : G, parts, w;
        LZR_NEED(L >= 1 && G <= 50 * L);
        parts = (G + L - 1) / L;
        w = 50 / parts;
        for (uint64_t j = 0; j < parts; j++) {
            uint64_t before = t->line_feeds;
            LZR_TRY(lzr_verify_copies(b, t, first + j * L, first + lzr_min(j * L + L, G)));
            LZR_NEED(!counted || t->line_feeds - before == (counts >> w * j & ((UINT64_C(1) << w) - 1)));
        }
    }
    return LZR_OK;
}

/* Tests the payload of block k (1, 4, 5, 6.1, 14), and adds its content to the tally. */
static inline lzr_error lzr_verify_payload(const lzr_block *b, uint64_t k, lzr_tally *t) {
    const lzr_reader *r = b->r;
    uint64_t payload = lzr_start(r, k) + 3, length = b->limit - b->head.position;
    int abandoned = b->head.stored && length == 0;
    lzr_sum sum = lzr_sum_from(lzr_start(r, k));

    memset(t->known, 0, sizeof t->known);
    for (uint64_t n = 0; n < 8 * (b->head.tagged - payload); n++) {
        unsigned char byte = r->file[8 * payload + n];
        LZR_NEED(n < length || byte == 0);
        t->length += n < length;
        t->line_feeds += byte == 0x0A;
    }
    for (uint64_t i = b->head.tagged; i < b->end; i++) {
        uint64_t word = lzr_word(r, i);
        if (r->copy && lzr_tag(word) != LZR_TAG_COMMIT) continue;
        if (lzr_is_pair(lzr_tag(word)))
            LZR_TRY(lzr_verify_pair(b, t, &i));
        else if (word != 0) /* a delimiter here is out of place */
            LZR_NEED(!abandoned && lzr_commit_shaped(r, i) && lzr_holds(r, &sum, i));
    }
    if (r->copy && !b->head.stored) LZR_TRY(lzr_verify_groups(b, k, t));
    LZR_NEED(t->length == b->limit);
    return LZR_OK;
}

static inline lzr_error lzr_verify_with(lzr_reader *r, lzr_workspace *workspace) {
    uint64_t segment_block = 0; /* the first of the current segment */
    lzr_tally t;
    LZR_TRY(r->refusal);
    t.length = t.line_feeds = t.segment_position = 0;
    t.workspace = workspace;
    if (r->blocks > 0) LZR_NEED(lzr_bits(lzr_word(r, lzr_start(r, 0) + 2), 0, 32) == 0);

    for (uint64_t k = 0; k < r->blocks; k++) {
        lzr_block b;
        lzr_head seal;
        LZR_TRY(lzr_enter(r, k, &b));
        LZR_NEED(b.limit - t.segment_position <= LZR_MAX_SEGMENT_BYTES);
        LZR_TRY(lzr_verify_payload(&b, k, &t));
        if (!lzr_sealed(r, k)) break;

        /* From one block to the next (3). */
        seal = lzr_head_of(r, k + 1);
        LZR_NEED(seal.line_feeds == t.line_feeds);
        if (seal.segment == b.head.segment) {
            LZR_NEED(seal.tag == b.head.tag && k + 1 - segment_block < lzr_most_blocks(r));
        } else {
            LZR_NEED(seal.segment == lzr_bits(b.head.segment + 1, 0, 24));
            segment_block = k + 1;
            t.segment_position = seal.position;
        }
        LZR_NEED(seal.stored || seal.extent == k + 1 - segment_block);
    }
    return LZR_OK;
}

static inline lzr_error lzr_verify(lzr_reader *r) { return lzr_verify_with(r, NULL); }

static inline const char *lzr_error_name(lzr_error error) {
    switch (error) {
    case LZR_OK: return "ok";
    case LZR_NOT_LZR: return "not-lzr";
    case LZR_INCOMPLETE_HEADER: return "incomplete-header";
    case LZR_UNSUPPORTED: return "unsupported";
    case LZR_DAMAGED: return "damaged";
    case LZR_CONCATENATED: return "concatenated";
    case LZR_OUT_OF_RANGE: return "out-of-range";
    }
    return "unknown";
}

#undef LZR_TRY
#undef LZR_NEED

#endif
