/* Tests lzr.h on one file. The exit status is 0 for a pass, 1 for a failure and 2 for bad usage.
 *
 *     test_lzr valid FILE.lzr ORIGINAL finished|unfinished
 *     test_lzr invalid FILE.lzr ERROR reader|verifier [POINTERS_FAIL_AT]
 *     test_lzr large FILE.lzr LENGTH OFFSET TEXT
 *
 * The arguments are values from the vectors' manifest.
 *
 * Files and outputs live in heap buffers of exactly their size, so that a sanitizer sees overruns.
 */
#include "lzr.h"

#include <stdio.h>
#include <stdlib.h>

#define WHOLE_LIMIT (3u << 20) /* longer content is sampled */
#define CHUNK 65536u           /* bytes in a read that goes through the content */
#define SMALL_FILE 6144u       /* files up to this size are also flipped, cut and forged */
#define FLIPS 200
#define FORGERIES 60
#define CUTS 100

typedef struct {
    unsigned char *data;
    size_t size;
} bytes;

/* What is being tested, for the message of a failure. */
static const char *path;
static const char *stage = "loading";
static uint64_t stage_at;

#define CHECK(condition) ((condition) ? (void)0 : fail(__LINE__, #condition, "is false"))
#define EXPECT(call, error) expect(__LINE__, #call, (call), (error))

static void fail(int line, const char *subject, const char *complaint) {
    fprintf(stderr, "%s: %s (at %llu): test_lzr.c:%d: %s %s\n", path, stage, (unsigned long long)stage_at,
            line, subject, complaint);
    exit(1);
}

static void expect(int line, const char *call, lzr_error got, lzr_error wanted) {
    char complaint[64];
    if (got == wanted) return;
    snprintf(complaint, sizeof complaint, "gave %s, not %s", lzr_error_name(got), lzr_error_name(wanted));
    fail(line, call, complaint);
}

static void begin(const char *name, uint64_t at) {
    stage = name;
    stage_at = at;
}

/* A number below n, from SplitMix64 with a fixed seed. */
static size_t below(size_t n) {
    static uint64_t state = 1;
    uint64_t z = state += UINT64_C(0x9E3779B97F4A7C15);
    z = (z ^ z >> 30) * UINT64_C(0xBF58476D1CE4E5B9);
    z = (z ^ z >> 27) * UINT64_C(0x94D049BB133111EB);
    return (size_t)((z ^ z >> 31) % n);
}

static size_t smaller(size_t a, size_t b) { return a < b ? a : b; }

static bytes allocate(size_t size) {
    bytes b = {size > 0 ? malloc(size) : NULL, size};
    CHECK(size == 0 || b.data != NULL);
    return b;
}

static bytes load(const char *name) {
    FILE *f = fopen(name, "rb");
    long size = f && fseek(f, 0, SEEK_END) == 0 ? ftell(f) : -1;
    bytes b;
    if (size < 0) fail(__LINE__, name, "can't be read");
    rewind(f);
    b = allocate((size_t)size);
    CHECK(b.size == 0 || fread(b.data, 1, b.size, f) == b.size);
    fclose(f);
    return b;
}

/* Verifies with and without a workspace, which must agree. */
static lzr_error verify(lzr_reader *r) {
    static lzr_workspace workspace;
    lzr_error error = lzr_verify(r);
    EXPECT(lzr_verify_with(r, &workspace), error);
    return error;
}

/* Reads a range. If that succeeds, the count and the bytes must be right. */
static lzr_error try_range(lzr_reader *r, bytes original, uint64_t offset, size_t size) {
    uint64_t length = lzr_length(r);
    bytes out = allocate(size);
    size_t got = SIZE_MAX;
    lzr_error error = lzr_read(r, offset, out.data, size, &got);
    CHECK(length <= original.size);
    CHECK(got == (error || offset >= length ? 0 : smaller(size, (size_t)(length - offset))));
    CHECK(got == 0 || memcmp(out.data, original.data + offset, got) == 0);
    free(out.data);
    return error;
}

