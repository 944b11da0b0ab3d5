"""The patch model against published values, closed forms and a plain simulator."""

import ast
import math
import pickle
from collections import Counter
from functools import cache
from pathlib import Path

import mesa
import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import rabies_agents as ra
from rabies_agents.patches import PatchCull, PatchModel, PatchVaccination, read_patches, simulate
from tests.checks import assert_mean

FIVE = [1, 4, 6, 8, 16]
BETA, SIGMA, GAMMA = 0.78, 0.034, 0.32


def network_of(sizes, moves=()):
    patches = pd.DataFrame({"patch": range(1, len(sizes) + 1), "dogs": sizes})
    return read_patches(patches, pd.DataFrame(moves, columns=["day", "origin", "destination", "dogs"]))


def test_pranburi_has_the_papers_tables():
    network = ra.patches.example_patches()
    moves = network.movements
    assert (network.dogs, len(network), network.patches["dogs"].median()) == (222, 20, 8)
    assert moves.groupby("day").size().tolist() == [11, 18, 12, 9]
    assert moves["dogs"].agg(["min", "median", "max"]).tolist() == [1, 3, 9]


@pytest.mark.parametrize(("count_dead", "mean", "error"), [(True, 94.4, 0.5), (False, 120.8, 0.7)])
def test_five_named_patches_give_the_reference_mean(count_dead, mean, error):
    runs = simulate(infected=FIVE, count_dead=count_dead, replicates=10_000, rng=1)
    assert_mean(runs.deaths, mean, expected_error=error)


def test_five_random_patches_give_the_reference_distribution():
    runs = simulate(replicates=10_000, rng=1)
    assert_mean(runs.deaths, 81, expected_error=0.5)
    assert runs.to_dict()["deaths_range"] == pytest.approx([14, 151], abs=3)


def test_random_starts_are_one_or_two_dogs_in_five_patches():
    starts = [PatchModel(rng=seed).cases["home"].astype(str).value_counts() for seed in range(40)]
    assert {len(start) for start in starts} == {5}
    assert set(pd.concat(starts)) == {1, 2}
    assert pd.concat(starts).index.nunique() == 20


@pytest.mark.parametrize("count_dead", [True, False])
def test_one_patch_has_the_exact_mean_final_size(count_dead):
    dogs = 7

    @cache
    def spared(s, e, i):
        if e + i == 0:
            return s
        n = dogs if count_dead else s + e + i
        steps = {(s - 1, e + 1, i): BETA * s * i / n, (s, e - 1, i + 1): SIGMA * e, (s, e, i - 1): GAMMA * i}
        return sum(rate * spared(*state) for state, rate in steps.items() if rate) / sum(steps.values())

    runs = simulate(network_of([dogs]), infected=1, count_dead=count_dead, days=700, replicates=8000, rng=2)
    assert_mean(runs.deaths, dogs - spared(dogs - 1, 0, 1))


def plain_run(sizes, moves, days, count_dead, rng):
    """The direct method, a day at a time, with fast incubation. States are 0 to 3 for S, E, I and dead."""
    home = np.repeat(np.arange(1, len(sizes) + 1), sizes)
    state = np.zeros(len(home), int)
    state[0] = 2
    for day in range(days):
        place = home.copy()
        for when, origin, destination, dogs in moves:
            if when == day % moves[-1][0] + 1:
                able = np.flatnonzero((home == origin) & (place == origin) & (count_dead | (state < 3)))
                place[rng.permutation(able)[:dogs]] = destination
        together, time = place[:, None] == place, 0.0
        while ((state == 1) | (state == 2)).any():
            force = (
                3
                * (together @ (1 * (state == 2)))
                / np.maximum(together @ (1 * (count_dead | (state < 3))), 1)
            )
            rates = (force * (state == 0) + 2 * (state == 1) + 0.7 * (state == 2)).cumsum()
            time += rng.exponential(1 / rates[-1])
            if time > 1:
                break
            state[rates.searchsorted(rng.random() * rates[-1])] += 1
    return np.bincount(home, state == 3)[1:]


@pytest.mark.parametrize("count_dead", [True, False])
def test_each_patchs_deaths_match_a_plain_simulator(count_dead):
    sizes, moves = [6, 4, 3], [(1, 1, 2, 1), (2, 1, 3, 1), (2, 1, 2, 2), (3, 3, 2, 2)]
    rng = np.random.default_rng(3)
    plain = np.array([plain_run(sizes, moves, 8, count_dead, rng) for _ in range(1500)])
    rates = {"transmission_rate": 3, "incubation_days": 1 / 2, "infectious_days": 1 / 0.7}
    runs = simulate(
        network_of(sizes, moves), infected=1, count_dead=count_dead, days=8, replicates=50_000, rng=3, **rates
    )
    for deaths, ours in zip(plain.T, runs.by_patch["deaths"], strict=True):
        assert_mean(deaths, ours)


