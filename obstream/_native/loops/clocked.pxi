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
        now = NAN if time is True or time is False else python_number(time)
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
