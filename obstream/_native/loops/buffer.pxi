cdef class UpdateBuffer:
    # Every method but the calls to Python runs whole under the GIL, so it needs no lock.
    cdef Vector buffer, times
    cdef bint clocked
    cdef int64_t fill, room, width, taken, discarded, settled_until
    cdef int64_t pause, number_room, row_room
    cdef bint plain_numbers, plain_rows
    cdef public bint _timed
    cdef public double _clock
    cdef public int64_t _omitted
    cdef int64_t width_until
    cdef double width_scale
    cdef bint width_shrinks
    cdef RunningEstimate running
    cdef RunningHalfWidth running_width
    cdef RunningWindow window
    cdef int64_t widths_until
    cdef double[::1] widths
    cdef tuple widths_shape

    def __cinit__(self):
        self.pause = 2 ** 62

    def __dealloc__(self):
        free(self.buffer.values)
        free(self.times.values)

    def update(self, x):
        """update($self, x, /)
--

Add one observation. A refused one raises, and changes nothing.

Cost: a check and a store. The work is done later, many observations at a time.

Args:
    x: A number, or whatever else the statistic takes, such as a pair or a vector.
"""
        cdef double value = plain_number(x) if self.fill < self.number_room else NAN
        if value - value == 0:
            self.buffer.values[self.fill] = value
            self.fill += 1
        elif not (self.fill < self.row_room and self.store_row(x)):
            self._accept(x)

    cdef int store_row(self, object x) except -1:
        if not self.stage_row(x):
            return False
        self.commit()
        return True

    cdef inline int stage(self, object x) except -1:
        """Write an observation past the end of the buffer, where `commit` makes it count."""
        cdef double value = plain_number(x) if self.fill < self.number_room else NAN
        if value - value == 0:
            self.buffer.values[self.fill] = value
            return True
        return self.fill < self.row_room and self.stage_row(x)

    cdef inline void commit(self) noexcept:
        if self._timed:
            self._clock = self.buffer.values[self.fill * self.width]
        self.fill += 1

    cdef int stage_row(self, object x) except -1:
        if self.fill >= self.room:
            return False
        cdef double* row = self.buffer.values + self.fill * self.width
        return plain_row(x, self.width, row) and not (self._timed and row[0] < self._clock)

    @property
    def n_seen(self):
        """How many observations have been accepted in all, with those since discarded."""
        return self.taken + self.fill

    @property
    def omitted(self):
        """How many missing observations `nan_policy="omit"` has left out."""
        return self._omitted

    @property
    def n(self):
        """How many observations the results are about, after any warm-up."""
        if self.taken + self.fill >= self.settled_until:
            return self.window.n if self.slide() else self._read_n()
        return max(0, self.taken + self.fill - self.discarded)

    @property
    def estimate(self):
        """The statistic on all `n` observations; NaN while there are none."""
        cdef double value = NAN
        if self.slide():
            value = self.window.value()
        elif self.running is not None and self.running.shape is not None:
            if (values := self.running_array()) is not None:
                return values
        elif self.catch_up():
            value = self.running.value()
        if value - value == 0:
            return value
        return self._read_estimate()

    @property
    def half_width(self):
        """The half-width of `interval()`; infinite until there are two batches."""
        cdef double value
        cdef int64_t seen = self.taken + self.fill
        if seen < self.width_until:
            if self.width_shrinks:
                return self.width_scale / sqrt(<double>(seen - self.discarded))
            return self.width_scale
        if seen < self.widths_until:
            return self.held_widths(sqrt(<double>(seen - self.discarded)))
        value = self.running_half_width()
        if value == value:
            return value
        return self._read_half_width()

    cdef object held_widths(self, double root):
        cdef double[::1] scales = self.widths
        cdef Py_buffer view
        cdef int64_t j
        root = root if self.width_shrinks else 1
        result = empty(self.widths_shape)
        PyObject_GetBuffer(result, &view, PyBUF_WRITABLE)
        for j in range(min(scales.shape[0], view.len // <int64_t>sizeof(double))):
            (<double*>view.buf)[j] = scales[j] / root
        PyBuffer_Release(&view)
        return result

    cdef inline double running_half_width(self) except? -1:
        if self.running_width is not None and self.catch_up():
            return self.running_width.half_width()
        return self.window.half_width() if self.slide() else NAN

    cdef object running_array(self):
        """None if it has to be worked out afresh."""
        cdef RunningEstimate running = self.running
        cdef Py_buffer view
        cdef double value = 0.0
        cdef int64_t j
        result = empty(running.shape)  # first, in case this lets another thread in
        if self.running is not running or not self.catch_up():
            return None
        PyObject_GetBuffer(result, &view, PyBUF_WRITABLE)
        try:
            for j in range(running.components):
                (<double*>view.buf)[j] = value = running.component(j)
                if value - value != 0:
                    return None
        finally:
            PyBuffer_Release(&view)
        return result

    cdef int catch_up(self) except -1:
        if self.running is None or self.taken + self.fill >= self.settled_until:
            return 0
        if self.running_width is None:
            return self.feed(self.running)
        cdef int64_t i, start = self.running.fed + self.discarded - self.taken
        if start < 0 or self.width != 1:
            return 0
        for i in range(start, self.fill):
            self.running_width.push(self.buffer.values[i])
        return 1

    cdef inline int feed(self, RunningEstimate running) except -1:
        cdef int64_t i, start = running.fed + self.discarded - self.taken
        if start < 0 or running.width != self.width:
            return 0
        for i in range(start, self.fill):
            if self.width == 1:
                running.push(self.buffer.values[i])
            else:
                running.push_row(self.buffer.values + i * self.width)
        return 1

    cdef inline bint slide(self) noexcept:
        cdef int64_t i
        if self.window is None or self.window.seen < self.taken or self.width != 1:
            return False
        for i in range(self.window.seen - self.taken, self.fill):
            self.window.push(self.buffer.values[i])
        return True

    def _estimate_now(self, RunningRanks ends):
        cdef double value
        cdef int64_t j, seen
        found = None if ends is None else [None] * ends.components
        if self.running is None or not self.fill:
            return None
        if self.running.shape is None:
            value = self.running.value() if self.catch_up() else NAN
            estimate = value if value - value == 0 else None
        else:
            estimate = self.running_array()
        seen = self.taken + self.fill
        if estimate is None or (ends is not None and not self.feed(ends)):
            return None
        for j in range(0 if ends is None else ends.components):
            value = ends.component(j)
            if value != value:
                return None
            found[j] = value
        return seen, estimate, found

    def _width_now(self):
        cdef double estimate, t, half_width = self.running_half_width() if self.fill else NAN
        cdef int64_t n, size, offset, batches, seen = self.taken + self.fill
        cdef Plan plan
        if half_width != half_width:
            return None
        if self.running_width is None:
            plan = self.window.plans[self.window.plan]
            n, estimate, t = self.window.n, self.window.value(), plan.t
            size, offset, batches = plan.size, plan.offset, plan.batches
        else:
            n, estimate = self.running.fed, self.running.value()
            size, offset = self.running_width.loop.size, self.running_width.loop.offset
            batches, t = self.running_width.batches, self.running_width.critical_value()
        if estimate - estimate != 0:
            return None
        return seen, n, estimate, half_width, t, (size, offset, batches)

    def _open(self, int64_t width, int64_t room, bint numbers, bint rows):
        if width < 1 or room < self.fill or (self.fill and width != self.width):
            raise ValueError("the buffer cannot take this shape")
        reserve(&self.buffer, room * width)
        if self.clocked:
            reserve(&self.times, room)
        self.width = width
        self.room = room
        self.plain_numbers = numbers
        self.plain_rows = rows
        self.set_room()

    def _pause_at(self, int64_t count):
        self.pause = count
        self.set_room()

    cdef void set_room(self) noexcept:
        cdef int64_t room = min(self.room, self.pause - self.taken)
        self.number_room = room if self.plain_numbers else 0
        self.row_room = room if self.plain_rows else 0

    def _store(self, row):
        cdef tuple values = tuple(row)
        return self.store_row(values)

    def _pending(self):
        self.running = self.running_width = self.window = None
        return self._buffered_since(self.taken)

    def _buffered_since(self, int64_t seen):
        cdef int64_t start = min(max(0, seen - self.taken), self.fill)
        cdef int64_t count = self.fill - start
        result = empty((count, max(1, self.width)))
        cdef double[:, ::1] view
        if count:
            view = result
            memcpy(
                &view[0, 0], self.buffer.values + start * self.width,
                count * self.width * sizeof(double),
            )
        return result

    def _release(self, bint buffered, int64_t taken, int64_t discarded, int64_t settled_until):
        cdef int64_t count = taken - self.taken if buffered else 0
        if not 0 <= count <= self.fill:
            raise ValueError("the buffer does not hold that many observations")
        self.fill -= count
        if self.fill:
            memmove(
                self.buffer.values, self.buffer.values + count * self.width,
                self.fill * self.width * sizeof(double),
            )
            if self.clocked:
                memmove(self.times.values, self.times.values + count, self.fill * sizeof(double))
        self.taken = taken
        self.discarded = discarded
        self.settled_until = settled_until
        self.set_room()

    def _hold_width(self, double scale, bint shrinks, int64_t until):
        self.width_scale = scale
        self.width_shrinks = shrinks
        self.width_until = until

    def _hold_widths(self, scales, bint shrinks, int64_t until):
        self.widths_until = 0
        self.widths = np.array(scales, dtype=float).ravel()
        self.widths_shape = np.shape(scales)
        self.width_shrinks = shrinks
        self.widths_until = until

    def _run_ahead(
        self, RunningEstimate running, RunningHalfWidth running_width, RunningWindow window
    ):
        if running_width is not None and (running is None or window is not None):
            raise ValueError("a running half-width needs its estimate, and has no window")
        self.running = running
        self.running_width = running_width
        self.window = window