/* Gets a byte. If that succeeds, it must be right. */
static lzr_error try_byte(lzr_reader *r, bytes original, uint64_t offset) {
    unsigned char byte = 0;
    lzr_error error = lzr_get(r, offset, &byte);
    CHECK(error || (offset < original.size && byte == original.data[offset]));
    return error;
}

static void test_random_access(lzr_reader *r, bytes original) {
    if (original.size == 0) return;
    for (int n = 0; n < 1000; n++) {
        begin("a byte", n == 0 ? 0 : n == 1 ? original.size - 1 : below(original.size));
        EXPECT(try_byte(r, original, stage_at), LZR_OK);
    }
    for (int n = 0; n < 200; n++) {
        size_t most = (size_t)2 << below(14);
        begin("a range", below(original.size));
        EXPECT(try_range(r, original, stage_at, below(most)), LZR_OK);
    }
}

static void test_end(lzr_reader *r, bytes original) {
    const uint64_t length = original.size;
    const uint64_t past[] = {length, length + 1, length + (UINT64_C(1) << 32), UINT64_MAX};
    for (size_t n = 0; n < sizeof past / sizeof *past; n++) {
        begin("past the end", past[n]);
        EXPECT(try_byte(r, original, past[n]), LZR_OUT_OF_RANGE);
        EXPECT(try_range(r, original, past[n], 16), LZR_OK);
    }
    for (size_t back = 0; back <= smaller(original.size, 9); back++) {
        begin("at the end", length - back);
        EXPECT(try_range(r, original, length - back, 0), LZR_OK);
        EXPECT(try_range(r, original, length - back, back), LZR_OK);
        EXPECT(try_range(r, original, length - back, back + 1), LZR_OK);
    }
}

static void test_content(lzr_reader *r, bytes original) {
    begin("the content", 0);
    if (original.size <= WHOLE_LIMIT) {
        EXPECT(try_range(r, original, 0, original.size), LZR_OK);
        return;
    }
    /* Evenly spaced chunks, from the first to the last. */
    for (uint64_t n = 0, count = WHOLE_LIMIT / CHUNK; n < count; n++) {
        begin("the content", (original.size - CHUNK) * n / (count - 1));
        EXPECT(try_range(r, original, stage_at, CHUNK), LZR_OK);
    }
}

/* With a bit flipped, every read is right or an error, and only a file that was unfinished can verify. */
static void test_flip(bytes file, bytes original, lzr_state was, size_t bit) {
    lzr_reader r;
    lzr_state state;
    begin("a flipped bit", bit);
    file.data[bit / 8] ^= (unsigned char)(1u << bit % 8);
    if (lzr_open(&r, file.data, file.size, &state) == LZR_OK) {
        size_t length = (size_t)lzr_length(&r);
        CHECK(state == LZR_UNFINISHED || length == original.size);
        for (int n = 0; n < 8 && length > 0; n++) {
            size_t offset = below(length);
            try_byte(&r, original, below(length));
            try_range(&r, original, offset, below(300));
        }
        try_range(&r, original, 0, smaller(length, 8192));
        CHECK(verify(&r) != LZR_OK || (was == LZR_UNFINISHED && state == was));
    }
    file.data[bit / 8] ^= (unsigned char)(1u << bit % 8);
}

/* Cut to `size` bytes, the file is sound and holds a prefix of the content. Returns its length. */
static size_t test_cut(bytes file, bytes original, size_t size) {
    bytes cut = allocate(size);
    lzr_reader r;
    lzr_state state;
    size_t length = 0;
    begin("a cut", size);
    if (size > 0) memcpy(cut.data, file.data, size);
    EXPECT(lzr_open(&r, cut.data, size, &state), size < 40 ? LZR_INCOMPLETE_HEADER : LZR_OK);
    if (size >= 40) {
        length = (size_t)lzr_length(&r);
        /* It is finished only where an append began: after a commit with the finished flag. */
        CHECK(state == LZR_UNFINISHED ||
              (size % 8 == 0 && cut.data[size - 1] == 0xFE && cut.data[size - 2] >= 0x80));
        EXPECT(try_range(&r, original, 0, 4096), LZR_OK);
        EXPECT(try_range(&r, original, length - smaller(length, 4096), 4097), LZR_OK);
        EXPECT(try_byte(&r, original, length), LZR_OUT_OF_RANGE);
        EXPECT(verify(&r), LZR_OK);
    }
    free(cut.data);
    return length;
}

