"""Quantities that vary: a number, or a table that names a distribution."""

import math
from dataclasses import dataclass, replace
from typing import Any

from growsim.scene.values import Choice, Quantity, Value, check_keys, inside
from growsim.support.errors import SceneError

_REQUIRED = {"uniform": ["min", "max"], "normal": ["mean", "sd"], "lognormal": ["mean", "sd"]}
_LEAST_KEPT = 1e-3  # of draws between min and max; the rest are redrawn


@dataclass(frozen=True)
class Distribution:
    """A constant (`mean`), or a uniform, normal or lognormal distribution."""

    family: str = "constant"
    mean: float = 0.0
    sd: float = 0.0
    min: float = -math.inf
    max: float = math.inf
    folded: bool = False
    """The quantity cannot be negative and has no min, so a normal draw loses its sign."""

    def log_parameters(self) -> tuple[float, float]:
        """Return μ and σ of the logarithm of a lognormal with this mean and sd."""
        variance = math.log1p((self.sd / self.mean) ** 2)
        return math.log(self.mean) - variance / 2, math.sqrt(variance)

    def _share_below(self, bound: float) -> float:
        if self.family == "lognormal":
            mu, sigma = self.log_parameters()
            return _phi((math.log(bound) - mu) / sigma) if bound > 0 else 0.0
        share = _phi((bound - self.mean) / self.sd)
        return max(share - _phi((-bound - self.mean) / self.sd), 0.0) if self.folded else share

    def share_kept(self) -> float:
        """Return the share of normal or lognormal draws that lie between min and max."""
        if self.sd <= 1e-12 * abs(self.mean):
            return float(self.min <= self.mean <= self.max)
        return self._share_below(self.max) - self._share_below(self.min)


def _phi(z: float) -> float:
    return math.erfc(-z / math.sqrt(2)) / 2


@dataclass(frozen=True)
class Varying(Value):
    quantity: Quantity

    def read(self, raw: Any) -> Distribution:
        if not isinstance(raw, dict):
            return Distribution(mean=self.quantity.read(raw))
        check_keys(raw, ["distribution", "mean", "sd", "min", "max"], [])
        if "distribution" not in raw:
            likely = "normal" if "mean" in raw or "sd" in raw else "uniform"
            raise SceneError(f'name the distribution, as in distribution = "{likely}".')
        with inside("distribution"):
            family = Choice(tuple(_REQUIRED)).read(raw["distribution"])
        required = _REQUIRED[family]
        check_keys(raw, list(dict.fromkeys(["distribution", *required, "min", "max"])), required)
        numbers: dict[str, Any] = {}
        for name in ("mean", "sd", "min", "max"):
            if name in raw:
                with inside(name):
                    numbers[name] = self._parameter(name).read(raw[name])
        folded = self.quantity.low >= 0 and "min" not in numbers
        found = Distribution(family, folded=folded, **numbers)
        if found.min > found.max:
            raise SceneError("min is greater than max.")
        if family == "lognormal" and found.mean <= 1e-9 * found.sd:
            raise SceneError("the mean of a lognormal must be above zero.", "mean")
        if family != "uniform" and found.share_kept() < _LEAST_KEPT:
            raise SceneError("fewer than 1 in 1,000 draws lie between min and max; widen them.")
        return found

    def write(self, value: Distribution) -> Any:
        if value.family == "constant":
            return self.quantity.write(value.mean)
        names = dict.fromkeys([*_REQUIRED[value.family], "min", "max"])
        return {"distribution": value.family} | {
            name: self._parameter(name).write(number)
            for name in names
            if not math.isinf(number := getattr(value, name))
        }

    def expects(self) -> str:
        return f"{self.quantity.expects()}, or a distribution"

    def _parameter(self, name: str) -> Quantity:
        if name == "sd":
            return replace(self.quantity, low=0, whole=False)
        return replace(self.quantity, whole=False) if name == "mean" else self.quantity
