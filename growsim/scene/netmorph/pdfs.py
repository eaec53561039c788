"""NETMORPH's PDFs as a scene's distributions."""

import math
from dataclasses import dataclass
from typing import Any

from growsim.scene.netmorph.script import Script


@dataclass(frozen=True)
class Pdf:
    """`delta` at the mean, `uniform` on ±1, or `normal`, redrawn until within ±trunc."""

    family: str
    mean: float = 0.0
    sd: float = 0.0
    trunc: float = math.inf

    def positive(self, unit: str = "") -> Any:
        """Return the distribution of |X|."""

        def written(number: float) -> float | str:
            return f"{abs(number)!r} {unit}" if unit else abs(number)

        if self.family == "delta":
            return written(self.mean)
        if self.family == "uniform":
            return {"distribution": "uniform", "min": written(0), "max": written(1)}
        table = {"distribution": "normal", "mean": written(self.mean), "sd": written(self.sd)}
        return table if math.isinf(self.trunc) else table | {"max": written(self.trunc)}

    def signed(self, offset: float = 0.0) -> Any:
        """Return the distribution of offset + X."""
        if self.family == "delta":
            return offset + self.mean
        if self.family == "uniform":
            return {"distribution": "uniform", "min": offset - 1, "max": offset + 1}
        table = {"distribution": "normal", "mean": offset + self.mean, "sd": self.sd}
        bounds = {"min": offset - self.trunc, "max": offset + self.trunc}
        return table if math.isinf(self.trunc) else table | bounds


def read_pdf(script: Script, label: str, default: Pdf) -> Pdf:
    """Read `label.PDF`. As in NETMORPH, its parameters count only if its family is named."""
    name = f"{label}.PDF"
    if name not in script or not script.require(name, "", "delta", "uniform", "normal"):
        return default
    family = script.word(name, "")
    if family == "uniform":
        return Pdf(family)
    if family == "delta":
        return Pdf(family, script.number(f"{name}.value", 0))
    mean, sd = script.number(f"{name}.mean", 0), script.number(f"{name}.std", 1, 0)
    return Pdf(family if sd else "delta", mean, sd, script.number(f"{name}.trunc", math.inf, 0))
