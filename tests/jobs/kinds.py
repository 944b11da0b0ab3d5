"""One small job of each kind that can run on a cluster and resume. Run as a module, it waits to be killed."""

import sys
from pathlib import Path

import rabies_agents as ra
from tests.checks import hamlet, houses

_CROWD = houses(range(20), dogs=500)  # where the search has no need to widen
_RUN = {"days": 60, "transmission_rate": 0.02}
_JOBS = {
    "simulate": {**_RUN, "replicates": 64, "interventions": ra.RingVaccination(radius_m=200)},
    "sweep": {**_RUN, "replicates": 100, "vary": {"vaccination_coverage": [0, 0.4, 0.8]}},
    "fit": {
        "landscape": _CROWD,
        "cases": [0, 1, 0, 0, 3, 2],
        "period": "month",
        "simulations": 500,
        "replicates": 4,
    },
}
KINDS = tuple(_JOBS)


def run(kind, **options):
    return getattr(ra, kind)(**{"landscape": hamlet(), "rng": 5, **_JOBS[kind], **options})


def contents(result):
    """All that a result holds, as text that is the same only if every number is."""
    names = [name for name in ("cases", "outcomes", "curve", "posterior", "search") if hasattr(result, name)]
    return [result.summary().to_csv(), *(getattr(result, name).to_csv() for name in names)]


def half_way(action):
    """A `progress` that calls `action` once, when half the work is done."""
    waiting = [action]

    def progress(done, total):
        if 2 * done >= total and waiting:
            waiting.pop()()

    return progress


def _stall_half_way(folder, kinds):
    """Start each job inside the progress call of the one before, so that one kill finds them all at work."""
    if kinds:
        run(kinds[0], out=folder / kinds[0], progress=half_way(lambda: _stall_half_way(folder, kinds[1:])))
    else:
        print("half way", flush=True)
        sys.stdin.read()


if __name__ == "__main__":
    _stall_half_way(Path(sys.argv[1]), KINDS)
