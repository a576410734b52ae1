# Places the bracket of a Split round a rank, and fills it.

cdef int compare(const void* a, const void* b) noexcept nogil:
    cdef double x = (<const double*>a)[0], y = (<const double*>b)[0]
    return (x > y) - (x < y)


cdef enum:
    SAMPLE = 512  # values looked at to place a rough bracket
    UNSAMPLED = 2048  # up to this many values, that costs more than it saves


cdef int split_pour(Split* split, const double* values, int64_t count) except -1 nogil:
    cdef int64_t i
    split_clear(split)
    new_leaf(split, 0)
    for i in range(count):
        split_add(split, values[i])
    return 0


cdef int64_t gather(
    Split* split, Vector* near, int64_t* below,
    const double* values, int64_t stride, int64_t count, int64_t rank, int64_t margin,
) except -1 nogil:
    """Set a rough bracket that holds the rank. Gives how many values it has copied from inside."""
    cdef double[SAMPLE] sample
    cdef double spot = 0.0, p = <double>rank / count, low, high, x
    cdef int64_t i, piece, start, kept, under, middle = <int64_t>(p * SAMPLE), reach = SAMPLE + 1
    if count > UNSAMPLED:
        for i in range(SAMPLE):
            # Steps of the golden ratio do not fall in with any period of the data.
            spot += 0.6180339887498949
            spot -= spot >= 1
            sample[i] = values[min(<int64_t>(spot * count), count - 1) * stride]
        qsort(sample, SAMPLE, sizeof(double), compare)
        reach = 2 + <int64_t>(2 * sqrt(SAMPLE * p * (1 - p)) + <double>margin / count * SAMPLE)
    while True:
        low = split.low = sample[middle - reach] if middle >= reach else -INFINITY
        high = split.high = sample[middle + reach] if middle + reach < SAMPLE else INFINITY
        kept = under = 0
        for piece in range((count + UNSAMPLED - 1) // UNSAMPLED):
            start = piece * UNSAMPLED
            reserve(near, kept + min(UNSAMPLED, count))
            for i in range(start, min(start + UNSAMPLED, count)):
                x = near.values[kept] = values[i * stride]
                under += x < low
                kept += (x >= low) & (x <= high)
        if under < rank <= under + kept:
            below[0] = under
            return kept
        if reach > SAMPLE:
            with gil:
                raise ValueError("the values have no order")
        reach *= 2


cdef double nth(double* values, int64_t count, int64_t place) noexcept nogil:
    """The value that sorting would put at this place. The values are moved about."""
    cdef uint64_t state = 0x9E3779B97F4A7C15ULL
    cdef int64_t i, smaller, not_larger
    cdef double pivot, x
    while True:
        state = state * 6364136223846793005ULL + 1442695040888963407ULL
        pivot = values[(state >> 16) % <uint64_t>count]
        smaller = 0
        for i in range(count):
            x = values[i]
            values[i], values[smaller] = values[smaller], x
            smaller += x < pivot
        if place < smaller:
            count = smaller
            continue
        not_larger = smaller
        for i in range(smaller, count):
            x = values[i]
            values[i], values[not_larger] = values[not_larger], x
            not_larger += x <= pivot
        if place < not_larger:
            return pivot
        values, count, place = values + not_larger, count - not_larger, place - not_larger


cdef void sum_afresh(
    Split* split, const double* values, int64_t stride, int64_t count
) noexcept nogil:
    """Without the rounding that huge values left when the cursor passed them."""
    cdef int64_t i, at
    split.beyond = Exact(0.0, 0.0)
    for i in range(count):
        add_exactly(&split.beyond, values[i * stride] * (values[i * stride] > split.high))
    for at in range(split.leaf, split.leaf_count):
        for i in range(split.place if at == split.leaf else 0, leaves(split)[at].count):
            add_exactly(&split.beyond, leaves(split)[at].values[i])


cdef int split_fill(
    Split* split, const double* values, int64_t stride, int64_t count, int64_t rank, int64_t margin
) except -1 nogil:
    """Start again from these values, with a bracket about `margin` ranks either side of the rank."""
    cdef Vector near = Vector(NULL, 0)
    cdef int64_t below = 0, kept
    try:
        kept = gather(split, &near, &below, values, stride, count, rank, margin)
        # The rough bracket shows where the fine one lies.
        if rank - margin > below:
            split.low = nth(near.values, kept, rank - margin - below - 1)
        if rank + margin <= below + kept:
            split.high = nth(near.values, kept, rank + margin - below - 1)
        split_pour(split, near.values, kept)
        split.below += below
    finally:
        free(near.values)
    split_reach(split, rank)
    if split.summed:
        sum_afresh(split, values, stride, count)
    return 0


cdef inline int64_t usual_margin(int64_t count, int64_t rank) noexcept nogil:
    """Ten times as far as the rank of a fixed value strays in independent data."""
    return 4 + <int64_t>(10 * sqrt(rank * (1 - <double>rank / count)))
