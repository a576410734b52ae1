# One order statistic of a changing set. Values outside a bracket round it are only counted. Those
# inside sit in two heaps that meet at the order statistic.

cdef struct Entry:
    double key
    int64_t slot


cdef struct Heap:
    # Smallest key first. `places[slot]` is 2 * position + side, so that any entry can be removed.
    Vector memory
    int64_t count
    int64_t side


cdef struct Split:
    double low, high
    int64_t below
    Heap lower  # keys are negated, so that its largest value is on top
    Heap upper
    int64_t* places  # NULL where nothing is ever removed
    bint summed
    Exact beyond  # the sum of the upper heap and of all above the bracket


cdef inline Entry* entries(Heap* heap) noexcept nogil:
    return <Entry*>heap.memory.values


cdef inline void put(Heap* heap, int64_t* places, int64_t at, Entry entry) noexcept nogil:
    entries(heap)[at] = entry
    if places != NULL:
        places[entry.slot] = 2 * at + heap.side


cdef inline void settle(Heap* heap, int64_t* places, int64_t at, Entry entry) noexcept nogil:
    cdef Entry* tree = entries(heap)
    cdef int64_t child
    while at > 0 and entry.key < tree[(at - 1) >> 1].key:
        put(heap, places, at, tree[(at - 1) >> 1])
        at = (at - 1) >> 1
    while 2 * at + 1 < heap.count:
        child = 2 * at + 1
        if child + 1 < heap.count:
            child += tree[child + 1].key < tree[child].key
        if not tree[child].key < entry.key:
            break
        put(heap, places, at, tree[child])
        at = child
    put(heap, places, at, entry)


cdef inline int heap_add(Heap* heap, int64_t* places, double key, int64_t slot) except -1 nogil:
    if 2 * heap.count + 2 > heap.memory.capacity:
        reserve(&heap.memory, 2 * heap.count + 2)
    heap.count += 1
    settle(heap, places, heap.count - 1, Entry(key, slot))
    return 0


cdef inline Entry heap_remove(Heap* heap, int64_t* places, int64_t at) noexcept nogil:
    cdef Entry removed = entries(heap)[at]
    heap.count -= 1
    if at < heap.count:
        settle(heap, places, at, entries(heap)[heap.count])
    return removed


cdef inline int split_add(Split* split, double x, int64_t slot) except -1 nogil:
    split.below += x < split.low
    if (x >= split.low) & (x <= split.high):
        if split.lower.count and x < -entries(&split.lower)[0].key:
            return heap_add(&split.lower, split.places, -x, slot)
        heap_add(&split.upper, split.places, x, slot)
    if split.summed:
        add_exactly(&split.beyond, x * (x >= split.low))
    return 0


cdef inline void split_remove(Split* split, double x, int64_t slot) noexcept nogil:
    cdef int64_t place
    split.below -= x < split.low
    if (x >= split.low) & (x <= split.high):
        place = split.places[slot]
        if place & 1 == 0:
            heap_remove(&split.lower, split.places, place >> 1)
            return
        heap_remove(&split.upper, split.places, place >> 1)
    if split.summed:
        add_exactly(&split.beyond, -x * (x >= split.low))


cdef inline int split_reach(Split* split, int64_t rank) except -1 nogil:
    """Bring the value of this rank to the top of the lower heap; 0 if it is outside the bracket."""
    cdef int64_t wanted = rank - split.below
    cdef Entry moved
    if wanted < 1 or wanted > split.lower.count + split.upper.count:
        return 0
    while split.lower.count != wanted:
        if split.lower.count < wanted:
            moved = heap_remove(&split.upper, split.places, 0)
            heap_add(&split.lower, split.places, -moved.key, moved.slot)
        else:
            moved = heap_remove(&split.lower, split.places, 0)
            heap_add(&split.upper, split.places, -moved.key, moved.slot)
        if split.summed:
            add_exactly(&split.beyond, -moved.key)
    return 1


cdef inline double split_value(Split* split) noexcept nogil:
    return -entries(&split.lower)[0].key


cdef int compare(const void* a, const void* b) noexcept nogil:
    cdef double x = (<const double*>a)[0], y = (<const double*>b)[0]
    return (x > y) - (x < y)


cdef enum:
    SAMPLE = 512  # values looked at to place a bracket
    UNBRACKETED = 2048  # up to this many values, placing a bracket costs more than it saves


cdef int split_fill(
    Split* split, const double* values, int64_t stride, int64_t count, int64_t rank, int64_t reach
) except -1 nogil:
    """Start again from these values, with a bracket `reach` sample values either side of the rank.

    Returns the reach that was needed.
    """
    cdef double[SAMPLE] sample
    cdef int64_t i, middle = <int64_t>(<double>rank / count * SAMPLE)
    cdef double spot = 0.0
    split.upper.side = 1
    if count > UNBRACKETED:
        for i in range(SAMPLE):
            # Steps of the golden ratio do not fall in with any period of the data.
            spot += 0.6180339887498949
            spot -= spot >= 1
            sample[i] = values[min(<int64_t>(spot * count), count - 1) * stride]
        qsort(sample, SAMPLE, sizeof(double), compare)
    else:
        reach = SAMPLE + 1
    while True:
        split.low = sample[middle - reach] if middle >= reach else -INFINITY
        split.high = sample[middle + reach] if middle + reach < SAMPLE else INFINITY
        split.below = split.lower.count = split.upper.count = 0
        split.beyond = Exact(0.0, 0.0)
        for i in range(count):
            split_add(split, values[i * stride], i)
        if split_reach(split, rank):
            return reach
        if reach > SAMPLE:
            with gil:
                raise ValueError("the values have no order")
        reach *= 2


cdef inline int64_t usual_reach(int64_t count, int64_t rank) noexcept nogil:
    cdef double p = <double>rank / count
    return 2 + <int64_t>(2.5 * sqrt(SAMPLE * p * (1 - p)))


cdef void split_free(Split* split) noexcept nogil:
    free(split.lower.memory.values)
    free(split.upper.memory.values)
    free(split.places)
