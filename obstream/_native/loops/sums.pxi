cdef inline double sum_about(
    const double* x, int64_t stride, int64_t count, double anchor
) noexcept nogil:
    # Independent lanes let the compiler use vector instructions without reordering a sum.
    cdef double[8] lanes
    cdef int64_t i = 0
    cdef int lane
    cdef double total = 0.0
    if count >= 8:
        for lane in range(8):
            lanes[lane] = 0.0
        while i + 8 <= count:
            for lane in range(8):
                lanes[lane] += x[(i + lane) * stride] - anchor
            i += 8
        for lane in range(8):
            total += lanes[lane]
    while i < count:
        total += x[i * stride] - anchor
        i += 1
    return total


cdef void column_means(
    const double* rows, int64_t width, int64_t count, double* means
) noexcept nogil:
    cdef int64_t i, j
    if width == 1:
        means[0] = sum_about(rows, 1, count, rows[0])
    elif width < 4:
        for j in range(width):
            means[j] = sum_about(rows + j, width, count, rows[j])
    else:
        for j in range(width):
            means[j] = 0.0
        for i in range(count):
            for j in range(width):
                means[j] += rows[i * width + j] - rows[j]
    for j in range(width):
        means[j] = rows[j] + means[j] / count


cdef extern from "vectors.h" nogil:
    void moments_of_one(const double* x, int64_t count, double* out) noexcept
    void moments_of_two(
        const double* x, const double* y, int64_t count, double* x_out, double* y_out
    ) noexcept


cdef inline void finish_moments(
    const double* anchors, int64_t width, int64_t count, double* out
) noexcept nogil:
    """From sums of deviations and of their squares, to means and variances."""
    cdef int64_t j
    cdef double shift
    for j in range(width):
        shift = out[j] / count
        out[j] = anchors[j] + shift
        out[width + j] = out[width + j] / count - shift * shift


cdef void means_and_variances(
    const double* rows, int64_t width, int64_t count, double* out
) noexcept nogil:
    """Both in one pass over the rows. `out` starts as zeros."""
    cdef int64_t i = 0, j
    cdef double a, b, c, d
    cdef const double* row
    if width == 1:
        moments_of_one(rows, count, out)
        i = count
    while i + 4 <= count:  # four rows to each store
        row = rows + i * width
        for j in range(width):
            a, b = row[j] - rows[j], row[width + j] - rows[j]
            c, d = row[2 * width + j] - rows[j], row[3 * width + j] - rows[j]
            out[j] += (a + b) + (c + d)
            out[width + j] += (a * a + b * b) + (c * c + d * d)
        i += 4
    while i < count:
        for j in range(width):
            a = rows[i * width + j] - rows[j]
            out[j] += a
            out[width + j] += a * a
        i += 1
    finish_moments(rows, width, count, out)


cdef double covariance(
    const double* x, const double* y, int64_t stride, int64_t count, double x_mean, double y_mean
) noexcept nogil:
    cdef double even = 0.0, odd = 0.0
    cdef int64_t i = 0, end = count * stride
    while i + stride < end:
        even += (x[i] - x_mean) * (y[i] - y_mean)
        odd += (x[i + stride] - x_mean) * (y[i + stride] - y_mean)
        i += 2 * stride
    if i < end:
        even += (x[i] - x_mean) * (y[i] - y_mean)
    return (even + odd) / count


cdef int check_pairs(const int64_t[:, ::1] pairs, int64_t features, int64_t width) except -1:
    cdef int64_t p
    if features < 1 or pairs.shape[1] != 2 or width not in (features, features + pairs.shape[0]):
        raise ValueError("the rows are neither features nor summaries of them")
    for p in range(pairs.shape[0]):
        if not (0 <= pairs[p, 0] < features and 0 <= pairs[p, 1] < features):
            raise ValueError("a pair names a feature that does not exist")
    return 0


def summarise(
    const double[:, ::1] rows, int64_t features, const int64_t[:, ::1] pairs,
    int64_t size, int64_t offset,
):
    cdef int64_t width = rows.shape[1], i, p, a, b
    check_pairs(pairs, features, width)
    if size < 1 or offset < 1:
        raise ValueError("a summary needs a positive size and offset")
    cdef int64_t count = (rows.shape[0] - size) // offset + 1 if rows.shape[0] >= size else 0
    result = np.zeros((count, features + pairs.shape[0]))
    cdef double[:, ::1] out = result
    cdef const double* first
    cdef const double* second
    cdef bint just_variances = width == features == pairs.shape[0]
    for p in range(pairs.shape[0]):
        just_variances &= pairs[p, 0] == pairs[p, 1] == p
    cdef int64_t half = count // 2 if just_variances and width == 1 and size >= 8 else 0
    with nogil:
        for i in range(half):
            first, second = &rows[i * offset, 0], &rows[(half + i) * offset, 0]
            moments_of_two(first, second, size, &out[i, 0], &out[half + i, 0])
            finish_moments(first, 1, size, &out[i, 0])
            finish_moments(second, 1, size, &out[half + i, 0])
        for i in range(2 * half, count):
            first = &rows[i * offset, 0]
            if just_variances:
                means_and_variances(first, width, size, &out[i, 0])
                continue
            column_means(first, width, size, &out[i, 0])
            for p in range(pairs.shape[0]):
                a, b = pairs[p, 0], pairs[p, 1]
                out[i, features + p] += covariance(
                    first + a, first + b, width, size, out[i, a], out[i, b]
                )
    return result