static void test_flips_and_cuts(bytes file, bytes original, lzr_state state) {
    size_t block = 8 * (file.data[14] | (size_t)file.data[15] << 8);
    size_t bits = 8 * file.size, longest = 0;
    for (int n = 0; n < FLIPS; n++) test_flip(file, original, state, below(bits));
    for (size_t n = 1; n <= 64; n++) test_flip(file, original, state, bits - n);

    /* The last block's extent, which decides whether a commit is taken for a raw word. */
    if (file.size >= 64) {
        size_t extent = 40 + (file.size - 64) / block * block + 14;
        for (size_t n = 0; n < 16; n++) test_flip(file, original, state, 8 * extent + n);
    }

    /* Every size near either end, and a sample between. A longer file never has less content. */
    for (size_t size = 0; size < file.size; size++) {
        if (size <= 72 || size + 17 >= file.size || below(file.size) < CUTS) {
            size_t length = test_cut(file, original, size);
            CHECK(length >= longest);
            longest = length;
        }
    }
}

static lzr_error read_everything(lzr_reader *r) {
    bytes out = allocate(CHUNK);
    uint64_t offset = 0;
    size_t got;
    lzr_error error;
    while ((error = lzr_read(r, offset, out.data, out.size, &got)) == LZR_OK && got > 0) offset += got;
    free(out.data);
    return error;
}

/* Makes the word at index i of the file that `r` has opened hold as a check word of block k. */
static void set_checksum(const lzr_reader *r, bytes file, uint64_t k, uint64_t i) {
    lzr_sum sum = lzr_sum_from(lzr_start(r, k));
    uint64_t word = lzr_check_word(r, &sum, i, lzr_bits(lzr_word(r, i), 32, 32));
    for (int n = 0; n < 4; n++) file.data[8 * i + n] = (unsigned char)(word >> 8 * n);
}

/* With a bit flipped and the checksums repaired, reading is safe, and what verifies can be read. */
static void test_forgery(bytes file, size_t bit) {
    bytes forged = allocate(file.size);
    lzr_reader r;
    begin("a forged bit", bit);
    memcpy(forged.data, file.data, file.size);
    EXPECT(lzr_open(&r, forged.data, forged.size, NULL), LZR_OK);
    forged.data[bit / 8] ^= (unsigned char)(1u << bit % 8);
    for (uint64_t k = 0; k < r.blocks; k++) {
        for (uint64_t i = lzr_head_of(&r, k).tagged; i < lzr_payload_end(&r, k); i++)
            if (lzr_commit_shaped(&r, i)) set_checksum(&r, forged, k, i);
        if (lzr_sealed(&r, k)) set_checksum(&r, forged, k, lzr_seal_index(&r, k));
    }
    if (lzr_open(&r, forged.data, forged.size, NULL) == LZR_OK) {
        lzr_error error = read_everything(&r);
        CHECK(verify(&r) != LZR_OK || error == LZR_OK);
    }
    free(forged.data);
}

static void test_valid(bytes file, bytes original, lzr_state wanted) {
    lzr_reader r;
    lzr_state state;
    begin("opening", 0);
    EXPECT(lzr_open(&r, file.data, file.size, &state), LZR_OK);
    CHECK(state == wanted);
    CHECK(lzr_length(&r) == original.size);
    test_random_access(&r, original);
    test_end(&r, original);
    test_content(&r, original);
    begin("verifying", 0);
    EXPECT(verify(&r), LZR_OK);
    /* A vector that just misses a rule of 7.3 may meet it after a cut or a flip. */
    if (file.size > SMALL_FILE || strstr(path, "/tail-") || strstr(path, "commit-shaped")) return;
    test_flips_and_cuts(file, original, state);
    for (int n = 0; n < FORGERIES && original.size > 0 && original.size <= CHUNK; n++)
        test_forgery(file, 8 * 40 + below(8 * (file.size - 40)));
}

