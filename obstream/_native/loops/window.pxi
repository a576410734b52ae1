cdef struct Plan:
    int64_t until, size, offset, batches
    double t, root


cdef enum:
    MOST_PLANS = 16


@cython.final
cdef class RunningWindow:
    cdef readonly int64_t seen
    cdef readonly bint gives_width
    cdef RunningEstimate running
    cdef Vector means, sums
    cdef int64_t n, blocks, block_size, window, step, plan_count, plan
    cdef Plan[MOST_PLANS] plans
    cdef double first, rest  # of the unfinished block: its first value, and the sum about that
    cdef double excess, sigma  # of whole blocks about the first; each is NaN until it is asked for

    def __cinit__(
        self, RunningEstimate running not None, const double[:] means, const double[:] unfinished,
        int64_t block_size, int64_t seen, int64_t window, int64_t step, plans,
    ):
        cdef int64_t i
        cdef Plan* plan
        if not (
            unfinished.shape[0] < block_size <= step <= window < 2 ** 53 and step % block_size == 0
            and means.shape[0] <= (window + step) // block_size
            and window <= means.shape[0] * block_size + unfinished.shape[0] < window + step
            and len(plans) <= MOST_PLANS
        ):
            raise ValueError("a running window must be full, and move on by whole blocks")
        self.running = running
        self.block_size, self.window, self.step = block_size, window, step
        reserve(&self.means, (window + step) // block_size + 1)
        reserve(&self.sums, (window + step) // block_size + 2)
        self.blocks = means.shape[0]
        for i in range(self.blocks):
            self.means.values[i] = means[i]
        for i in range(unfinished.shape[0]):
            self.first = unfinished[0]
            self.rest += unfinished[i] - self.first
        self.n, self.seen = self.blocks * block_size + unfinished.shape[0], seen
        self.excess = self.sigma = NAN
        for i in range(min(len(plans), MOST_PLANS)):
            plan = &self.plans[i]
            plan.until, plan.size, plan.offset, plan.batches, plan.t, plan.root = plans[i]
            if not (
                0 < plan.size <= window + step and plan.size % block_size == 0
                and 0 < plan.offset and plan.offset % block_size == 0
                and 1 < plan.batches <= (window + step) // plan.offset + 1
            ):
                raise ValueError("the batches must be whole blocks of the window")
            self.plan_count += 1
        self.gives_width = self.plan_count > 0

    def __dealloc__(self):
        free(self.means.values)
        free(self.sums.values)

    cdef void push(self, double x) noexcept:
        cdef int64_t dropped
        x = self.running.feature(x)
        if self.n == self.blocks * self.block_size:
            self.first, self.rest = x, 0.0
        self.rest += x - self.first
        self.n += 1
        self.seen += 1
        if self.n == (self.blocks + 1) * self.block_size:
            self.means.values[self.blocks] = self.first + self.rest / self.block_size
            self.excess += self.means.values[self.blocks] - self.means.values[0]
            self.blocks += 1
        if self.n == self.window + self.step:
            dropped = self.step // self.block_size
            self.blocks -= dropped
            self.n -= self.step
            memmove(self.means.values, self.means.values + dropped, self.blocks * sizeof(double))
            self.excess = self.sigma = NAN
            self.plan = 0

    cdef double value(self) noexcept:
        cdef double anchor = self.means.values[0]
        cdef int64_t left = self.n - self.blocks * self.block_size
        if self.excess != self.excess:
            self.excess = sum_about(self.means.values, 1, self.blocks, anchor)
        cdef double rest = self.rest + left * (self.first - anchor) if left else 0.0
        return anchor + (self.excess * self.block_size + rest) / self.n

    cdef double half_width(self) noexcept:
        while self.plan < self.plan_count and self.n >= self.plans[self.plan].until:
            self.plan += 1
            self.sigma = NAN
        if self.plan == self.plan_count:
            return NAN
        if self.sigma != self.sigma:
            self.sigma = self.spread(&self.plans[self.plan])
        return self.plans[self.plan].t * self.sigma / sqrt(<double>self.n)

    cdef double spread(self, const Plan* plan) noexcept:
        cdef int64_t size = plan.size // self.block_size, offset = plan.offset // self.block_size
        cdef int64_t span = size + (plan.batches - 1) * offset, i
        cdef int64_t unit = 1 if size % offset else offset
        cdef const double* means = self.means.values
        cdef double* sums = self.sums.values
        cdef double whole, gap, largest = 0.0, squares = 0.0
        if span > self.blocks:
            return NAN
        size, offset, span = size // unit, offset // unit, span // unit
        sums[0] = 0.0
        for i in range(span):
            sums[i + 1] = sums[i] + sum_about(means + i * unit, 1, unit, means[0])
        whole = sums[span] / span * size
        if whole - whole != 0:
            return NAN
        for i in range(plan.batches):
            largest = max(largest, fabs(sums[i * offset + size] - sums[i * offset] - whole))
        if not 1e-140 < largest < 1e140:
            return NAN if largest else 0.0
        for i in range(plan.batches):
            gap = sums[i * offset + size] - sums[i * offset] - whole
            squares += gap * gap
        return plan.root * sqrt(squares / plan.batches) / (size * unit)
