"""A distribution of days, as its quantiles."""

from typing import Any

import numpy as np

from rabies_agents.common.errors import suggest
from rabies_agents.common.shapes.text import Floats, formula_in, listed, numbers_in, steps

_ADVICE = 'Give a list of observed days, or a SciPy distribution such as "lognorm(0.95, scale=17)".'
_SHARES = 1 / (1 + np.exp(np.linspace(24, -24, 4001)))  # closest in the tails, out to 4e-11
_STAND_INS = 4000  # equally likely values, for a distribution that has no name to be saved by
_NEGLIGIBLE = 1e-3  # the share of a distribution that may lie below 0, and counts as 0


def as_text(given: Any) -> str:
    """A SciPy distribution's name and arguments, or else a list of equally likely values."""
    quantiles = getattr(given, "ppf", None) or getattr(given, "icdf", None)
    if quantiles is None:
        return listed(given, _ADVICE)
    from scipy import stats

    family = getattr(given, "dist", None)
    name = getattr(family, "name", "")
    try:
        if family is not None and type(getattr(stats, name, None)) is type(family):
            named = (f"{key}={float(value)!r}" for key, value in given.kwds.items())
            return f"{name}({', '.join([*(repr(float(value)) for value in given.args), *named])})"
        return listed(_days(quantiles, (np.arange(_STAND_INS) + 0.5) / _STAND_INS), _ADVICE)
    except TypeError:
        raise ValueError(f"give the distribution one number for each of its arguments. {_ADVICE}") from None


def points_of(text: str) -> Floats:
    """Days against the share of periods that are shorter."""
    if (formula := formula_in(text)) is None:
        days, times = np.unique(numbers_in(text, 1, _ADVICE), return_counts=True)
        return steps(np.append(0, times.cumsum() / times.sum()), days)
    from scipy import stats

    name, values, named = formula
    known = {
        key: each
        for key, each in vars(stats).items()
        if isinstance(each, stats.rv_continuous | stats.rv_discrete)
    }
    if name not in known:
        raise ValueError(f"SciPy has no distribution {name!r}. {suggest(name, known)}")
    try:
        distribution = known[name](*values, **named)
    except TypeError:
        raise ValueError(f"{name} takes {known[name].shapes or 'no shape'}, then loc and scale.") from None
    days = _days(distribution.ppf, _SHARES)
    if isinstance(known[name], stats.rv_discrete):
        days = np.unique(days)
        return steps(np.concatenate([[0], distribution.cdf(days[:-1]), [1]]), days)
    return np.column_stack([np.concatenate([[0], _SHARES[1:-1], [1]]), days])


def _days(quantiles: Any, shares: Floats) -> Floats:
    days = np.asarray(quantiles(shares), float)
    if not np.isfinite(days).all():
        raise ValueError("the distribution's arguments are outside their ranges.")
    if days[np.searchsorted(shares, _NEGLIGIBLE)] < 0:
        share = shares[days < 0][-1]
        raise ValueError(f"{share:.1%} of its periods are below 0 days. Choose one such as gamma or lognorm.")
    return np.maximum(days, 0)
