cdef inline int64_t rank_of(double p, int64_t count) noexcept nogil:
    return max(1, <int64_t>ceil(p * count * (1 - 2.0 ** -50)))


@cython.final
cdef class SlidingRank(SlidingLoop):
    cdef Split split
    cdef Vector ring
    cdef int64_t rank, slot, margin, filled_at

    def __cinit__(self, int64_t rank, bint summed, int64_t size, int64_t offset, int64_t lead):
        self.lay_out(size, offset, lead)
        if not 1 <= rank <= size:
            raise ValueError("the rank lies outside the batch")
        self.rank = rank
        self.split.summed = summed
        self.columns_in = 1
        self.columns_out = 3 if summed else 1
        self.margin = usual_margin(size, rank)

    def __dealloc__(self):
        split_free(&self.split)
        free(self.ring.values)

    cdef int refill(self) except -1 nogil:
        # A quick miss widens the bracket and a long calm narrows it, so refills stay rare.
        if self.split.leaf_count and self.fed - self.filled_at < self.size // 2:
            self.margin = min(2 * self.margin, self.size)
        elif self.fed - self.filled_at >= 4 * self.size:
            self.margin = max(self.margin // 2, usual_margin(self.size, self.rank))
        split_fill(&self.split, self.ring.values, 1, self.size, self.rank, self.margin)
        self.filled_at = self.fed
        return 0

    cdef inline int64_t glide(self, const double* rows, int64_t count) noexcept nogil:
        """With a batch at every row: take rows for as long as they only move the cursor in its leaf."""
        cdef Split* split = &self.split
        cdef Leaf leaf = leaves(split)[split.leaf]
        cdef double low = split.low, high = split.high, x, leaving
        cdef double* ring = self.ring.values + self.slot
        cdef double* out = self.outbox.values + self.waiting
        cdef int64_t taken = 0, place = split.place, moved
        count = min(count, self.size - 1 - self.slot)
        while taken < count:
            x, leaving = rows[taken], ring[taken]
            moved = place + <int>(leaving < low) - <int>(x < low)
            if (x >= low) & (x <= high) | (leaving >= low) & (leaving <= high):
                break
            if <uint64_t>(moved - 1) >= <uint64_t>leaf.count:
                break
            place = moved
            ring[taken] = x
            out[taken] = leaf.values[place - 1]
            taken += 1
        split.below -= place - split.place
        split.passed += place - split.place
        split.place = place
        self.slot += taken
        self.fed += taken
        self.waiting += taken
        self.next_close += taken
        return taken

    cdef int push(self, const double* rows, int64_t count) except -1 nogil:
        cdef int64_t i = -1
        cdef double leaving
        cdef double* out
        cdef Exact beyond
        cdef Split* split = &self.split
        self.make_room(count)
        reserve(&self.ring, min(self.size, self.fed + count))
        while i + 1 < count:
            i += 1
            leaving = 0.0
            if split.leaf_count:
                leaving = self.ring.values[self.slot]
                split_remove(split, leaving)
                split_add(split, rows[i])
            self.ring.values[self.slot] = rows[i]
            self.slot = self.slot + 1 if self.slot + 1 < self.size else 0
            self.fed += 1
            if split.summed and fabs(leaving) > 1e12 * fabs(split.beyond.high + split.beyond.low):
                if leaving >= split.low and split.beyond.low != 0:
                    self.refill()  # the rounding that a huge value caused must leave with it
            if self.fed != self.next_close:
                continue
            if (
                not split.leaf_count
                or self.fed - self.filled_at > 64 * self.size
                or not split_reach(split, self.rank)
            ):
                self.refill()
            out = self.outbox.values + self.waiting * self.columns_out
            out[0] = split_value(split)
            if split.summed:
                beyond = normalised(split.beyond)
                out[1], out[2] = beyond.high, beyond.low
            self.waiting += 1
            self.next_close += self.offset
            if self.offset == 1 and not split.summed:
                i += self.glide(rows + i + 1, count - i - 1)
        return 0


@cython.final
cdef class RunningRank(RunningEstimate):
    cdef Split split
    cdef double p
    cdef int64_t made_at, parts

    def __cinit__(self, const double[:] history, double p, bint summed, int64_t parts=64):
        cdef int64_t count = history.shape[0]
        cdef int64_t stride = history.strides[0] // <int64_t>sizeof(double)
        if count < 1 or parts < 1 or not 0 <= p <= 1:
            raise ValueError("a running rank needs some history, and a share of it")
        cdef int64_t rank = rank_of(p, count)
        self.p = p
        self.parts = parts
        self.fed = self.made_at = count
        cdef int64_t margin = self.margin()
        self.split.summed = summed
        with nogil:
            split_fill(&self.split, &history[0], stride, count, rank, margin)

    def __dealloc__(self):
        split_free(&self.split)

    cdef int64_t margin(self) noexcept:
        # Wide, since a miss costs a pass over the whole history.
        return usual_margin(self.fed, rank_of(self.p, self.fed)) + self.fed // self.parts

    cdef int push(self, double x) except -1 nogil:
        self.fed += 1
        return split_add(&self.split, x)

    cdef double value(self) except? -1 nogil:
        if not split_reach(&self.split, rank_of(self.p, self.fed)):
            return NAN
        cdef double[2] found = [split_value(&self.split), normalised(self.split.beyond).high]
        return self.finish(found, self.fed)

    cdef double finish(self, const double* found, int64_t size) noexcept nogil:
        if not self.split.summed:
            return found[0]
        cdef double excess = found[1] - (size - rank_of(self.p, size)) * found[0]
        return found[0] + max(excess, 0) / (size * (1 - self.p))

    def extend(self, const double[:] values):
        cdef int64_t i
        for i in range(values.shape[0]):
            self.push(values[i])

    def at(self, int64_t rank):
        # A bracket from early in the run holds nearly everything, and would slow down as it filled.
        if self.fed > 4 * self.made_at + 1024 and self.split.inside > 6 * self.margin():
            return None
        if not split_reach(&self.split, rank):
            return None
        cdef Exact beyond = normalised(self.split.beyond)
        return split_value(&self.split), beyond.high, beyond.low
