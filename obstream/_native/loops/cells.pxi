cdef extern from *:
    """
    #if defined(__SSE2__)
    #include <emmintrin.h>
    #endif

    /* A bit for each of the first 64 bytes, set if it is a line feed or the delimiter. */
    static inline uint64_t cell_end_bits(const unsigned char *at, int64_t left, unsigned char mark) {
        uint64_t bits = 0;
    #if defined(__SSE2__)
        if (left >= 64) {
            for (int i = 0; i < 64; i += 16) {
                __m128i bytes = _mm_loadu_si128((const __m128i *)(at + i));
                __m128i found = _mm_or_si128(_mm_cmpeq_epi8(bytes, _mm_set1_epi8(10)),
                                             _mm_cmpeq_epi8(bytes, _mm_set1_epi8((char)mark)));
                bits |= (uint64_t)_mm_movemask_epi8(found) << i;
            }
            return bits;
        }
    #endif
        for (int i = 0; i < 64 && i < left; i++)
            bits |= (uint64_t)((at[i] == 10) | (at[i] == mark)) << i;
        return bits;
    }

    static inline int lowest_bit(uint64_t bits) {
    #ifdef __GNUC__
        return __builtin_ctzll(bits);
    #else
        int place = 0;
        for (; !(bits & 1); bits >>= 1) place++;
        return place;
    #endif
    }
    """
    uint64_t cell_end_bits(const unsigned char* at, int64_t left, unsigned char mark) nogil
    int lowest_bit(uint64_t bits) nogil


def cell_ends(
    const unsigned char[::1] text, unsigned char delimiter, int64_t rows, int64_t width, /
):
    cdef int64_t start, row, found = 0, size = text.shape[0], feeds = 0
    if rows < 1 or width < 1 or width > size // rows:
        return None
    result = empty(rows * width + 64, np.int64)
    cdef int64_t[::1] ends = result
    cdef uint64_t bits
    for start in range(0, size, 64):
        bits = cell_end_bits(&text[start], size - start, delimiter)
        while bits:
            ends[found] = start + lowest_bit(bits)
            feeds += text[ends[found]] == 10
            found += 1
            bits &= bits - 1
        if found > rows * width:
            return None
    if found != rows * width or feeds != rows:
        return None
    for row in range(1, rows + 1):
        if text[ends[row * width - 1]] != 10:
            return None
    return result[:found].reshape(rows, width)


cdef extern from "vectors.h" nogil:
    bint holds_text(
        const unsigned char*, const unsigned char*, int64_t, unsigned char, unsigned char
    ) noexcept


def only_figures(const unsigned char[::1] text, unsigned char parting, unsigned char other):
    cdef int64_t start = 1, count, length = text.shape[0]
    cdef unsigned char nothing = 0
    cdef bint found = length and holds_text(&text[0], &nothing, 1, parting, other)
    with nogil:
        while start < length and not found:
            count = min(4096, length - start)  # so that text is given up early
            found = holds_text(&text[start], &text[start - 1], count, parting, other)
            start += count
    return not found
