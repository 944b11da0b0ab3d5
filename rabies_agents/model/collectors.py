"""Mesa's `DataCollector`, with states and types as words."""

from collections.abc import Iterable, Iterator
from functools import cache, partial, wraps
from typing import Any

import mesa
import pandas as pd

from rabies_agents.common.kinds import Labelled


class Collector(mesa.DataCollector):
    """Records an agent's enums as their labels, which pandas would otherwise turn into bare numbers."""

    def get_agent_vars_dataframe(self) -> pd.DataFrame:
        return _with_plain_text(super().get_agent_vars_dataframe())

    def get_agenttype_vars_dataframe(self, agent_type: type) -> pd.DataFrame:
        return _with_plain_text(super().get_agenttype_vars_dataframe(agent_type))

    def _record_agents(self, model: Any) -> Iterator[tuple[Any, ...]]:
        return map(_labelled, super()._record_agents(model))

    def _record_agenttype(self, model: Any, agent_type: type) -> Iterator[tuple[Any, ...]]:
        return map(_labelled, super()._record_agenttype(model, agent_type))


class CountsCollector(Collector):
    """Collects `model.counts`, taking one census for all its columns."""

    def __init__(self, counts: dict[str, int]) -> None:
        self._counts = counts
        super().__init__(model_reporters={name: partial(self._count, name) for name in counts})

    def collect(self, model: Any) -> None:
        self._counts = model.counts
        super().collect(model)

    def _count(self, name: str, model: Any) -> int:
        return self._counts[name]


@cache
def label_collections_of(models: type) -> None:
    """Make a plain `DataCollector` a `Collector` once it meets such a model. Mesa has no hook."""
    collect = mesa.DataCollector.collect

    @wraps(collect)
    def labelling(collector: mesa.DataCollector, model: Any) -> None:
        if type(collector) is mesa.DataCollector and isinstance(model, models):
            collector.__class__ = Collector
        collect(collector, model)

    mesa.DataCollector.collect = labelling


def _labelled(row: Iterable[Any]) -> tuple[Any, ...]:
    return tuple(str(value) if isinstance(value, Labelled) else value for value in row)


def _with_plain_text(table: pd.DataFrame) -> pd.DataFrame:
    """As Python's own strings, labels equal their enums too. In the text columns of pandas 3 they do not."""
    return table.astype(
        {name: object for name, kind in table.dtypes.items() if isinstance(kind, pd.StringDtype)}
    )
