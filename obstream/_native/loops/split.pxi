# One order statistic of a changing set. Values outside a bracket round it are only counted. Those
# inside are kept sorted, in short leaves, with a cursor just after the order statistic.

cdef enum:
    LEAF = 64  # short enough to shift in a few nanoseconds


cdef struct Leaf:
    double last  # its largest value, kept here so that finding a leaf reads no other
    int64_t count
    double* values


cdef struct Split:
    double low, high
    int64_t below, inside
    Vector memory  # of the leaves, of which only a sole one may be empty
    int64_t leaf_count
    int64_t leaf, place, passed  # the cursor, and how many values inside lie before it
    bint summed
    Exact beyond  # the sum of all after the cursor, and of all above the bracket


cdef inline Leaf* leaves(Split* split) noexcept nogil:
    return <Leaf*>split.memory.values


cdef int new_leaf(Split* split, int64_t at) except -1 nogil:
    reserve(&split.memory, (split.leaf_count + 1) * sizeof(Leaf) // sizeof(double) + 1)
    cdef Vector values = Vector(NULL, 0)
    reserve(&values, LEAF)
    memmove(leaves(split) + at + 1, leaves(split) + at, (split.leaf_count - at) * sizeof(Leaf))
    leaves(split)[at] = Leaf(0.0, 0, values.values)
    split.leaf_count += 1
    return 0


cdef int halve_leaf(Split* split, int64_t at) except -1 nogil:
    new_leaf(split, at + 1)
    cdef Leaf* full = leaves(split) + at
    memcpy(full[1].values, full.values + LEAF // 2, LEAF // 2 * sizeof(double))
    full[1].last, full.last = full.last, full.values[LEAF // 2 - 1]
    full[1].count = full.count = LEAF // 2
    if split.leaf > at:
        split.leaf += 1
    elif split.leaf == at and split.place > LEAF // 2:
        split.leaf += 1
        split.place -= LEAF // 2
    return 0


cdef void drop_leaf(Split* split, int64_t at) noexcept nogil:
    free(leaves(split)[at].values)
    split.leaf_count -= 1
    memmove(leaves(split) + at, leaves(split) + at + 1, (split.leaf_count - at) * sizeof(Leaf))
    if split.leaf > at:
        split.leaf -= 1
    elif split.leaf == split.leaf_count:
        split.leaf -= 1
        split.place = leaves(split)[split.leaf].count


cdef inline int64_t count_below(
    const double* values, int64_t stride, int64_t length, double x
) noexcept nogil:
    """Of sorted values. Eight probes at a time, since those do not wait for each other."""
    cdef int64_t at = 0, step, found, i
    while length > 8:
        step, found = length >> 3, 0
        for i in range(1, 8):
            found += values[(at + i * step - 1) * stride] < x
        at += found * step
        length -= 7 * step
    found = at
    for i in range(at, at + length):
        found += values[i * stride] < x
    return found


cdef inline int64_t leaf_for(Split* split, double x) noexcept nogil:
    """The first leaf that reaches x, or else the last."""
    cdef int64_t stride = sizeof(Leaf) // sizeof(double)
    return count_below(&leaves(split).last, stride, split.leaf_count - 1, x)


cdef int add_inside(Split* split, double x) except -1 nogil:
    cdef int64_t at = leaf_for(split, x)
    if leaves(split)[at].count == LEAF and leaves(split)[at].values[0] == x:
        # Ties go after the others, or each new leaf would move all of theirs.
        at = leaf_for(split, nextafter(x, INFINITY))
    if leaves(split)[at].count == LEAF:
        halve_leaf(split, at)
        at += leaves(split)[at].last < x
    cdef Leaf* leaf = leaves(split) + at
    cdef int64_t place = count_below(leaf.values, 1, leaf.count, x)
    memmove(leaf.values + place + 1, leaf.values + place, (leaf.count - place) * sizeof(double))
    leaf.values[place] = x
    leaf.last = leaf.values[leaf.count]
    leaf.count += 1
    tally(split, at, place, x, 1)
    return 0


cdef void remove_inside(Split* split, double x) noexcept nogil:
    cdef int64_t at = leaf_for(split, x)
    cdef Leaf* leaf = leaves(split) + at
    cdef int64_t place = count_below(leaf.values, 1, leaf.count, x)
    if place == leaf.count:
        return  # only a value with no order can be missing
    leaf.count -= 1
    memmove(leaf.values + place, leaf.values + place + 1, (leaf.count - place) * sizeof(double))
    tally(split, at, place, x, -1)
    if leaf.count:
        leaf.last = leaf.values[leaf.count - 1]
    elif split.leaf_count > 1:
        drop_leaf(split, at)


cdef inline void tally(Split* split, int64_t at, int64_t place, double x, int sign) noexcept nogil:
    cdef bint just_before = (at == split.leaf) & (place < split.place)
    cdef bint before = (at < split.leaf) | just_before
    split.inside += sign
    split.place += sign * just_before
    split.passed += sign * before
    if split.summed:
        add_exactly(&split.beyond, sign * x * (not before))


cdef inline int split_add(Split* split, double x) except -1 nogil:
    split.below += x < split.low
    if (x >= split.low) & (x <= split.high):
        return add_inside(split, x)
    if split.summed:
        add_exactly(&split.beyond, x * (x > split.high))
    return 0


cdef inline void split_remove(Split* split, double x) noexcept nogil:
    split.below -= x < split.low
    if (x >= split.low) & (x <= split.high):
        remove_inside(split, x)
    elif split.summed:
        add_exactly(&split.beyond, -x * (x > split.high))


cdef inline bint split_reach(Split* split, int64_t rank) noexcept nogil:
    """Bring the cursor just after the value of this rank; false if that is outside the bracket."""
    cdef int64_t wanted = rank - split.below
    cdef Leaf* leaf = leaves(split) + split.leaf
    if wanted < 1 or wanted > split.inside:
        return False
    cdef int64_t target = split.place + wanted - split.passed
    split.passed = wanted
    while target > leaf.count:
        cross(split, leaf, leaf.count)
        target -= leaf.count
        leaf += 1
        split.leaf, split.place = split.leaf + 1, 0
    while target < 1:
        cross(split, leaf, 0)
        leaf -= 1
        target += leaf.count
        split.leaf, split.place = split.leaf - 1, leaf.count
    cross(split, leaf, target)
    return True


cdef inline void cross(Split* split, Leaf* leaf, int64_t place) noexcept nogil:
    cdef int64_t i
    if split.summed:
        for i in range(split.place, place):
            add_exactly(&split.beyond, -leaf.values[i])
        for i in range(place, split.place):
            add_exactly(&split.beyond, leaf.values[i])
    split.place = place


cdef inline double split_value(Split* split) noexcept nogil:
    return leaves(split)[split.leaf].values[split.place - 1]


cdef void split_clear(Split* split) noexcept nogil:
    while split.leaf_count:
        split.leaf_count -= 1
        free(leaves(split)[split.leaf_count].values)
    split.below = split.inside = split.leaf = split.place = split.passed = 0
    split.beyond = Exact(0.0, 0.0)


cdef void split_free(Split* split) noexcept nogil:
    split_clear(split)
    free(split.memory.values)
