cdef inline double plain_number(object x) noexcept:
    """The value of a float or a small int; NaN for anything else."""
    cdef int overflow = 0
    cdef long long whole
    if PyFloat_Check(x):
        return PyFloat_AS_DOUBLE(x)
    if PyLong_CheckExact(x) or x is True or x is False:
        whole = as_long_long(x, &overflow)
        return NAN if overflow else <double>whole
    return NAN


cdef extern from "Python.h":
    # Declared without an error value: it cannot fail on an int.
    long long as_long_long "PyLong_AsLongLongAndOverflow"(object, int*) noexcept


cdef extern from "Python.h":
    ctypedef struct PyMethodDef
    ctypedef struct PyMethodDescrObject:
        PyMethodDef* d_method
    object PyDescr_NewMethod(PyTypeObject*, PyMethodDef*)


def adopt_update(type subclass):
    if not issubclass(subclass, UpdateBuffer):
        raise TypeError("only a subclass of UpdateBuffer can take its update")
    owner = ClockedBuffer if issubclass(subclass, ClockedBuffer) else UpdateBuffer
    update = owner.__dict__["update"]
    if type(update) is type(list.append):
        subclass.update = PyDescr_NewMethod(
            <PyTypeObject*>subclass, (<PyMethodDescrObject*>update).d_method
        )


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
        cdef double value = plain_number(x)
        if self.fill < self.number_room and value - value == 0:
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
        cdef double value = plain_number(x)
        if self.fill < self.number_room and value - value == 0:
            self.buffer.values[self.fill] = value
            return True
        return self.fill < self.row_room and self.stage_row(x)

    cdef inline void commit(self) noexcept:
        if self._timed:
            self._clock = self.buffer.values[self.fill * self.width]
        self.fill += 1

    cdef int stage_row(self, object x) except -1:
        cdef int64_t j
        cdef double value
        if type(x) is list:
            x = PyList_AsTuple(x)
        if self.fill >= self.room or type(x) is not tuple or len(<tuple>x) != self.width:
            return False
        for j in range(self.width):
            value = plain_number((<tuple>x)[j])
            if value - value != 0:
                return False
            self.buffer.values[self.fill * self.width + j] = value
        return not (self._timed and self.buffer.values[self.fill * self.width] < self._clock)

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
            return self._read_n()
        return max(0, self.taken + self.fill - self.discarded)

    @property
    def estimate(self):
        """The statistic on all `n` observations; NaN while there are none."""
        cdef double value
        if self.catch_up():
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
        if self.running_width is not None and self.catch_up():
            value = self.running_width.half_width()
            if value == value:
                return value
        return self._read_half_width()

    cdef int catch_up(self) except -1:
        if self.running is None or self.taken + self.fill >= self.settled_until:
            return 0
        cdef int64_t i, start = self.running.fed + self.discarded - self.taken
        if start < 0 or self.width != 1:
            return 0
        for i in range(start, self.fill):
            if self.running_width is None:
                self.running.push(self.buffer.values[i])
            else:
                self.running_width.push(self.buffer.values[i])
        return 1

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
        self.running = self.running_width = None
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

    def _run_ahead(self, RunningEstimate running, RunningHalfWidth running_width):
        self.running = running
        self.running_width = running_width


cdef class ClockedBuffer(UpdateBuffer):
    cdef public double _latest, _due_time, _longest_step
    cdef tuple screens

    def update(self, x, /, time=None):
        """update($self, x, /, time=None)
--

Add one observation. A refused one raises, and changes nothing.

Args:
    x: A number, or whatever else the statistic takes, such as a pair.
    time: When it was made: in seconds, or as a datetime or a datetime64. It may stand still, but
        not go back. Give it with every observation, or with none.
"""
        cdef double now
        if time is None:
            if not self.clocked and self.stage(x):
                self.commit()
                if self.screens is not None and self.screens_stop():
                    self._look()
            else:
                self._accept(x)
            return
        now = NAN if time is True or time is False else plain_number(time)
        if (
            self.clocked and self._latest <= now < self._due_time
            and now - self._latest <= self._longest_step and self.stage(x)
        ):
            self.times.values[self.fill] = self._latest = now
            self.commit()
            if self.screens is not None and self.screens_stop():
                self._look()
        else:
            self._accept(x, time)

    def _screen_with(self, screens):
        self.screens = tuple([<BlockScreen?>each for each in screens if each is not None]) or None

    def _screens_stop(self):
        return self.screens is not None and self.screens_stop()

    cdef int screens_stop(self) except -1:
        cdef BlockScreen screen
        cdef int64_t i
        for each in self.screens:
            screen = <BlockScreen>each
            i = screen.fed - self.taken
            if i < 0 or self.width != 1 or screen.in_time > self.clocked:
                return True
            while screen.stop < 0 and i < self.fill:
                screen.push(self.buffer.values[i], self.times.values[i] if screen.in_time else 0)
                i += 1
            if screen.stop >= 0:
                return True
        return False

    def _keep_times(self):
        if self.fill and not self.clocked:
            raise ValueError("the buffer holds observations that have no times")
        reserve(&self.times, self.room)
        self.clocked = True

    def _store_at(self, row, double time):
        cdef tuple values = tuple(row)
        if not (self.clocked and self.stage_row(values)):
            return False
        self.times.values[self.fill] = self._latest = time
        self.commit()
        return True

    def _times_since(self, int64_t seen):
        cdef int64_t start = min(max(0, seen - self.taken), self.fill)
        cdef int64_t count = self.fill - start if self.clocked else 0
        result = empty(count)
        cdef double[::1] view
        if count:
            view = result
            memcpy(&view[0], self.times.values + start, count * sizeof(double))
        return result
