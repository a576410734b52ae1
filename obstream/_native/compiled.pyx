# cython: language_level=3, boundscheck=False, wraparound=False, cdivision=True
# cython: initializedcheck=False, auto_pickle=False
# cython: binding=False, always_allow_keywords=False
"""The compiled loops. Their twins, under twin/, say what each does."""

cimport cython
from cpython.buffer cimport PyBUF_RECORDS_RO, PyBUF_WRITABLE, PyBuffer_Release, PyObject_GetBuffer
from cpython.exc cimport PyErr_Clear
from cpython.float cimport PyFloat_AS_DOUBLE, PyFloat_Check, PyFloat_CheckExact
from cpython.long cimport PyLong_CheckExact
from cpython.object cimport Py_TYPE, PyObject, PyTypeObject
from cpython.sequence cimport PySequence_Fast_GET_ITEM, PySequence_Fast_GET_SIZE
from cpython.tuple cimport PyTuple_GET_ITEM
from libc.math cimport INFINITY, NAN, ceil, fabs, floor, hypot, nextafter, pow, sqrt
from libc.stdint cimport int64_t, uint64_t
from libc.stdlib cimport free, qsort, realloc
from libc.string cimport memcpy, memmove

import numpy as np

cdef object empty = np.empty

include "loops/base.pxi"
include "loops/sums.pxi"
include "loops/spread.pxi"
include "loops/heads.pxi"
include "loops/select.pxi"
include "loops/split.pxi"
include "loops/bracket.pxi"
include "loops/ranks.pxi"
include "loops/running.pxi"
include "loops/half_width.pxi"
include "loops/window.pxi"
include "loops/reference.pxi"
include "loops/screen.pxi"
include "loops/numbers.pxi"
include "loops/buffer.pxi"
include "loops/clocked.pxi"
include "loops/groups.pxi"
include "loops/cells.pxi"
include "loops/decimals.pxi"
