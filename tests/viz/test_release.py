"""The intervention that repeats a click on "Release a rabid dog"."""

import numpy as np
import pytest

import rabies_agents as ra


def test_it_does_what_the_models_release_does_even_at_an_empty_building():
    by_hand = ra.RabiesModel(rng=1, index_case="none")
    empty = np.setdiff1d(np.arange(len(by_hand.landscape)), by_hand.dogs.building)[0]
    point = (by_hand.landscape.x[empty] + 0.5, by_hand.landscape.y[empty])
    for day in (10, 30):
        by_hand.run_until(day)
        by_hand.release(empty)
    by_hand.run_until(90)
    release = ra.Release(day=10, every_days=20, until_day=30, centre=point)
    planned = ra.RabiesModel(rng=1, index_case="none", interventions=release)
    planned.run_until(90)
    assert len(planned.cases) >= 2
    assert planned.cases.equals(by_hand.cases)


@pytest.mark.parametrize(
    ("fields", "message"),
    [({}, "'centre' is missing"), ({"centre": (1, 2), "coverage": 0.5}, "leave out coverage")],
)
def test_it_needs_a_point_and_takes_no_other_aim(fields, message):
    with pytest.raises(ra.InputError, match=message):
        ra.Release(**fields)