@st.composite
def networks(draw):
    sizes = draw(st.lists(st.integers(0, 6), min_size=2, max_size=5).filter(any))
    patch, gone, moves = st.integers(1, len(sizes)), Counter(), []
    for day, origin, destination in draw(st.lists(st.tuples(st.integers(1, 3), patch, patch), max_size=8)):
        dogs = draw(st.integers(0, sizes[origin - 1] - gone[day, origin]))
        gone[day, origin] += dogs
        moves.append((day, origin, destination, dogs))
    return network_of(sizes, moves)


def assert_moves_follow_the_table(model):
    dogs, moves = model.dogs, model.network.movements
    expected = Counter()
    for move in moves[moves["day"] == int(model.time) % model.network.cycle_days + 1].itertuples():
        expected[move.origin, move.destination] += move.dogs * (move.origin != move.destination)
    assert (
        Counter(pair for pair in zip(dogs.home, dogs.patch, strict=True) if len(set(pair)) == 2) == +expected
    )
    assert dogs["home"].value_counts(sort=False).tolist() == model.network.patches["dogs"].tolist()
    assert dogs["state"].value_counts().to_dict() == model.counts


@given(networks())
def test_dogs_are_conserved_at_every_move(network):
    model = PatchModel(network, incubation_days=1, rng=1)
    for _ in range(5):
        assert_moves_follow_the_table(model)
        model.step()


def test_pranburis_moves_repeat_and_dogs_go_home():
    model = PatchModel(infected=FIVE, rng=1)
    for day in (0, 1, 2, 3.5, 4, 201, 364):
        model.run_until(day)
        assert_moves_follow_the_table(model)


def test_every_dog_is_as_likely_to_move():
    model = PatchModel(network_of([5, 0], [(1, 1, 2, 2)]), random_patches=0, rng=4)
    away = []
    for _ in range(1000):
        away.append([dog.patch == "2" for dog in model.agents])
        model.step()
    for dog in np.transpose(away):
        assert_mean(dog, 2 / 5)


@pytest.mark.parametrize("count_dead", [True, False])
def test_the_dead_are_drawn_to_move_only_if_they_count(count_dead):
    network = network_of([6, 0], [(1, 1, 2, 3)])
    model = PatchModel(network, infected=[1] * 4, transmission_rate=0, count_dead=count_dead, rng=1)
    away = set()
    for day in range(100, 110):
        model.run_until(day)
        away.add(tuple(sorted(str(dog.state) for dog in model.agents if dog.patch == "2")))
    assert all("dead" in states for states in away) if count_dead else away == {("susceptible",) * 2}


@pytest.mark.parametrize("count_dead", [True, False])
def test_the_mesa_model_is_a_run_of_the_ensemble_however_it_is_watched(count_dead):
    campaigns = [
        PatchVaccination(day=0, coverage=0.1),
        PatchCull(day=20.5, coverage=0.3, patches=[6, 7]),
        PatchVaccination(day=40, coverage=0.2),
    ]
    settings = {"interventions": campaigns, "count_dead": count_dead, "rng": 5}
    model = PatchModel(**settings)
    for _ in range(100):
        assert len(model.dogs) == 222
        model.step()
    alone = simulate(days=100, replicates=1, **settings).daily
    assert model.counts["dead"] > 15
    pd.testing.assert_frame_equal(model.daily, alone[model.daily.columns], check_dtype=False)
    later = PatchModel(replicate=70, **settings)
    later.run_until(100)
    assert later.counts == dict(simulate(days=100, replicates=71, **settings).outcomes.iloc[70, 1:])


def test_workers_do_not_change_the_result():
    seen = []
    one = simulate(replicates=230, rng=6, workers=1)
    three = simulate(replicates=230, rng=6, workers=3, progress=lambda *step: seen.append(step))
    assert one.outcomes.equals(three.outcomes)
    assert one.daily.equals(three.daily)
    assert seen[-1] == (230, 230)


def test_listeners_meet_each_infection_where_its_source_is():
    model, places = PatchModel(infected=FIVE, transmission_rate=2, rng=1), {}

    def note(dog):
        places[dog.number] = model.time, model.dogs["patch"]

    model.scheduler.on("infection", note)
    model.run_until(120)
    cases = model.cases.set_index("dog")
    assert len(places) == len(cases) - 5 > 15
    for dog, case in cases.dropna(subset="source").iterrows():
        time, patch = places[dog]
        source = cases.loc[case.source]
        assert patch[dog] == patch[case.source] == case.infected_in
        assert source.onset_day < time == case.infection_day
        assert not source.death_day < time


