cdef inline int64_t first_place(const double* values, int64_t count, double x) noexcept nogil:
    return first_at_least(values, values + count, x) - values


cdef inline int64_t twice_rank(
    const double* values, int64_t count, double x, double rounding
) noexcept nogil:
    cdef double fuzz = rounding * fabs(x)
    cdef int64_t below = first_place(values, count, x - fuzz), through = below
    while through < count and values[through] <= x + fuzz:
        through += 1
    return below + through


cdef inline void insert_sorted(double* values, int64_t count, double x) noexcept nogil:
    cdef int64_t at = first_place(values, count, x)
    memmove(values + at + 1, values + at, (count - at) * sizeof(double))
    values[at] = x


cdef inline void replace_sorted(
    double* values, int64_t count, double gone, double new
) noexcept nogil:
    cdef int64_t at = min(first_place(values, count, gone), count - 1)
    memmove(values + at, values + at + 1, (count - 1 - at) * sizeof(double))
    insert_sorted(values, count - 1, new)


cdef double rank_correlation(
    const double* series, const double* ordered, const double[::1] scores, double rounding
) noexcept nogil:
    cdef int64_t i, count = (scores.shape[0] + 1) // 2
    cdef double x, first = 0, last = 0, total = 0, squares = 0, products = 0, mean
    for i in range(count):
        x = scores[min(max(twice_rank(ordered, count, series[i], rounding), 1), 2 * count - 1) - 1]
        first = first if i else x
        total, squares, products, last = total + x, squares + x * x, products + x * last, x
    mean = total / count
    squares -= mean * total
    products += mean * (first + last - total - mean)
    return products / squares if squares > 1e-9 else 0


def nearer_share(list series, int64_t lag, int64_t count, int64_t memory, double share):
    cdef int64_t i
    cdef double near, far
    if lag < 1:
        raise ValueError("the lag must be at least 1")
    for i in range(lag, len(series)):
        near = fabs(<double>series[i] - <double>series[i - 1])
        far = fabs(<double>series[i] - <double>series[i - lag])
        count += count < memory
        share += ((1.0 if near < far else 0.5 if near == far else 0.0) - share) / count
    return count, share
