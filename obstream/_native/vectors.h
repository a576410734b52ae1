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
#endif

/* Adds the deviations from x[0] to out[0], and their squares to out[1]. */
FOR_EACH_PROCESSOR
static void moments_of_one(const double *x, int64_t count, double *out) {
    double anchor = x[0], sum = 0, square = 0;
    int64_t i = 0;
#ifdef __GNUC__
    if (count >= 8) {
        Four sums = {0}, more_sums = {0}, squares = {0}, more_squares = {0};
        for (; i + 8 <= count; i += 8) {
            __builtin_prefetch((const void *)((uintptr_t)(x + i) + 4096));
            Four steps = *(const Four *)(x + i) - anchor;
            Four more_steps = *(const Four *)(x + i + 4) - anchor;
            sums += steps;
            more_sums += more_steps;
            squares += steps * steps;
            more_squares += more_steps * more_steps;
        }
        sums += more_sums;
        squares += more_squares;
        sum = (sums[0] + sums[1]) + (sums[2] + sums[3]);
        square = (squares[0] + squares[1]) + (squares[2] + squares[3]);
    }
#endif
    for (; i < count; i++) {
        sum += x[i] - anchor;
        square += (x[i] - anchor) * (x[i] - anchor);
    }
    out[0] += sum;
    out[1] += square;
}
