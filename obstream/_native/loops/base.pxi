cdef struct Vector:
    double* values
    int64_t capacity


cdef inline int reserve(Vector* vector, int64_t needed) except -1 nogil:
    return 0 if needed <= vector.capacity else enlarge(vector, needed)


cdef int enlarge(Vector* vector, int64_t needed) except -1 nogil:
    cdef int64_t capacity = max(needed, vector.capacity + vector.capacity // 2)
    cdef void* moved = realloc(vector.values, capacity * sizeof(double))
    if moved == NULL:
        with gil:
            raise MemoryError()
    vector.values = <double*>moved
    vector.capacity = capacity
    return 0


cdef struct Exact:
    # A sum to twice the precision of a double: high + low.
    double high
    double low


cdef inline void add_exactly(Exact* total, double x) noexcept nogil:
    cdef double high = total.high + x
    cdef double taken = high - total.high
    total.low += (total.high - (high - taken)) + (x - taken)
    total.high = high


cdef inline Exact normalised(Exact total) noexcept nogil:
    cdef Exact result = Exact(total.high, 0.0)
    add_exactly(&result, total.low)
    return result


cdef object copy_rows(const double* values, int64_t count, int64_t width):
    result = empty((count, width))
    cdef double[:, ::1] view
    if count:
        view = result
        memcpy(&view[0, 0], values, count * width * sizeof(double))
    return result


cdef class SlidingLoop:
    cdef readonly int64_t fed
    cdef int64_t size, offset, next_close, columns_in, columns_out, waiting
    cdef Vector outbox

    def __dealloc__(self):
        free(self.outbox.values)

    cdef int lay_out(self, int64_t size, int64_t offset, int64_t lead) except -1:
        if size < 1 or offset < 1 or lead < 0:
            raise ValueError("a loop needs a positive size and offset")
        self.size = size
        self.offset = offset
        self.next_close = lead + size
        return 0

    cdef int push(self, const double* rows, int64_t count) except -1 nogil:
        return 0

    @cython.final
    cdef inline int make_room(self, int64_t count) except -1 nogil:
        # One more than can close, as scratch space. A single row should not pay for a division.
        cdef int64_t most = count + 1 if count <= 1 else count // self.offset + 2
        return reserve(&self.outbox, (self.waiting + most) * self.columns_out)

    def extend(self, const double[:, ::1] rows):
        if rows.shape[1] != self.columns_in:
            raise ValueError("the rows do not have this loop's width")
        if rows.shape[0]:
            with nogil:
                self.push(&rows[0, 0], rows.shape[0])

    def collect(self):
        result = copy_rows(self.outbox.values, self.waiting, self.columns_out)
        self.waiting = 0
        return result


cdef class RunningEstimate:
    cdef readonly int64_t fed
    cdef int64_t width, components
    cdef tuple shape  # None for a number, which `value` gives; else `component` gives each

    def __cinit__(self):
        self.width = 1

    cdef int push(self, double x) except -1 nogil:
        return 0

    cdef int push_row(self, const double* row) except -1 nogil:
        return self.push(row[0])

    cdef double component(self, int64_t j) except? -1 nogil:
        return NAN

    cdef double value(self) except? -1 nogil:
        return NAN

    cdef double feature(self, double x) noexcept nogil:
        return x

    cdef double finish(self, const double* found, int64_t size) noexcept nogil:
        return found[0]
