/* Loops that gain from wide vector instructions. Where the toolchain can, each is built twice, and
   the processor's own version is chosen when the module loads. Sums run in a fixed number of
   lanes, so every version gives the same bits. */

#include <stdint.h>

#if defined(__x86_64__) && defined(__GLIBC__) && defined(__GNUC__) && !defined(__clang__)
#define FOR_EACH_PROCESSOR __attribute__((target_clones("avx2", "default")))
#else
#define FOR_EACH_PROCESSOR
#endif

#ifdef __GNUC__
typedef double Four __attribute__((vector_size(32), aligned(8), may_alias));

/* The running sums of deviations, and of their squares, in eight lanes. */
typedef struct { Four sums, more_sums, squares, more_squares; } Lanes;

#define INLINED static inline __attribute__((always_inline))

INLINED void add_eight(Lanes *lanes, const double *x, double anchor) {
    __builtin_prefetch((const void *)((uintptr_t)x + 4096));
    Four steps = *(const Four *)x - anchor, more_steps = *(const Four *)(x + 4) - anchor;
    lanes->sums += steps;
    lanes->more_sums += more_steps;
    lanes->squares += steps * steps;
    lanes->more_squares += more_steps * more_steps;
}

INLINED void add_lanes(const Lanes *lanes, double *out) {
    Four sums = lanes->sums + lanes->more_sums, squares = lanes->squares + lanes->more_squares;
    out[0] += (sums[0] + sums[1]) + (sums[2] + sums[3]);
    out[1] += (squares[0] + squares[1]) + (squares[2] + squares[3]);
}
#endif

static inline void add_rest(const double *x, int64_t i, int64_t count, double *out) {
    double sum = out[0], square = out[1];
    for (; i < count; i++) {
        sum += x[i] - x[0];
        square += (x[i] - x[0]) * (x[i] - x[0]);
    }
    out[0] = sum;
    out[1] = square;
}

/* Adds the deviations from x[0] to out[0], and their squares to out[1]. */
FOR_EACH_PROCESSOR
static void moments_of_one(const double *x, int64_t count, double *out) {
    int64_t i = 0;
#ifdef __GNUC__
    if (count >= 8) {
        Lanes lanes = {{0}};
        for (; i + 8 <= count; i += 8) add_eight(&lanes, x + i, x[0]);
        add_lanes(&lanes, out);
    }
#endif
    add_rest(x, i, count, out);
}

/* The same for two stretches. Memory delivers two that lie far apart faster than it does one. */
FOR_EACH_PROCESSOR
static void moments_of_two(
    const double *x, const double *y, int64_t count, double *x_out, double *y_out
) {
    int64_t i = 0;
#ifdef __GNUC__
    Lanes x_lanes = {{0}}, y_lanes = {{0}};
    for (; i + 8 <= count; i += 8) {
        add_eight(&x_lanes, x + i, x[0]);
        add_eight(&y_lanes, y + i, y[0]);
    }
    add_lanes(&x_lanes, x_out);
    add_lanes(&y_lanes, y_out);
#endif
    add_rest(x, i, count, x_out);
    add_rest(y, i, count, y_out);
}

#define MASK(condition) ((uint8_t)-(condition))

/* Whether any byte but `a` and `b` is of a word, quote, padding, comment or unit. `before` is the
   text one byte earlier. */
FOR_EACH_PROCESSOR
static int holds_text(
    const uint8_t *text, const uint8_t *before, int64_t count, uint8_t a, uint8_t b
) {
    uint8_t found = 0;
    for (int64_t i = 0; i < count; i++) {
        uint8_t c = text[i], lower = c | 32, digit = before[i] - '0', mark = c - '"';
        uint8_t word = MASK(c > '9') ^ (MASK(lower == 'e') & MASK(digit < 10));
        /* A sum, since GCC turns an "or" of these into a lookup that it cannot vectorise. */
        uint8_t sign = MASK(mark < 4) + MASK(c == '/') + MASK(c == ' ') + MASK(c == '\t');
        found |= (word | sign) & MASK(c != a) & MASK(c != b);
    }
    return found != 0;
}