static void test_spot(bytes file, uint64_t length, uint64_t offset, const char *text) {
    bytes out = allocate(strlen(text));
    lzr_reader r;
    size_t got;
    begin("a spot", offset);
    EXPECT(lzr_open(&r, file.data, file.size, NULL), LZR_OK);
    CHECK(lzr_length(&r) == length);
    EXPECT(lzr_read(&r, offset, out.data, out.size, &got), LZR_OK);
    CHECK(got == out.size && memcmp(out.data, text, got) == 0);
    free(out.data);
}

static uint64_t number(const char *digits) { return strtoull(digits, NULL, 10); }

static void test_invalid(bytes file, lzr_error wanted, int reader_must_refuse, const char *fails_at) {
    lzr_reader r;
    lzr_error error;
    begin("opening", 0);
    error = lzr_open(&r, file.data, file.size, NULL);
    if (error) EXPECT(error, wanted);
    begin("verifying", 0);
    EXPECT(verify(&r), wanted);

    /* Reading starts afresh, and must be safe even where it may succeed. */
    begin("reading", 0);
    EXPECT(lzr_open(&r, file.data, file.size, NULL), error);
    error = read_everything(&r);
    if (reader_must_refuse) EXPECT(error, wanted);
    if (fails_at || strstr(path, "copy-long-overlap.lzr")) {
        unsigned char byte;
        CHECK(lzr_length(&r) > 0);
        EXPECT(lzr_get(&r, fails_at ? number(fails_at) : lzr_length(&r) - 1, &byte), LZR_DAMAGED);
    }
    for (int n = 0; n < 200 && lzr_length(&r) > 0; n++) {
        unsigned char byte;
        CHECK(lzr_get(&r, below((size_t)lzr_length(&r)), &byte) != LZR_OUT_OF_RANGE);
    }
}

static int is(const char *a, const char *b) { return strcmp(a, b) == 0; }

/* The class of invalid file that has this name, or LZR_OK if none does. */
static lzr_error class_named(const char *name) {
    for (int error = LZR_NOT_LZR; error <= LZR_CONCATENATED; error++)
        if (is(name, lzr_error_name((lzr_error)error))) return (lzr_error)error;
    return LZR_OK;
}

int main(int argc, char **argv) {
    if (argc == 5 && is(argv[1], "valid") && (is(argv[4], "finished") || is(argv[4], "unfinished"))) {
        bytes file = load(path = argv[2]);
        bytes original = load(argv[3]);
        test_valid(file, original, is(argv[4], "finished") ? LZR_FINISHED : LZR_UNFINISHED);
        free(original.data);
        free(file.data);
        return 0;
    }
    if ((argc == 5 || argc == 6) && is(argv[1], "invalid") && class_named(argv[3]) != LZR_OK &&
        (is(argv[4], "reader") || is(argv[4], "verifier"))) {
        bytes file = load(path = argv[2]);
        test_invalid(file, class_named(argv[3]), is(argv[4], "reader"), argv[5]);
        free(file.data);
        return 0;
    }
    if (argc == 6 && is(argv[1], "large")) {
        bytes file = load(path = argv[2]);
        test_spot(file, number(argv[3]), number(argv[4]), argv[5]);
        free(file.data);
        return 0;
    }
    fputs("usage: test_lzr valid FILE.lzr ORIGINAL finished|unfinished\n"
          "       test_lzr invalid FILE.lzr ERROR reader|verifier [POINTERS_FAIL_AT]\n"
          "       test_lzr large FILE.lzr LENGTH OFFSET TEXT\n",
          stderr);
    return 2;
}
