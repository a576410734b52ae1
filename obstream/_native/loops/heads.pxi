from libc.math cimport fmax, pow

cdef enum:
    HEAD, LATTER_HALF, OPENING, SEQUEL, FIRST_QUARTER, HEAD_PARTS = 8
    MOST_TESTED = 1024  # blocks


cdef class HeadTest:
    cdef int64_t cut_column(self, const double* x, int64_t stride, int64_t count) except -1:
        return 0

    def cut(self, const double[:, ::1] blocks, /):
        cdef int64_t j, found = 0, width = blocks.shape[1]
        for j in range(width if blocks.shape[0] else 0):
            found = max(found, self.cut_column(&blocks[0, j], width, blocks.shape[0]))
        return found


@cython.final
cdef class RangeTest(HeadTest):
    cdef double wild, outside

    def __cinit__(self, double wild, double outside, /):
        self.wild, self.outside = wild, outside

    cdef int64_t cut_column(self, const double* x, int64_t stride, int64_t count) except -1:
        cdef double low = INFINITY, high = -INFINITY, beyond
        cdef int64_t i, head = count // 4
        for i in range(head, count):
            if x[i * stride] != x[i * stride]:
                return 0
            low, high = min(low, x[i * stride]), max(high, x[i * stride])
        if not high > low:
            return 0
        for i in range(head):
            beyond = max(x[i * stride] - high, low - x[i * stride]) / (high - low)
            if not (beyond > self.outside and (i or beyond > self.wild)):
                return i
        return head


