cdef inline double furthest(const double* x, int64_t stride, int64_t count) noexcept nogil:
    """From the first value. Two lanes, so that each step need not wait for the last."""
    cdef double even = fabs(x[(count - 1) * stride] - x[0]), odd = 0.0
    cdef int64_t i
    for i in range(0, count - 1, 2):
        even = max(even, fabs(x[i * stride] - x[0]))
        odd = max(odd, fabs(x[(i + 1) * stride] - x[0]))
    return max(even, odd)


cdef inline double scaled_squares(
    const double* x, int64_t stride, int64_t count, double shift, double scale
) noexcept nogil:
    cdef double a = (x[(count - 1) * stride] - x[0] - shift) * scale, b
    cdef double total = a * a * (count & 1)
    cdef int64_t i
    for i in range(0, count - 1, 2):
        a = (x[i * stride] - x[0] - shift) * scale
        b = (x[(i + 1) * stride] - x[0] - shift) * scale
        total += a * a + b * b
    return total


def fold(const double[:, ::1] spread, int64_t count, const double[:, ::1] estimates):
    cdef int64_t added = estimates.shape[0], width = estimates.shape[1], i, j
    if spread.shape[0] != 3 or spread.shape[1] != width or added < 1:
        raise ValueError("the spread does not match the estimates")
    result = empty((3, width))
    cdef double[:, ::1] out = result
    cdef const double* x
    cdef double share = <double>added / (count + added)
    cdef double shift, largest, squares, step, rms
    cdef Exact mean
    with nogil:
        for j in range(width):
            x = &estimates[0, j]
            shift = sum_about(x, width, added, x[0]) / added
            largest = furthest(x, width, added)
            squares = 0.0
            if largest > 0:
                largest = max(largest, 1e-300)  # so that it has a reciprocal
                squares = scaled_squares(x, width, added, shift, 1 / largest)
            rms = largest * sqrt(squares / added)
            if count == 0:
                mean = Exact(x[0], shift)
            else:
                mean = Exact(spread[0, j], spread[1, j])
                step = (x[0] - mean.high) + (shift - mean.low)
                add_exactly(&mean, share * step)
                rms = hypot(
                    hypot(sqrt(1 - share) * spread[2, j], sqrt(share) * rms),
                    sqrt(share * (1 - share)) * step,
                )
            mean = normalised(mean)
            out[0, j], out[1, j], out[2, j] = mean.high, mean.low, rms
    return result
