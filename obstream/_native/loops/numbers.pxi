# The numbers and rows that `update` reads by itself. All else gives NaN or false, and is left to
# Python. No Python code runs in a call that succeeds.

cdef extern from "Python.h":
    # These are declared without an error value. The first cannot fail on an int.
    long long as_long_long "PyLong_AsLongLongAndOverflow"(object, int*) noexcept
    int lend "PyObject_GetBuffer"(object, Py_buffer*, int) noexcept
    double unpack_half "PyFloat_Unpack2"(const char*, int) noexcept
    int PY_LITTLE_ENDIAN


cdef enum:
    SCALAR_KINDS = 13

# Known by type, since a timedelta64 or a string would lend its bytes too. The usual ones are first.
cdef tuple scalar_types = tuple([np.dtype(code).type for code in "fl?iqhbBHILQe"])
cdef object ndarray = np.ndarray


cdef union Item:
    double d
    float f
    signed char b
    short h
    int i
    long l
    long long q
    unsigned char B
    unsigned short H
    unsigned int I
    unsigned long L
    unsigned long long Q


cdef inline double item_at(const char* at, char code) noexcept:
    """By its code in the `struct` module. It is copied, since it need not be aligned."""
    cdef Item item
    if code == b"d":
        memcpy(&item, at, sizeof(double))
        return item.d
    if code == b"f":
        memcpy(&item, at, sizeof(float))
        return item.f
    if code == b"l" or code == b"L":
        memcpy(&item, at, sizeof(long))
        return <double>item.l if code == b"l" else <double>item.L
    if code == b"q" or code == b"Q":
        memcpy(&item, at, sizeof(long long))
        return <double>item.q if code == b"q" else <double>item.Q
    if code == b"i" or code == b"I":
        memcpy(&item, at, sizeof(int))
        return <double>item.i if code == b"i" else <double>item.I
    if code == b"h" or code == b"H":
        memcpy(&item, at, sizeof(short))
        return <double>item.h if code == b"h" else <double>item.H
    if code == b"b" or code == b"B":
        memcpy(&item, at, 1)
        return <double>item.b if code == b"b" else <double>item.B
    if code == b"?":
        return at[0] != 0
    return unpack_half(at, PY_LITTLE_ENDIAN) if code == b"e" else NAN


cdef bint read_array(object x, int dimensions, int64_t count, double* out) noexcept:
    """Copy `count` finite numbers from a NumPy scalar or a vector."""
    cdef Py_buffer view
    cdef int64_t j = 0, stride
    cdef double value
    if lend(x, &view, PyBUF_RECORDS_RO) < 0:  # as an array of dates refuses to
        PyErr_Clear()
        return False
    # A format of more than one letter has a foreign byte order, or is no real number.
    cdef bint fits = view.ndim == dimensions and view.format != NULL
    fits = fits and view.format[0] != 0 and view.format[1] == 0
    if fits and (dimensions == 0 or view.shape[0] == count):
        stride = view.strides[0] if dimensions else 0
        while j < count:
            value = item_at(<const char*>view.buf + j * stride, view.format[0])
            if value - value != 0:
                break
            out[j] = value
            j += 1
    PyBuffer_Release(&view)
    return j == count


cdef inline double python_number(object x) noexcept:
    """The value of a float or a small int."""
    cdef int overflow = 0
    cdef long long whole
    if PyFloat_Check(x):
        return PyFloat_AS_DOUBLE(x)
    if PyLong_CheckExact(x) or x is True or x is False:
        whole = as_long_long(x, &overflow)
        return NAN if overflow else <double>whole
    return NAN


cdef double other_number(object x) noexcept:
    cdef PyObject* kind = <PyObject*>Py_TYPE(x)
    cdef bint of_numpy = kind == <PyObject*>ndarray  # not a subclass, which may hold a mask
    cdef double value = NAN
    cdef int i = 0
    if not of_numpy:
        value = python_number(x)
        if value == value:
            return value
    while not of_numpy and i < SCALAR_KINDS:
        of_numpy = kind == PyTuple_GET_ITEM(scalar_types, i)
        i += 1
    return value if of_numpy and read_array(x, 0, 1, &value) else NAN


cdef inline double plain_number(object x) noexcept:
    """The same, or that of a NumPy scalar or an array of no dimensions."""
    return PyFloat_AS_DOUBLE(x) if PyFloat_CheckExact(x) else other_number(x)


cdef bint plain_row(object x, int64_t width, double* out) noexcept:
    """Copy `width` finite numbers from a tuple, a list or an array."""
    cdef int64_t j
    cdef double value
    if type(x) is not tuple and type(x) is not list:
        return type(x) is ndarray and read_array(x, 1, width, out)
    if PySequence_Fast_GET_SIZE(x) != width:
        return False
    for j in range(width):
        value = plain_number(<object>PySequence_Fast_GET_ITEM(x, j))
        if value - value != 0:
            return False
        out[j] = value
    return True
