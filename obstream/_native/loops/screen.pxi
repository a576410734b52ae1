cdef enum:
    SCREEN_BLOCKS = 256
    SCREEN_TOTALS = 65
    SCREEN_LENGTHS = 5
    SCREEN_FEW = 256  # values, which are sorted sooner by insertion


cdef int ascending(const void* a, const void* b) noexcept nogil:
    cdef double x = (<const double*>a)[0], y = (<const double*>b)[0]
    return (x > y) - (x < y)


cdef int fill_from(Vector* vector, list values) except -1:
    cdef int64_t i
    reserve(vector, len(values) + 1)
    for i in range(len(values)):
        vector.values[i] = values[i]
    return 0


@cython.final
cdef class BlockScreen:
    cdef readonly int64_t fed, stop
    cdef int64_t slot, size, fewest, most, quiet, taken, references, next_end
    cdef int64_t past, reviews, next_review, review_every, next_check, check_every
    cdef double most_correlated
    cdef double origin, span, parts, edge, share, burst, rounding
    cdef bint in_time
    cdef Exact total
    cdef Vector block, ordered, shapes, series, settled
    cdef const double[::1] scores, settled_scores
    cdef double limits[SCREEN_LENGTHS]
    cdef double totals[SCREEN_TOTALS + SCREEN_BLOCKS]
    cdef double estimates[SCREEN_BLOCKS]
    cdef int64_t ends[SCREEN_BLOCKS]

    def __cinit__(
        self, tuple grid, tuple place, double share, list waiting, list shapes, tuple reference
    ):
        cdef int64_t i
        cdef list ordered, totals, limits
        self.origin, self.span, self.parts, self.in_time, self.edge = grid
        self.fed, self.slot, self.fewest = place
        ordered, self.scores, totals, limits, self.burst, self.rounding = reference
        self.references, self.most, self.share, self.stop = len(ordered), len(shapes), share, -1
        if (
            self.most > SCREEN_BLOCKS or len(totals) != SCREEN_TOTALS or share <= 0 or share > 1
            or len(limits) != SCREEN_LENGTHS or self.scores.shape[0] != 2 * self.references + 1
        ):
            raise ValueError("the parts of this screen do not fit each other")
        fill_from(&self.ordered, ordered)
        fill_from(&self.shapes, shapes)
        for i in range(SCREEN_TOTALS):
            self.totals[i] = totals[i]
        for i in range(SCREEN_LENGTHS):
            self.limits[i] = limits[i]
        for x in waiting:
            self.add(x)
        self.plan()

    def __dealloc__(self):
        free(self.block.values)
        free(self.ordered.values)
        free(self.shapes.values)
        free(self.series.values)
        free(self.settled.values)

    def review(self, list history, tuple reviews, tuple checks):
        cdef int64_t first, every, count
        cdef const double[::1] scores
        first, every = reviews
        self.next_check, self.check_every, scores, self.most_correlated = checks
        count = (scores.shape[0] + 1) // 2
        if (
            self.quiet or self.past or not 0 < first <= every <= self.references <= count
            or len(history) + first <= every + count or scores.shape[0] % 2 == 0
        ):
            raise ValueError("these reviews do not fit the screen")
        reserve(&self.series, len(history) + SCREEN_BLOCKS + 1)
        reserve(&self.settled, count)
        fill_from(&self.series, history)
        self.past, self.next_review, self.review_every = len(history), first, every
        self.settled_scores = scores

    cdef inline void plan(self) noexcept:
        self.next_end = <int64_t>min(
            self.origin + ceil((self.slot + 1) * self.span / self.parts), 2.0 ** 62
        )

    cdef inline int add(self, double x) except -1:
        if self.share == self.share:
            reserve(&self.block, self.size + 1)
            self.block.values[self.size] = x
        else:
            add_exactly(&self.total, x)
        self.size += 1
        return 0

    cdef inline int push(self, double x, double time) except -1:
        cdef double slot
        if self.in_time:
            slot = floor((time - self.origin) * self.parts / self.span + self.edge)
            if slot > self.slot and not (slot == self.slot + 1 and self.close()):
                self.stop = self.fed
                return 0
        self.add(x)
        self.fed += 1
        if not self.in_time and self.fed >= self.next_end and not self.close():
            self.stop = self.fed
        return 0

    cdef bint close(self) noexcept:
        cdef int64_t i, at = SCREEN_TOTALS + self.quiet
        cdef double estimate, x, score = 0, total
        if self.quiet == self.most or self.size < max(1, self.fewest):
            return False
        if self.share == self.share:
            if self.size > SCREEN_FEW:
                qsort(self.block.values, self.size, sizeof(double), ascending)
            else:
                for i in range(1, self.size):
                    insert_sorted(self.block.values, i, self.block.values[i])
            estimate = self.block.values[rank_of(self.share, self.size) - 1]
        else:
            estimate = normalised(self.total).high / self.size
        x = estimate - self.shapes.values[self.quiet]
        if x - x != 0:
            return False
        if self.references:
            score = self.score(x)
        total = self.totals[at - 1] + score
        if not fabs(score) <= self.burst:
            return False
        for i in range(SCREEN_LENGTHS):
            if fabs(total - self.totals[at - (4 << i)]) > self.limits[i]:
                return False
        if self.past:
            self.series.values[self.past + self.quiet] = x
            if self.quiet + 1 == self.next_review and not self.move_on():
                return False
        self.totals[at] = total
        self.estimates[self.quiet] = estimate
        self.ends[self.quiet] = self.fed
        self.quiet += 1
        self.slot += 1
        self.size = 0
        self.total = Exact(0.0, 0.0)
        self.plan()
        return True

    cdef bint move_on(self) noexcept:
        cdef int64_t i, count, size = self.references
        cdef double* series = self.series.values + self.reviews * self.review_every
        for i in range(self.review_every):
            replace_sorted(self.ordered.values, size, series[i], series[size + i])
        self.reviews += 1
        self.next_review += self.review_every
        if self.quiet + 1 != self.next_check:
            return True
        self.next_check += self.check_every
        series, count = series + self.review_every, (self.settled_scores.shape[0] + 1) // 2
        memcpy(self.settled.values, self.ordered.values, size * sizeof(double))
        for i in range(size, count):
            insert_sorted(self.settled.values, i, series[i])
        return self.most_correlated >= rank_correlation(
            series, self.settled.values, self.settled_scores, self.rounding
        )

    cdef inline double score(self, double x) noexcept:
        cdef int64_t rank = twice_rank(self.ordered.values, self.references, x, self.rounding)
        return self.scores[rank] if 0 < rank < 2 * self.references else NAN

    def extend(self, const double[:, :] rows, const double[:] times, int64_t first):
        cdef int64_t i = self.fed - first
        if i < 0 or rows.shape[1] != 1:
            raise ValueError("these rows do not follow the screen's last")
        if self.in_time and (times is None or times.shape[0] != rows.shape[0]):
            raise ValueError("each row needs its time")
        while self.stop < 0 and i < rows.shape[0]:
            self.push(rows[i, 0], times[i] if self.in_time else 0)
            i += 1

    def take(self, int64_t position):
        cdef int64_t i, start = self.taken
        while self.taken < self.quiet and self.ends[self.taken] <= position:
            self.taken += 1
        if self.taken == start:
            return [], [], []
        return (
            [self.estimates[i] for i in range(start, self.taken)],
            [self.ends[i] for i in range(start, self.taken)],
            [self.totals[i] for i in range(self.taken, self.taken + SCREEN_TOTALS)],
        )
