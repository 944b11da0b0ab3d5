"""Serengeti District: the time for 18 endemic years, and with `--fit FOLDER` a fit to its real cases."""

import argparse
from functools import partial

import pandas as pd

import rabies_agents as ra
from benchmarks.districts import FOLDER, serengeti
from benchmarks.measure import best_seconds, report

YEAR = 365.25


def time_endemic_years(month: int) -> None:
    """One run on one core, with the dogs of one month."""
    run = partial(
        ra.simulate,
        serengeti(month),
        days=round(18 * YEAR),
        replicates=1,
        rng=1,
        workers=1,
        interventions=ra.VaccinationCampaign(day=180, every_days=YEAR, coverage=0.2),
        preset="field",
        r0=1.35,
        demography="refill",
        vaccination_coverage=0,
        importation_rate=0.02,
    )
    runs = run()
    what = (
        f"18 years, refill, yearly campaigns: {runs.dogs:,} dogs, {runs.outcomes['total_cases'][0]:,} cases"
    )
    report(what, best_seconds(run, repeats=5), "s", at_most=0.5)


def fit_real_cases(out: str) -> None:
    """The rabid dogs of each month from 2002 to 2022, with each year's vaccination as one campaign."""
    files = FOLDER / "serengeti"
    months = pd.period_range("2002-01", "2022-12", freq="M")
    cases = pd.read_csv(files / "Serengeti_monthly_rabid_dogs_2002-01-01_2022-12-31.csv", header=None)[0]
    immunity = pd.read_csv(files / "districtVaccinationCoverage_Jan2002_Dec2022.csv")["immunity"]
    carried_over = immunity.shift() * (immunity / immunity.shift()).min()  # as in a month with no doses
    missed = ((1 - immunity) / (1 - carried_over)).groupby(months.year).prod()
    campaigns = {0.0: immunity[0]} | {(years + 0.5) * YEAR: 1 - share for years, share in enumerate(missed)}
    fitted = ra.fit(
        serengeti(126),
        cases.set_axis(months),
        preset="field",
        detection_delay_days=0,  # the dates are those of onset
        priors={"detection_probability": (0.6, 0.9)},  # contact tracing
        vaccination_coverage=0,
        interventions=[
            ra.VaccinationCampaign(day=day, coverage=round(coverage, 3))
            for day, coverage in campaigns.items()
        ],
        simulations=2000,
        replicates=10,
        rng=1,
        out=out,
    )
    print(fitted.summary().to_string(float_format="{:.3g}".format))
    report("R-squared of the paper's search", fitted.r_squared)
    report("Months within the middle 90% of the fitted runs", 100 * fitted.share_in_band, "%")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--fit", metavar="FOLDER", help="fit the real cases, and save the result here")
    if folder := parser.parse_args().fit:
        fit_real_cases(folder)
    else:
        time_endemic_years(108)  # half way from 2002 to 2020
        time_endemic_years(252)
