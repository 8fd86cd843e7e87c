"""The response on the scale on which a model is fitted."""

from dataclasses import dataclass

import numpy as np
from scipy.stats import rankdata

from studbook.analysis.choices import Transform
from studbook.analysis.sample import Floats, Sample
from studbook.analysis.wording import counted, number
from studbook.errors import InputError


@dataclass(frozen=True)
class Scaled:
    """The transformed response of `sample` is `centre + unit * values`.

    `values` lie within [-1, 1], so shared leading digits and extreme magnitudes cost no accuracy.
    """

    sample: Sample
    transform: Transform
    values: Floats
    centre: float
    unit: float

    @property
    def name(self) -> str:
        response = self.sample.response
        return response if self.transform == "none" else f"{self.transform}({response})"


def transformable(sample: Sample, transform: Transform) -> Sample:
    """The runs that have a value on this scale: only ranks can place an infinity."""
    return sample.present() if transform == "rank" else sample.finite()


def transformed(sample: Sample, transform: Transform) -> Scaled:
    sample = transformable(sample, transform)
    values = rankdata(sample.values) if transform == "rank" else sample.values
    if not len(values):
        return Scaled(sample, transform, values, 0.0, 1.0)
    if transform in ("sqrt", "log") and values.min() < 0:
        raise InputError(
            f"{transform} needs values of 0 or more, and {sample.response} is negative in "
            f"{counted(int((values < 0).sum()), 'run')} (down to {number(values.min())}). "
            "Allowed here: none, rank.",
            field="transform",
        )
    if transform == "log" and (zeros := int((values == 0).sum())):
        least = values[values > 0].min() if zeros < len(values) else 1.0
        values = np.maximum(values, least)
        warning = f"0 has no logarithm, so {counted(zeros, 'run')} at 0 counted as {number(least)}."
        sample = sample.take(np.arange(len(sample)), warning)
    centre, offsets = _about_the_median(values, transform)
    unit = float(np.abs(offsets).max()) or 1.0
    return Scaled(sample, transform, offsets / unit, centre, unit)


def _about_the_median(values: Floats, transform: Transform) -> tuple[float, Floats]:
    """f(m) and f(values) - f(m), taking the difference before f can round it away."""
    middle = np.quantile(values, 0.5, method="lower")
    offsets = values - middle
    with np.errstate(all="ignore"):
        if transform == "sqrt":
            return float(np.sqrt(middle)), np.nan_to_num(offsets / (np.sqrt(values) + np.sqrt(middle)))
        if transform == "log":
            near = np.abs(offsets) < middle / 2
            logs = np.where(near, np.log1p(offsets / middle), np.log(values) - np.log(middle))
            return float(np.log(middle)), logs
    return float(middle), offsets
