def fold(const double[:, ::1] spread, int64_t count, const double[:, ::1] estimates):
    cdef int64_t added = estimates.shape[0], width = estimates.shape[1], i, j
    if spread.shape[0] != 3 or spread.shape[1] != width or added < 1:
        raise ValueError("the spread does not match the estimates")
    result = empty((3, width))
    cdef double[:, ::1] out = result
    cdef const double* x
    cdef double share = <double>added / (count + added)
    cdef double shift, largest, squares, deviation, step, rms
    cdef Exact mean
    with nogil:
        for j in range(width):
            x = &estimates[0, j]
            shift = sum_about(x, width, added, x[0]) / added
            largest = squares = 0.0
            for i in range(added):
                largest = max(largest, fabs(x[i * width] - x[0]))
            if largest > 0:
                largest = max(largest, 1e-300)  # so that it has a reciprocal
                step = 1 / largest
                for i in range(added):
                    deviation = (x[i * width] - x[0] - shift) * step
                    squares += deviation * deviation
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
