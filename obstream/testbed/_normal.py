"""The tail of the standard normal distribution, without the cost of importing SciPy."""


def quantile(p: float) -> float:
    from statistics import NormalDist

    return NormalDist().inv_cdf(p)


def cvar(p: float) -> float:
    from statistics import NormalDist

    return NormalDist().pdf(quantile(p)) / (1 - p)
