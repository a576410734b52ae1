# cython: language_level=3, binding=False, always_allow_keywords=False
"""The least that a compiled method can do with an observation."""


cdef class Floor:
    cdef double latest

    def update(self, x):
        self.latest = x
