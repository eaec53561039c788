"""Families of distributions on 0, 1, 2, …, fitted by maximum likelihood.

A continuous family is rounded: k takes the probability from k − ½ to k + ½, and 0 takes all below
½. So every likelihood is a probability of the same data, and zeros exclude no family.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np
from scipy import optimize, special

FAMILIES = (
    "normal",
    "exponential",
    "gamma",
    "Weibull",
    "lognormal",
    "Poisson",
    "binomial",
    "negative binomial",
)
_TINY = 1e-300


@dataclass(frozen=True)
class Fit:
    parameters: dict[str, float]
    free: int
    """How many of the parameters were fitted."""
    log_probability: Callable[[np.ndarray], np.ndarray]


def fit_all(values: np.ndarray, trials: int) -> dict[str, Fit]:
    """Fit each of the FAMILIES to whole numbers up to `trials`, which must not all be equal."""
    seen, counts = np.unique(values, return_counts=True)
    mean, sd = float(values.mean()), float(values.std())
    log_variance = np.log1p((sd / mean) ** 2)

    def fit(family: Callable[..., np.ndarray], **start: float) -> Fit:
        # Only the normal's mean may be negative; the others are searched by their logarithms.
        signed = np.array([family is _normal and name == "mean" for name in start])
        first = np.array(list(start.values()))

        def moved(steps: np.ndarray) -> np.ndarray:
            return np.where(signed, first + sd * steps, first * np.exp(steps))

        def cost(steps: np.ndarray) -> float:
            total = -counts @ family(seen, *moved(steps))
            return total if np.isfinite(total) else 1e300

        simplex = np.vstack([np.zeros(len(first)), 0.2 * np.eye(len(first))])
        with np.errstate(all="ignore"):
            best = optimize.minimize(
                cost,
                simplex[0],
                method="Nelder-Mead",
                options={"initial_simplex": simplex, "xatol": 1e-5, "fatol": 1e-6},
            )
        found = dict(zip(start, moved(best.x).tolist(), strict=True))
        return Fit(found, len(found), np.errstate(all="ignore")(partial(family, **found)))

    poisson = Fit({"mean": mean}, 1, partial(_poisson, mean=mean))
    if sd**2 > mean:
        family = partial(_negative_binomial, mean=mean)  # its best mean is the sample's
        size = fit(family, size=mean**2 / (sd**2 - mean))
        negative = Fit({"size": size.parameters["size"], "mean": mean}, 2, size.log_probability)
    else:
        negative = Fit({"size": np.inf, "mean": mean}, 2, poisson.log_probability)
    binomial = {"trials": trials, "p": mean / trials}
    fits = (
        fit(_normal, mean=mean, sd=sd),
        fit(_exponential, rate=1 / mean),
        fit(_gamma, shape=(mean / sd) ** 2, scale=sd**2 / mean),
        fit(_weibull, shape=(mean / sd) ** 1.086, scale=mean),
        fit(_lognormal, median=mean * np.exp(-log_variance / 2), sigma=np.sqrt(log_variance)),
        poisson,
        Fit(binomial, 1, partial(log_binomial, trials=trials, p=mean / trials)),
        negative,
    )
    return dict(zip(FAMILIES, fits, strict=True))


def log_binomial(k: np.ndarray, trials: int, p: float) -> np.ndarray:
    ways = -np.log1p(trials) - special.betaln(trials - k + 1, k + 1)
    return ways + special.xlogy(k, p) + special.xlog1py(trials - k, -p)


def _poisson(k: np.ndarray, mean: float) -> np.ndarray:
    return k * np.log(mean) - mean - special.gammaln(k + 1)


def _negative_binomial(k: np.ndarray, size: float, mean: float) -> np.ndarray:
    # A running product, as differences of log-gammas lose their digits near the Poisson limit.
    steps = np.log1p((np.arange(k.max()) - mean) / (size + mean))
    rising = np.concatenate([[0], np.cumsum(steps)])[k]
    return _poisson(k, mean) + rising + mean - size * np.log1p(mean / size)


def _normal(k: np.ndarray, mean: float, sd: float) -> np.ndarray:
    return _normal_between(np.where(k > 0, (k - 0.5 - mean) / sd, -np.inf), (k + 0.5 - mean) / sd)


def _lognormal(k: np.ndarray, median: float, sigma: float) -> np.ndarray:
    return _normal_between(*np.log(_edges(k) / median) / sigma)


def _exponential(k: np.ndarray, rate: float) -> np.ndarray:
    return _weibull(k, 1, 1 / rate)


def _weibull(k: np.ndarray, shape: float, scale: float) -> np.ndarray:
    log_low, log_high = shape * np.log(_edges(k) / scale)
    rise = log_high + np.log(-np.expm1(log_low - log_high))  # of the cumulative hazard
    return np.where(rise < -40, rise, np.log(-np.expm1(-np.exp(rise)))) - np.exp(log_low)


def _gamma(k: np.ndarray, shape: float, scale: float) -> np.ndarray:
    low, high = _edges(k) / scale
    mass = np.where(
        low > shape,
        special.gammaincc(shape, low) - special.gammaincc(shape, high),
        special.gammainc(shape, high) - special.gammainc(shape, low),
    )
    # Where that underflows, the density falls exponentially from the edge nearer to the mode.
    near = np.where(low > shape, low, high)
    slope = np.abs((shape - 1) / near - 1)
    density = (shape - 1) * np.log(near) - near - special.gammaln(shape)
    tail = density + np.log(-np.expm1(-slope * (high - low)) / slope)
    return np.where(mass > _TINY, np.log(mass), tail)


def _edges(k: np.ndarray) -> np.ndarray:
    return np.array([np.maximum(k - 0.5, 0), k + 0.5])


def _normal_between(low: np.ndarray, high: np.ndarray) -> np.ndarray:
    """Return the log-probability between two z-scores, mirrored into the accurate lower tail."""
    smaller = special.log_ndtr(np.where(low > 0, -high, low))
    larger = special.log_ndtr(np.where(low > 0, -low, high))
    return larger + np.log(-np.expm1(smaller - larger))