def test_vaccinating_and_removing_reach_only_the_named_patches():
    model = PatchModel(infected=[1, 6], rng=1)
    assert model.vaccinate(1, patches=[1, 2]) == 29 + 13
    assert model.remove(1, patches=6) == 33
    model.run_until(365)
    states = model.dogs.groupby("home", observed=True)["state"].agg(set)
    assert states[["1", "2", "6"]].tolist() == [{"vaccinated", "dead"}, {"vaccinated"}, {"removed"}]
    assert not model.cases["source"].isin(model.dogs.index[model.dogs["home"] == "6"]).any()


def test_campaigns_reach_their_coverage():
    plan = [{"kind": "cull", "day": 9, "coverage": 0.25}, PatchVaccination(day=2, coverage=0.5, patches=6)]
    runs = simulate(random_patches=0, vaccination_coverage=0.2, interventions=plan, days=10, rng=7)
    assert_mean(runs.outcomes["removed"], 222 * 0.25)
    assert_mean(runs.outcomes["vaccinated"], 0.75 * (222 * 0.2 + 33 * 0.8 * 0.5))


@pytest.mark.parametrize("cull", [True, False])
def test_culled_dogs_leave_n_and_vaccinated_ones_stay_in_it(cull):
    network = network_of([2, 8], [(1, 2, 1, 8)])
    campaign = (PatchCull if cull else PatchVaccination)(coverage=1, patches=2)
    runs = simulate(network, infected=1, interventions=campaign, replicates=4000, rng=8)
    rate = BETA / (2 if cull else 10)
    assert_mean(runs.deaths - 1, rate / (rate + GAMMA))


def test_onset_and_death_come_at_their_rates():
    runs = simulate(network_of([50]), infected=[1] * 50, days=3, replicates=400, rng=9)
    assert_mean(runs.deaths, 50 * (1 - math.exp(-3 * GAMMA)))
    model = PatchModel(network_of([1500]), infected=[1] * 10, rng=9)
    model.run_until(1500)
    bitten = model.cases.dropna()
    assert_mean(bitten["onset_day"] - bitten["infection_day"], 1 / SIGMA)


def test_a_model_survives_pickling():
    model = PatchModel(infected=FIVE, interventions=PatchVaccination(day=50, coverage=0.3), rng=1)
    model.run_until(30)
    copy = pickle.loads(pickle.dumps(model))
    for each in (model, copy):
        each.run_until(120)
    assert copy.daily.equals(model.daily)
    assert copy.counts["vaccinated"] > 0


def test_mesas_batch_run_sweeps_it():
    settings = {"vaccination_coverage": [0, 1], "infected": "1,4,6"}
    seeds = {"rng": [1]} if hasattr(mesa.Model, "schedule_event") else {}
    rows = mesa.batch_run(PatchModel, settings, max_steps=60, display_progress=False, **seeds)
    assert [row["vaccinated"] for row in rows] == [0, 219]


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"infected": [21]}, "no patch '21'"),
        ({"infected": [9, 9, 9]}, "patch '9' has 2 dogs"),
        ({"infected": {4: 2}}, "list of patches"),
        ({"transmision_rate": 1}, "transmission_rate"),
        ({"vaccination_coverage": 70}, "vaccination_coverage"),
        ({"interventions": {"kind": "confinement"}}, "no intervention of kind"),
        ({"interventions": PatchCull(coverage=1, patches="Pier")}, "no patch 'Pier'"),
        ({"interventions": [3]}, "PatchVaccination and PatchCull"),
        ({"network": "patches.csv"}, "read_patches"),
    ],
)
@pytest.mark.parametrize("run", [simulate, PatchModel])
def test_bad_settings_are_explained(run, settings, message):
    with pytest.raises(ra.InputError, match=message):
        run(**settings)


@pytest.mark.parametrize("file", ["patches/events.py", "clustering/pair_sums.py"])
def test_compiled_code_imports_only_what_the_cache_follows(file):
    tree = ast.parse((Path(ra.__file__).parent / file).read_text(encoding="utf-8"))
    modules = [node.module.split(".") for node in ast.walk(tree) if isinstance(node, ast.ImportFrom)]
    ours = [module[1:] for module in modules if module[0] == "rabies_agents"]
    assert all(module[0] == "engine" or module == ["common", "kinds"] for module in ours)


def test_r0_stands_for_the_transmission_rate():
    assert PatchModel(r0=3, infectious_days=2).parameters.transmission_rate == 1.5
    with pytest.raises(ra.InputError, match="only one"):
        simulate(r0=3, transmission_rate=1)
