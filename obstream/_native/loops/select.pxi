cdef inline const double* first_at_least(
    const double* start, const double* stop, double x
) noexcept nogil:
    cdef int64_t length = stop - start, half
    if length == 0:
        return start
    while length > 1:
        half = length // 2
        start += half * (start[half - 1] < x)
        length -= half
    return start + (start[0] < x)


cdef inline const double* first_above(
    const double* start, const double* stop, double x
) noexcept nogil:
    cdef int64_t length = stop - start, half
    if length == 0 or start[0] > x:
        return start
    while length > 1:
        half = length // 2
        start += half * (start[half - 1] <= x)
        length -= half
    return start + (start[0] <= x)


cdef struct Run:
    # The part of a sorted run that may still hold the answer, and where the pivot cuts it.
    const double* start
    const double* stop
    const double* equal
    const double* above


cdef double select_rank(Run* runs, int64_t count, int64_t total, int64_t rank) noexcept nogil:
    cdef uint64_t state = 0x9E3779B97F4A7C15ULL
    cdef int64_t i, kept, pick, smaller, not_larger, length, turn = 0
    cdef double pivot
    while True:
        # A scattered pivot keeps the expected work logarithmic on any order of the data.
        state = state * 6364136223846793005ULL + 1442695040888963407ULL
        pick = <int64_t>((state >> 16) % <uint64_t>total)
        i = 0
        while pick >= runs[i].stop - runs[i].start:
            pick -= runs[i].stop - runs[i].start
            i += 1
        # Most runs are alike, so the same place in any of them lies near the answer.
        turn += 1
        if turn % 4:
            length = runs[i].stop - runs[i].start
            pick = min(length - 1, <int64_t>((rank - 0.5) / total * length))
        pivot = runs[i].start[pick]
        smaller = not_larger = 0
        for i in range(count):
            runs[i].equal = first_at_least(runs[i].start, runs[i].stop, pivot)
            runs[i].above = first_above(runs[i].equal, runs[i].stop, pivot)
            smaller += runs[i].equal - runs[i].start
            not_larger += runs[i].above - runs[i].start
        if smaller < rank <= not_larger or smaller == total or not_larger == 0:
            return pivot
        kept = 0
        for i in range(count):
            if rank <= smaller:
                runs[i].stop = runs[i].equal
            else:
                runs[i].start = runs[i].above
            if runs[i].start != runs[i].stop:
                runs[kept] = runs[i]
                kept += 1
        count = kept
        if rank <= smaller:
            total = smaller
        else:
            total -= not_larger
            rank -= not_larger


def select(
    const double[::1] values, const int64_t[::1] edges, const double[::1] extra, int64_t rank
):
    cdef int64_t count = edges.shape[0], total = extra.shape[0], i
    for i in range(count - 1):
        if not 0 <= edges[i] <= edges[i + 1] <= values.shape[0]:
            raise ValueError("the edges do not cut the values into runs")
        total += edges[i + 1] - edges[i]
    if count < 1 or not 1 <= rank <= total:
        raise ValueError("the rank lies outside the runs")
    cdef Run* runs = <Run*>realloc(NULL, count * sizeof(Run))
    if runs == NULL:
        raise MemoryError()
    cdef double found
    with nogil:
        for i in range(count - 1):
            runs[i].start = &values[0] + edges[i]
            runs[i].stop = &values[0] + edges[i + 1]
        runs[count - 1].start = &extra[0]
        runs[count - 1].stop = &extra[0] + extra.shape[0]
        found = select_rank(runs, count, total, rank)
    free(runs)
    return found


def sum_above(const double[:] values, double threshold):
    cdef Exact total = Exact(0.0, 0.0)
    cdef int64_t i, count = 0
    cdef double x
    with nogil:
        for i in range(values.shape[0]):
            x = values[i]
            add_exactly(&total, x * (x > threshold))
            count += x > threshold
    total = normalised(total)
    return count, total.high, total.low


def sift(const double[:] values, double low, double high):
    inside = empty(values.shape[0] + 1)
    cdef double[::1] out = inside
    cdef int64_t i, below = 0, kept = 0
    cdef double x
    with nogil:
        for i in range(values.shape[0]):  # without a branch, which would often be guessed wrong
            x = out[kept] = values[i]
            below += x < low
            kept += (x >= low) & (x <= high)
    return below, inside[:kept]
