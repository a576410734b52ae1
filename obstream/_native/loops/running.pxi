cdef extern from "Python.h":
    # It only reads a tuple that the caller holds.
    PyObject* part_of "PyTuple_GET_ITEM"(PyObject*, Py_ssize_t) noexcept nogil


cdef class RunningRows(RunningEstimate):
    cdef int push(self, double x) except -1 nogil:
        return self.push_row(&x) if self.width == 1 else 0


@cython.final
cdef class RunningMeans(RunningRows):
    cdef double[::1] anchors, excess

    def __cinit__(self, int64_t count, const double[:] means):
        self.fed = count
        self.width = self.components = means.shape[0]
        self.shape = (means.shape[0],)
        self.anchors = np.array(means)
        self.excess = np.zeros(self.width)

    cdef int push_row(self, const double* row) except -1 nogil:
        cdef int64_t j
        for j in range(self.width):
            self.excess[j] += row[j] - self.anchors[j]
        self.fed += 1
        return 0

    cdef double component(self, int64_t j) except? -1 nogil:
        return self.anchors[j] + self.excess[j] / self.fed


@cython.final
cdef class RunningRatio(RunningRows):
    cdef double top, bottom, top_excess, bottom_excess, travel

    def __cinit__(self, int64_t count, double top, double bottom):
        self.fed = count
        self.width = 2
        self.top = top
        self.bottom = bottom

    cdef int push_row(self, const double* row) except -1 nogil:
        self.top_excess += row[0] - self.top
        self.bottom_excess += row[1] - self.bottom
        self.travel += fabs(row[1] - self.bottom)
        self.fed += 1
        return 0

    cdef double value(self) except? -1 nogil:
        cdef double bottom = self.bottom + self.bottom_excess / self.fed
        if not fabs(bottom) > 1e-3 * self.travel / self.fed:
            return NAN
        return (self.top + self.top_excess / self.fed) / bottom


@cython.final
cdef class RunningTimeAverage(RunningRows):
    cdef double anchor, duration, excess, time, level

    def __cinit__(self, int64_t count, double average, double duration):
        self.fed = count
        self.width = 2
        self.anchor = average
        self.duration = duration
        self.time = self.level = NAN

    def resume(self, double time, double level):
        self.time = time
        self.level = level
        if not self.duration:
            self.anchor = level

    cdef int push_row(self, const double* row) except -1 nogil:
        self.excess += (self.level - self.anchor) * (row[0] - self.time)
        self.duration += row[0] - self.time
        self.time, self.level = row[0], row[1]
        self.fed += 1
        return 0

    cdef double value(self) except? -1 nogil:
        return self.anchor + self.excess / self.duration if 0 < self.duration < INFINITY else NAN


@cython.final
cdef class RunningRanks(RunningRows):
    cdef readonly tuple parts
    cdef double[::1] shares, shifts

    def __cinit__(self, parts, int64_t width, tuple shape not None, shares, shifts):
        self.parts = tuple([<RunningRank?>part for part in parts])
        self.shares = np.array(shares, dtype=float)
        self.shifts = np.array(shifts, dtype=float)
        self.components = len(self.parts)
        lengths = {self.shares.shape[0], self.shifts.shape[0], np.empty(shape).size}
        if width < 1 or not self.parts or lengths != {self.components} or None in self.parts:
            raise ValueError("each component needs a running rank, a share and a shift")
        self.fed = self.parts[0].fed
        self.width = width
        self.shape = shape

    cdef int push_row(self, const double* row) except -1 nogil:
        cdef int64_t j, column = 0
        self.fed += 1
        for j in range(self.components):
            (<RunningRank>part_of(<PyObject*>self.parts, j)).push(row[column])
            column = column + 1 if column + 1 < self.width else 0
        return 0

    cdef double component(self, int64_t j) except? -1 nogil:
        cdef Split* split = &(<RunningRank>part_of(<PyObject*>self.parts, j)).split
        cdef double p = self.shares[j], share = p + self.shifts[j] / sqrt(<double>self.fed)
        if not 0 < share <= 1:
            if share != share:
                return NAN
            if pow(p if share > 1 else 1 - p, self.fed) > 0.025:
                return INFINITY if share > 1 else -INFINITY
            share = share > 1
        return split_value(split) if split_reach(split, rank_of(share, self.fed)) else NAN
