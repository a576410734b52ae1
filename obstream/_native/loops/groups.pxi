cdef class NamedBuffers:
    cdef dict buffers

    def _route(self, dict buffers not None):
        routes = {name: tuple(each) for name, each in buffers.items()}
        if not all(isinstance(buffer, UpdateBuffer) for each in routes.values() for buffer in each):
            raise TypeError("only an UpdateBuffer can take a measure's observations")
        self.buffers = routes

    def update(self, values=None, /, **named):
        """update($self, values=None, /, **named)
--

Add one observation of each of some measures. If one is refused, none is added.

Cost: a check and a store for each statistic.

Args:
    values: A mapping of measures to their observations.
    **named: The same as keywords, as in `update(wait=3.2, cost=40)`.
"""
        if values is None:
            if self.store(named):
                return
        elif not named and type(values) is dict and self.store(values):
            return
        self._accept(values, named)

    cdef int store(self, dict values) except -1:
        # Only plain strings are looked up, so that no Python code can run between the two passes.
        if self.buffers is None:
            return False
        for name, x in values.items():
            if type(name) is not str or (found := self.buffers.get(name)) is None:
                return False
            for buffer in <tuple>found:
                if not (<UpdateBuffer>buffer).stage(x):
                    return False
        for name in values:
            for buffer in <tuple>self.buffers[name]:
                (<UpdateBuffer>buffer).commit()
        return True


cdef inline int64_t offered(UpdateBuffer buffer) noexcept:
    return buffer.taken + buffer.fill + buffer._omitted


cdef class Schedule:
    cdef UpdateBuffer buffer
    cdef tuple others
    cdef public int64_t _due

    def _watch(self, UpdateBuffer buffer not None, others=()):
        self.buffer = buffer
        self.others = tuple([(<UpdateBuffer?>other, int(due)) for other, due in others]) or None

    @property
    def done(self):
        """Whether to stop. Cheap to read after every update, and it stays true once true."""
        if self._due < 0:
            return True
        if self.buffer is not None and offered(self.buffer) < self._due:
            if self.others is None or not self.another_is_due():
                return False
        return self._judge()

    cdef int another_is_due(self) except -1:
        cdef UpdateBuffer other
        cdef int64_t due
        for other, due in self.others:
            if other is not None and offered(other) >= due:
                return True
        return False
