"""Python's actions, listeners and reactions among the compiled events."""

import math

import numpy as np
import pytest
from scipy import stats

import rabies_agents as ra
from tests.checks import EVERY_PROCESS, RABIES_ALONE, assert_mean, hamlet, houses


@pytest.fixture
def model():
    return ra.RabiesModel(hamlet(), rng=11, **EVERY_PROCESS | {"importation_rate": 0.1})


def test_actions_run_at_their_exact_times_and_in_order(model):
    seen = []
    for name, day in [("c", 2.5), ("a", 0), ("b", math.pi / 2), ("d", 2.5), ("never", 3.01)]:
        model.scheduler.at(day, lambda name=name: seen.append((name, model.time)))
    model.scheduler.at(1, lambda: seen.append("cancelled")).cancel()
    model.run_until(3)
    assert seen == [("a", 0), ("b", math.pi / 2), ("c", 2.5), ("d", 2.5)]


def test_a_repeating_action_goes_on_until_cancelled(model):
    days = []
    weekly = model.scheduler.at(0.5, lambda: days.append(model.time), every_days=7)
    model.scheduler.at(20, weekly.cancel)
    model.run_until(50)
    assert days == [0.5, 7.5, 14.5]


def test_an_action_sees_just_the_events_before_it(model):
    seen = {}
    model.scheduler.at(0.3, lambda: seen.update({model.time: len(model.cases)}), every_days=3.7)
    model.run_until(200)
    infections = model.cases["infection_day"]
    assert len(infections) > 20
    assert seen == {day: (infections <= day).sum() for day in seen}


@pytest.mark.parametrize(
    ("event", "column"),
    [
        ("infection", "infection_day"),
        ("onset", "onset_day"),
        ("death", "end_day"),
        ("detection", "detection_day"),
    ],
)
def test_listeners_hear_every_event_at_its_time(model, event, column):
    heard = []
    model.scheduler.on(event, lambda case: heard.append((case.number, model.time)))
    model.run_until(200)
    happened = model.cases.dropna(subset=column).sort_values(column)
    assert len(heard) > 10
    assert heard == list(zip(happened["case"], happened[column], strict=True))


def test_a_listener_acts_before_the_next_event():
    model = ra.RabiesModel(hamlet(), rng=1, **EVERY_PROCESS | {"transmission_rate": 100})
    model.scheduler.on("onset", lambda case: model.dog(case).remove())
    model.run_until(365)
    assert set(model.cases["origin"]) == {"index", "imported"}


def test_a_constant_reaction_is_a_poisson_process(model):
    days = []
    model.scheduler.add_reaction(lambda: days.append(model.time), rate=20)
    model.run_until(200)
    assert stats.kstest(np.diff(days), "expon", (0, 1 / 20)).pvalue > 0.001


def test_a_changing_rate_is_thinned_exactly(model):
    days = []
    model.scheduler.add_reaction(
        lambda: days.append(model.time), rate=lambda: 4000 * model.time, max_rate=8000
    )
    model.run_until(2)
    assert abs(len(days) - 8000) < 4 * math.sqrt(8000)
    assert stats.kstest((np.array(days) / 2) ** 2, "uniform").pvalue > 0.001


def test_a_reaction_competes_fairly_with_compiled_events():
    def infects_before_it_is_caught(replicate):
        model = ra.RabiesModel(pair, rng=1, replicate=replicate, transmission_rate=0.5, **RABIES_ALONE)
        model.scheduler.add_reaction(
            lambda: model.dogs[model.dogs.state == ra.State.RABID].remove(), rate=1.5
        )
        model.run_until(4)
        return len(model.cases) > 1

    pair = houses(0, dogs=1)
    assert_mean([infects_before_it_is_caught(k) for k in range(800)], 0.5 / (0.5 + 0.32 + 1.5))


@pytest.mark.parametrize(
    ("misuse", "message"),
    [
        (lambda s: s.add_reaction(print, rate=lambda: 1), "needs max_rate"),
        (lambda s: s.add_reaction(print, rate=-1), "at least 0"),
        (lambda s: s.add_reaction(print, rate=lambda: 9, max_rate=5), "Raise max_rate"),
        (lambda s: s.at(4, print), "not ahead"),
        (lambda s: s.at(math.nan, print), "not ahead"),
        (lambda s: s.at(6, print, every_days=0), "above 0"),
        (lambda s: s.at(6, lambda: s.run_until(8)), "already running"),
        (lambda s: s.on("onsett", print), "Did you mean 'onset'"),
    ],
)
def test_misuse_is_explained(model, misuse, message):
    def attempt():
        misuse(model.scheduler)
        model.run_until(20)

    model.run_until(5)
    with pytest.raises(ra.InputError, match=message):
        attempt()