cdef void scale_blocks(const double* x, int64_t stride, int64_t count, double* out) noexcept nogil:
    cdef double last = x[(count - 1) * stride], scale = 0.0, value
    cdef int64_t i
    for i in range(count // 2, count):
        value = fabs(x[i * stride] - last)
        if value > scale or value != value:
            scale = value
    if scale == 0:
        scale = 1.0
    for i in range(count):
        value = (x[i * stride] - last) / scale
        out[i] = 1e100 if value > 1e100 else -1e100 if value < -1e100 else value


cdef (double, double) skew_and_wander(const double* x, int64_t count, int64_t parts) noexcept nogil:
    cdef double mean = 0.0, squares = 0.0, cubes = 0.0, error
    cdef double total = 0.0, spread = 0.0, steps = 0.0
    cdef double[MOST_TESTED] sums
    cdef int64_t i, part, size = count // parts
    for i in range(count):
        mean += x[i]
    mean /= count
    for i in range(count):
        error = x[i] - mean
        squares += error * error
        cubes += error * error * error
    x += count - size * parts
    for part in range(parts):
        sums[part] = 0.0
        for i in range(part * size, (part + 1) * size):
            sums[part] += x[i] - mean
        total += sums[part]
    for part in range(parts):
        error = sums[part] - total / parts
        spread += error * error
        error = sums[part] - sums[max(part - 1, 0)]
        steps += error * error
    return cubes / count / pow(squares / count, 1.5), 2 * spread / steps


@cython.final
cdef class BatchTest(HeadTest):
    cdef int64_t blocks, wander_parts
    cdef const int64_t[::1] cuts, lengths
    cdef const int64_t[:, ::1] firsts, lasts, starts
    cdef const double[::1] thresholds
    cdef double wild, slack, skew_noise, per_skew, per_wander

    def __cinit__(self, int64_t blocks, heads, thresholds, constants, /):
        # Copies, so that what is checked here stays true.
        cuts, firsts, lasts, lengths, starts = [np.array(x, np.int64, order="C") for x in heads]
        self.cuts, self.firsts, self.lasts = cuts, firsts, lasts
        self.lengths, self.starts, self.thresholds = lengths, starts, np.array(thresholds, float)
        self.wild, self.slack, self.skew_noise, self.per_skew = constants[:4]
        self.per_wander, self.wander_parts = constants[4:]
        if not (
            2 <= self.wander_parts <= blocks - blocks // 4
            and blocks <= MOST_TESTED
            and firsts.shape == lasts.shape == (HEAD_PARTS, len(cuts))
            and len(lengths) == len(starts) == len(thresholds) == len(cuts)
            and starts.size
            and all([0 <= x.min() and x.max() <= blocks for x in (cuts, firsts, lasts, lengths)])
            and 0 <= starts.min()
            and (starts <= blocks - lengths[:, None]).all()
        ):
            raise ValueError("the heads do not fit the blocks")
        self.blocks = blocks

    cdef (double, double) usual_and_variance(self, const double* tails, int64_t h) noexcept:
        """Of the rest, for each block. Sums are about the first batch's."""
        cdef const int64_t* starts = &self.starts[h, 0]
        cdef int64_t i, count = self.starts.shape[1], length = self.lengths[h]
        cdef double anchor = tails[starts[0]] - tails[starts[0] + length]
        cdef double total = 0.0, squares = 0.0, a, b
        for i in range(count & 1, count, 2):
            a = tails[starts[i]] - tails[starts[i] + length] - anchor
            b = tails[starts[i + 1]] - tails[starts[i + 1] + length] - anchor
            total += a + b
            squares += a * a + b * b
        total /= count
        return (anchor + total) / length, (squares / count - total * total) / length

    cdef inline double span(self, int part, int64_t h) noexcept:
        return self.lasts[part, h] - self.firsts[part, h]

    cdef inline double score(
        self, const double* tails, int part, int64_t h, double usual, double variance
    ) noexcept:
        cdef double excess = tails[self.firsts[part, h]] - tails[self.lasts[part, h]]
        return (excess - self.span(part, h) * usual) / sqrt(variance * self.span(part, h))

    cdef int64_t cut_column(self, const double* x, int64_t stride, int64_t count) except -1:
        if count != self.blocks:
            raise ValueError("the test is for another number of blocks")
        cdef double[MOST_TESTED] scaled
        cdef double[MOST_TESTED + 1] tails
        cdef double[HEAD_PARTS] scores
        cdef double usual, variance, side, threshold, expected, skew = 0.0, wander = 0.0
        cdef int64_t i, h, cut = 0
        cdef int part
        cdef bint found, cautious = False
        scale_blocks(x, stride, count, scaled)
        tails[count] = 0.0
        for i in range(count - 1, -1, -1):
            tails[i] = tails[i + 1] + scaled[i]
        for h in range(self.cuts.shape[0]):
            if self.cuts[h] <= cut:
                continue
            usual, variance = self.usual_and_variance(tails, h)
            for part in range(2):
                scores[part] = self.score(tails, part, h, usual, variance)
            threshold = self.thresholds[h]
            if not (fabs(scores[HEAD]) > threshold or fabs(scores[LATTER_HALF]) > threshold):
                continue
            if not cautious:
                i, cautious = count // 4, True
                skew, wander = skew_and_wander(&scaled[i], count - i, self.wander_parts)
                wander = pow(fmax(wander, 1), self.per_wander)
            side = (scores[HEAD] > 0) - (scores[HEAD] < 0)
            threshold *= wander * (1 + self.per_skew * fmax(side * skew - self.skew_noise, 0))
            for part in range(2, HEAD_PARTS):
                scores[part] = side * self.score(tails, part, h, usual, variance)
            expected = fabs(scores[HEAD]) * sqrt(self.span(OPENING, h) / self.span(HEAD, h))
            found = fabs(scores[HEAD]) > threshold
            found &= not (scores[OPENING] < expected - self.slack or scores[SEQUEL] > 1)
            for part in range(FIRST_QUARTER, HEAD_PARTS):
                found &= scores[part] > 1
            if h == 0:
                found |= fabs(scores[HEAD]) > self.wild * threshold
            else:
                found |= fabs(scores[LATTER_HALF]) > self.wild * threshold and variance > 0
            if found:
                cut = self.cuts[h]
        return cut


def search_head(const double[::1] values, const int64_t[::1] looks, int64_t fewest, test_for, /):
    if not 1 <= fewest <= MOST_TESTED // 2:
        raise ValueError("too many blocks, or too few")
    cdef double[MOST_TESTED] means  # of the first `known` blocks of `known_unit` values
    cdef int64_t look, seen, unit, blocks, cut, i
    cdef int64_t discarded = 0, most = 0, known = 0, known_unit = 1
    cdef HeadTest test
    for look in range(looks.shape[0]):
        seen = looks[look]
        if not 0 <= seen <= values.shape[0]:
            continue
        most = max(most, seen - discarded)
        while seen // 2 > discarded:
            unit = 1
            while 2 * unit * fewest <= seen - discarded:
                unit *= 2
            blocks = (seen - discarded) // unit
            if unit == 2 * known_unit:
                known //= 2
                for i in range(known):
                    means[i] = means[2 * i] + (means[2 * i + 1] - means[2 * i]) / 2
            elif unit != known_unit:
                known = 0
            for i in range(known, blocks):
                column_means(&values[discarded + i * unit], 1, unit, &means[i])
            known, known_unit = blocks, unit
            test = test_for(seen, blocks)
            if test is None:
                raise TypeError("test_for must give a test")
            cut = min(test.cut_column(means, 1, blocks), (seen // 2 - discarded) // unit)
            if cut == 0:
                break
            discarded, known = discarded + unit * cut, known - cut
            memmove(means, &means[cut], known * sizeof(double))
    return discarded, most
