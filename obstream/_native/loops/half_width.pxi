@cython.final
cdef class RunningHalfWidth:
    cdef SlidingLoop loop
    cdef RunningEstimate running
    cdef bint about_batches
    cdef int64_t batches, last_batches
    cdef double[4] cubic
    # In units of `scale`, so that neither tiny nor huge data overflow when squared.
    cdef double anchor, scale, mean, squares, spanned

    def __cinit__(
        self, SlidingLoop loop not None, RunningEstimate running not None, bint about_batches,
        int64_t batches, const double[::1] spread, double spanned, tuple piece,
    ):
        if loop.columns_in != 1 or running.width != 1 or spread.shape[0] != 3:
            raise ValueError("a running half-width follows single numbers")
        self.loop = loop
        self.running = running
        self.about_batches = about_batches
        self.batches = batches
        self.last_batches = min(piece[0], 2 ** 62)
        self.cubic = piece[1:]
        self.anchor = spread[0]
        self.scale = max(spread[2], fabs(spanned - spread[0]), 1e-300)
        self.mean = spread[1] / self.scale
        self.squares = (spread[2] / self.scale) ** 2 * batches
        self.spanned = spanned

    cdef int push(self, double x) except -1:
        cdef SlidingLoop loop = self.loop
        cdef int64_t waiting = loop.waiting
        cdef double estimate, step, feature = self.running.feature(x)
        loop.push(&feature, 1)
        self.running.push(x)
        if loop.waiting != waiting:
            estimate = self.running.finish(
                loop.outbox.values + waiting * loop.columns_out, loop.size
            )
            estimate = (estimate - self.anchor) / self.scale
            self.batches += 1
            step = estimate - self.mean
            self.mean += step / self.batches
            self.squares += step * (estimate - self.mean)
            self.spanned = self.running.value()
        return 0

    cdef inline double critical_value(self) noexcept:
        cdef double u = 1 / <double>self.batches
        return self.cubic[0] + u * (self.cubic[1] + u * (self.cubic[2] + u * self.cubic[3]))

    cdef double half_width(self) noexcept:
        if self.batches > self.last_batches:
            return NAN
        cdef double b = self.batches, m = self.loop.size, d = self.loop.offset
        cdef double span = m + (b - 1) * d, u = 1 / b, gap, near, far, factor
        cdef double t = self.critical_value()
        cdef double square = self.squares * u
        if self.about_batches:
            near = min(b - 1, ceil(m / d) - 1)
            far = b - 1 - near
            factor = near * (near + 1) * (3 * b - 2 * near - 1) * d / (3 * m) + far * (far + 1)
            square *= m * b * b / (factor * span)
        else:
            gap = self.mean - (self.spanned - self.anchor) / self.scale
            square = (square + gap * gap) * m * span / ((span - m) * self.running.fed)
        return t * self.scale * sqrt(square) if square < 1e200 else NAN
