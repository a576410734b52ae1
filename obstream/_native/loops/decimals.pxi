# Up to 19 digits are gathered into a whole number, which is multiplied by a power of ten held as
# two floats. The product is good to about 100 bits, so its rounding is nearly always certain.

cdef enum:
    FARTHEST_POWER = 270

cdef double ten_high[2 * FARTHEST_POWER + 1]
cdef double ten_low[2 * FARTHEST_POWER + 1]


cdef int tabulate_tens() except -1:
    cdef object power, top, bottom, near_top, near_bottom
    for power in range(-FARTHEST_POWER, FARTHEST_POWER + 1):
        top, bottom = int("1" + "0" * max(power, 0)), int("1" + "0" * max(-power, 0))
        near_top, near_bottom = (top / bottom).as_integer_ratio()
        ten_high[power + FARTHEST_POWER] = top / bottom
        ten_low[power + FARTHEST_POWER] = (
            (top * near_bottom - near_top * bottom) / (bottom * near_bottom)
        )
    return 0


cdef inline double upper_half(double x) noexcept nogil:
    cdef double spread = 134217729.0 * x
    return spread - (spread - x)


cdef inline double times_ten_to(uint64_t digits, int64_t power) noexcept nogil:
    if not -FARTHEST_POWER <= power <= FARTHEST_POWER:
        return NAN
    if digits <= (<uint64_t>1) << 53 and -22 <= power <= 22:  # both are exact as floats
        if power < 0:
            return <double><int64_t>digits / ten_high[FARTHEST_POWER - power]
        return <double><int64_t>digits * ten_high[FARTHEST_POWER + power]
    cdef double a = <double>digits, b = ten_high[FARTHEST_POWER + power]
    cdef double a_low = <double><int64_t>(digits - <uint64_t>a)
    cdef double a1 = upper_half(a), b1 = upper_half(b)
    cdef double a2 = a - a1, b2 = b - b1, high = a * b
    cdef double low = ((a1 * b1 - high) + a1 * b2 + a2 * b1) + a2 * b2
    low += a * ten_low[FARTHEST_POWER + power] + a_low * b
    cdef double doubt = high * 1e-29
    cdef double value = high + (low + doubt)
    return value if value == high + (low - doubt) else NAN


cdef inline bint add_eight_digits(const unsigned char* at, uint64_t* digits) noexcept nogil:
    cdef uint64_t word = 1
    if not (<unsigned char*>&word)[0]:  # a big-endian processor
        return False
    memcpy(&word, at, 8)
    word ^= 0x3030303030303030ULL
    if (word | (word + 0x0606060606060606ULL)) & 0xF0F0F0F0F0F0F0F0ULL:
        return False
    word = (word * 10 + (word >> 8)) & 0x00FF00FF00FF00FFULL
    word = (word * 100 + (word >> 16)) & 0x0000FFFF0000FFFFULL
    digits[0] = digits[0] * 100000000 + ((word * 10000 + (word >> 32)) & 0xFFFFFFFFULL)
    return True


cdef inline double decimal_at(
    const unsigned char* at, const unsigned char* end, unsigned char mark
) noexcept nogil:
    cdef uint64_t digits = 0
    cdef int64_t power = 0, exponent = 0, count
    cdef bint negative, downward
    cdef const unsigned char* first
    cdef const unsigned char* run
    while at < end and (end - 1)[0] == 32:
        end -= 1
    if at == end:
        return NAN
    negative = at[0] == 45
    at += negative | (at[0] == 43)
    first = at
    while at < end and <unsigned char>(at[0] - 48) < 10:
        digits = 10 * digits + (at[0] - 48)
        at += 1
    count = at - first
    if at < end and at[0] == mark:
        at += 1
        run = at
        while end - at >= 8 and add_eight_digits(at, &digits):
            at += 8
        while at < end and <unsigned char>(at[0] - 48) < 10:
            digits = 10 * digits + (at[0] - 48)
            at += 1
        power = run - at
        count -= power
    if count == 0:
        return NAN
    while count > 19 and (first[0] == 48 or first[0] == mark):  # leading zeros cannot overflow
        count -= first[0] == 48
        first += 1
    if count > 19:
        return NAN
    if at < end:
        if at[0] | 33 != 101 or not 2 <= end - at <= 6:  # any of d, e, D and E
            return NAN
        downward = at[1] == 45
        at += 1 + (downward | (at[1] == 43))
        if at == end:
            return NAN
        while at < end:
            if <unsigned char>(at[0] - 48) >= 10:
                return NAN
            exponent = 10 * exponent + (at[0] - 48)
            at += 1
        power += -exponent if downward else exponent
    return times_ten_to(digits, power) * (1 - 2 * <int>negative)


def decimals(
    const unsigned char[::1] text, const int64_t[:] starts, const int64_t[:] ends,
    unsigned char mark, /
):
    cdef int64_t i, count = starts.shape[0]
    if ends.shape[0] != count:
        raise ValueError("each cell needs a start and an end")
    if ten_high[2 * FARTHEST_POWER] == 0:
        tabulate_tens()
    result = empty(count)
    cdef double[::1] values = result
    for i in range(count):
        if not 0 <= starts[i] <= ends[i] <= text.shape[0]:
            raise ValueError("a cell lies outside the text")
        values[i] = decimal_at(&text[0] + starts[i], &text[0] + ends[i], mark)
    return result