@cython.final
cdef class SlidingSums(SlidingLoop):
    # Rows arrive in laps of `size`. A batch is a suffix of the last lap and a prefix of this one,
    # so nothing is ever subtracted, and a huge value leaves no trace once it has passed. Sums are
    # about the last lap's final row, which lies in every batch that uses them.
    cdef int64_t features, slot
    cdef const int64_t[:, ::1] pairs
    cdef Vector lap  # this lap's rows before `slot`; the last lap's suffix sums from there on
    cdef double[::1] anchor, prefix

    def __cinit__(
        self, int64_t width, int64_t features, const int64_t[:, ::1] pairs,
        int64_t size, int64_t offset, int64_t lead,
    ):
        check_pairs(pairs, features, width)
        self.lay_out(size, offset, lead)
        self.features = features
        self.pairs = pairs
        self.columns_in = width
        self.columns_out = features + pairs.shape[0]
        self.anchor = np.zeros(features)
        self.prefix = np.zeros(self.columns_out)

    def __dealloc__(self):
        free(self.lap.values)

    cdef inline void centre(self, double* row) noexcept nogil:
        cdef int64_t j
        for j in range(self.features):
            row[j] -= self.anchor[j]
        for j in range(self.pairs.shape[0]):
            row[self.features + j] += row[self.pairs[j, 0]] * row[self.pairs[j, 1]]

    cdef void finish_lap(self) noexcept nogil:
        cdef int64_t width = self.columns_out, i, j
        cdef double* lap = self.lap.values
        for j in range(self.features):
            self.anchor[j] = lap[(self.size - 1) * width + j]
        for i in range(self.size):
            self.centre(lap + i * width)
        for i in range((self.size - 1) * width - 1, -1, -1):
            lap[i] += lap[i + width]
        for j in range(width):
            self.prefix[j] = 0.0
        self.slot = 0

    cdef inline void push_numbers(self, const double* numbers, int64_t count) noexcept nogil:
        cdef double* lap = self.lap.values
        cdef double anchor = self.anchor[0], prefix = self.prefix[0]
        cdef int64_t i
        for i in range(count):
            lap[self.slot] = numbers[i]
            prefix += numbers[i] - anchor
            self.slot += 1
            self.fed += 1
            if self.slot == self.size:
                self.finish_lap()
                anchor, prefix = self.anchor[0], 0.0
            if self.fed == self.next_close:
                self.outbox.values[self.waiting] = (lap[self.slot] + prefix) / self.size + anchor
                self.waiting += 1
                self.next_close += self.offset
        self.prefix[0] = prefix

    cdef int push(self, const double* rows, int64_t count) except -1 nogil:
        cdef int64_t width = self.columns_out, i, j
        cdef double* row
        cdef double* out
        self.make_room(count)
        reserve(&self.lap, min(self.size, self.fed + count) * width)
        if width == 1:
            self.push_numbers(rows, count)
            return 0
        for i in range(count):
            row = self.lap.values + self.slot * width
            out = self.outbox.values + self.waiting * width
            for j in range(width):
                row[j] = rows[i * self.columns_in + j] if j < self.columns_in else 0.0
                out[j] = row[j]
            self.centre(out)
            for j in range(width):
                self.prefix[j] += out[j]
            self.slot += 1
            self.fed += 1
            if self.slot == self.size:
                self.finish_lap()
            if self.fed == self.next_close:
                row = self.lap.values + self.slot * width
                for j in range(width):
                    out[j] = (row[j] + self.prefix[j]) / self.size
                for j in range(self.pairs.shape[0]):
                    out[self.features + j] -= out[self.pairs[j, 0]] * out[self.pairs[j, 1]]
                for j in range(self.features):
                    out[j] += self.anchor[j]
                self.waiting += 1
                self.next_close += self.offset
        return 0


cdef class RunningMean(RunningEstimate):
    cdef double anchor, excess

    def __init__(self, int64_t count, double mean):
        self.fed = count
        self.anchor = mean

    cdef int push(self, double x) except -1 nogil:
        self.excess += self.feature(x) - self.anchor
        self.fed += 1
        return 0

    cdef double value(self) except? -1 nogil:
        return self.anchor + self.excess / self.fed


@cython.final
cdef class RunningShare(RunningMean):
    cdef double above

    def __init__(self, int64_t count, double share, double above):
        RunningMean.__init__(self, count, share)
        self.above = above

    cdef double feature(self, double x) noexcept nogil:
        return x > self.above


@cython.final
cdef class RunningVariance(RunningEstimate):
    cdef double anchor, mean, squares

    def __init__(self, int64_t count, double mean, double variance):
        self.fed = count
        self.anchor = mean
        self.squares = count * max(variance, 0)

    cdef int push(self, double x) except -1 nogil:
        cdef double step = x - self.anchor - self.mean
        self.fed += 1
        self.mean += step / self.fed
        self.squares += step * step * (self.fed - 1) / self.fed
        return 0

    cdef double value(self) except? -1 nogil:
        return self.squares / (self.fed - 1) if self.fed > 1 else NAN

    cdef double finish(self, const double* found, int64_t size) noexcept nogil:
        return max(found[1], 0) * size / (size - 1) if size > 1 else NAN
