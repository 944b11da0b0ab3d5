"""`rabies-agents ode dog-human` and `rabies-agents ode street-dogs`."""

import logging
from dataclasses import dataclass
from textwrap import fill
from typing import TYPE_CHECKING, Annotated, Any, TypeVar

import typer

from rabies_agents.cli import options
from rabies_agents.cli.grids import parse_grid
from rabies_agents.cli.groups import Output, takes_groups
from rabies_agents.cli.printing import print_json, print_table, progress_bar, say
from rabies_agents.cli.table_options import Reading
from rabies_agents.common.errors import InputError

if TYPE_CHECKING:
    import pandas as pd

    from rabies_agents.ode import Result
    from rabies_agents.ode.model import CompartmentModel

Model = TypeVar("Model", bound="CompartmentModel")

app = typer.Typer()
models = typer.Typer(help="Solve a compartment model: dog-human or street-dogs.", no_args_is_help=True)
app.add_typer(models, name="ode")

_LEGENDS = {
    "sweep": "{outcome}: the lowest in the run, at its end, in the long run, and at the endemic equilibrium.",
    "fit": "Low and high bound a 95% profile-likelihood interval; 0 or inf means that the data set no limit.",
    "regimes": "The transmission rate (beta) at which each regime begins.",
    "inference": "Each pair of R0 and carrying capacity explains both censuses. Choose one with --r0.",
    "strategies": "The cost is J of the paper's equation (9), which puts no price on a pulse.",
}


@dataclass
class Run:
    """The options that both models take."""

    scenario: options.ScenarioPath = None
    assignments: options.Assignments = None
    days: Annotated[int | None, typer.Option("--days", help="Length of the run, in days.")] = None
    months: Annotated[float | None, typer.Option("--months", help="Length of the run, in months.")] = None
    years: Annotated[float | None, typer.Option("--years", help="Length of the run, in years.")] = None
    vary: Annotated[
        list[str] | None,
        typer.Option(
            "--vary", metavar="NAME=VALUES", help="Sweep one parameter: k=0.1,0.3 or k=FROM:TO:COUNT."
        ),
    ] = None
    parameters: Annotated[bool, typer.Option("--parameters", help="List the parameters, and stop.")] = False

    def set_up(self, kind: type[Model]) -> tuple[Model, dict[str, Any]]:
        """The scenario's model and length of run, with the command line's values laid over them."""
        from rabies_agents.common.runs import check_days

        if self.days is not None and (self.months, self.years) != (None, None):
            raise InputError("Give only one of --days, --months and --years.")
        model, duration = kind.read_scenario(self.scenario) if self.scenario else (kind(), kind.duration())
        if self._has_length:
            years = self.years if self.days is None else check_days(self.days) / 365.25
            duration = kind.duration(months=self.months, years=years)
        return model.replace(**options.parse_assignments(self.assignments)), {f"{kind.TIME_UNIT}s": duration}

    def refuse_length(self, analyses: dict[str, Any]) -> None:
        """Refuse a length of run with an analysis that has none."""
        for flag, value in analyses.items():
            if value and self._has_length:
                raise InputError(
                    f"{flag} has no length of run to set. Leave out --days, --months and --years."
                )

    @property
    def _has_length(self) -> bool:
        return (self.days, self.months, self.years) != (None, None, None)


def _fitting(flag: str, metavar: str, text: str) -> Any:
    return typer.Option(flag, metavar=metavar, help=text, rich_help_panel="Fitting")


@models.command("dog-human")
@takes_groups(without=["crs"])
def dog_human(
    *,
    run: Run,
    fit: Annotated[
        str | None, _fitting("--fit", "FILE", "Fit to human cases: a date and a count, or a date for each.")
    ] = None,
    estimate: Annotated[
        str | None, _fitting("--estimate", "A,B,C", "What to fit. By default beta,beta1,E,I,E1.")
    ] = None,
    period: Annotated[
        str | None,
        _fitting("--period", "NAME", "What a row covers: day, week, month, quarter or year."),
    ] = None,
    sheet: Annotated[str | None, _fitting("--sheet", "NAME", "The sheet to read.")] = None,
    species: Annotated[
        str | None, _fitting("--species", "A,B|all", "The species that are cases. By default, people.")
    ] = None,
    results: Annotated[
        str | None, _fitting("--results", "A,B|all", "The results that are cases. By default, positive.")
    ] = None,
    reading: Reading,
    output: Output,
) -> None:
    """Rabies in dogs and people, with Sarawak's values (Abdul Taib et al. 2019). Runs for 50 months."""
    from rabies_agents import ode

    model, length = run.set_up(ode.DogHuman)
    if run.parameters:
        return _list_parameters(model, output.json)
    _one_of({"--vary": run.vary, "--fit": fit})
    typed = {"period": period, "sheet": sheet, **reading.keywords(), "estimate": _names(estimate)}
    typed |= {"species": species, "results": results}
    given: dict[str, Any] = {name: value for name, value in typed.items() if value}
    if given and fit is None:
        flag = next(iter(given)).replace("_", "-").replace("columns", "column")
        raise InputError(f"--{flag} is for fitting. Name the file of cases with --fit.")
    run.refuse_length({"--fit": fit})
    output.choose_folder(model.NAME)
    if fit is None:
        result = _run(model, run.vary, length)
    else:
        with progress_bar("Fitting") as progress:
            result = ode.fit(model, fit, progress=progress, **given)
    return _finish(result, output)


@models.command("street-dogs")
@takes_groups()
def street_dogs(
    *,
    run: Run,
    regimes: Annotated[bool, typer.Option("--regimes", help="Map the regimes over beta and gamma.")] = False,
    infer: Annotated[
        bool, typer.Option("--infer", help="Find the pairs of R0 and capacity that explain two censuses.")
    ] = False,
    r0: Annotated[
        float | None, typer.Option("--r0", help="Start from the city that the censuses imply at this R0.")
    ] = None,
    strategies: Annotated[
        str | None,
        typer.Option(
            "--strategies",
            metavar="all|A,B,C",
            help="Compare: none, constant, pulse, optimal-vaccination, optimal-waste, optimal-both.",
        ),
    ] = None,
    max_iterations: Annotated[
        int, typer.Option("--max-iterations", help="Limit on the search for an optimal control.")
    ] = 500,
    output: Output,
) -> None:
    """Rabies in street dogs, with Dhaka's values (Masud et al. 2020). Runs for 5 years."""
    from rabies_agents import ode
    from rabies_agents.ode.censuses import city_at
    from rabies_agents.ode.strategies import STRATEGIES

    model, length = run.set_up(ode.StreetDogs)
    if run.parameters:
        return _list_parameters(model, output.json)
    _one_of({"--vary": run.vary, "--regimes": regimes, "--infer": infer, "--strategies": strategies})
    run.refuse_length({"--regimes": regimes, "--infer": infer})
    if r0 is not None:
        _refuse_inferred(model, run.assignments)
    output.choose_folder(model.NAME)
    if infer:
        return _finish(ode.infer_capacity(model, r0=r0), output)
    if r0 is not None:
        model = city_at(model, r0)
    elif _censuses_go_unused(model):
        logging.getLogger(__name__).warning("The censuses have no effect without --infer or --r0.")
    if regimes:
        return _finish(ode.map_regimes(model), output)
    if strategies is None:
        return _finish(_run(model, run.vary, length), output)
    names = STRATEGIES if strategies == "all" else _names(strategies)
    with progress_bar("Comparing") as progress:
        result = ode.compare_strategies(
            model, names, max_iterations=max_iterations, progress=progress, **length
        )
    return _finish(result, output)


def _one_of(analyses: dict[str, Any]) -> None:
    if len(chosen := [flag for flag, value in analyses.items() if value]) > 1:
        raise InputError(f"{' and '.join(chosen)} are separate analyses. Run them one at a time.")


def _refuse_inferred(model: "CompartmentModel", assignments: list[str] | None) -> None:
    for name in map(model.name_of, options.parse_assignments(assignments)):
        if model.symbol_of(name) in ("beta", "D", "S", "E", "I", "R"):
            raise InputError(f"--r0 works out {name} from the censuses. Leave out --r0, or that --set.")


def _names(text: str | None) -> list[str]:
    return (text or "").replace(",", " ").split()


def _censuses_go_unused(model: "CompartmentModel") -> bool:
    changed = {name for name, value in model if value != type(model).model_fields[name].default}
    return any("census" in name for name in changed) and "carrying_capacity_dogs" not in changed


def _run(model: "CompartmentModel", vary: list[str] | None, length: dict[str, Any]) -> "Result":
    from rabies_agents import ode

    if not vary:
        return ode.project(model, **length)
    if len(vary) > 1:
        raise InputError("These models vary one parameter at a time. Give --vary once.")
    [(name, values)] = parse_grid(vary).items()
    with progress_bar("Solving") as progress:
        return ode.sweep(model, name, values, progress=progress, **length)


def _list_parameters(model: "CompartmentModel", json: bool) -> None:
    rows = [{**row, "value": getattr(model, row["name"])} for row in model.describe()]
    if json:
        print_json({"r0": model.r0, "parameters": rows})
        return
    for row in rows:
        symbol = f" ({row['symbol']})" if row["symbol"] else ""
        unit = "" if row["value"] is None else row["unit"]
        say(f"{row['name']}{symbol} = {_cell(row['value'])} {unit}".rstrip())
        say(f"    {row['meaning']} Source: {row['source']}.")


def _finish(result: "Result", output: Output) -> None:
    from rabies_agents.ode.results import r0_in_words

    output.save(result)
    model, tables = result.model, {"summary": result.summary()}
    if result.ANALYSIS == "projection":
        tables |= {"equilibria": model.equilibria(), "sensitivity": model.sensitivity()}
    facts = {
        name: getattr(result, name)
        for name in ("deviance", "dispersion", "converged")
        if hasattr(result, name)
    }
    facts |= {name: getattr(model, name) for name in ("regime", "extinction_r0") if hasattr(model, name)}
    if hasattr(result, "duration"):
        facts[f"{model.TIME_UNIT}s"] = result.duration
    if output.json:
        records = {name: table.reset_index().to_dict("records") for name, table in tables.items()}
        heading = {"model": model.NAME, "analysis": result.ANALYSIS, "r0": model.r0, **facts}
        print_json({**heading, **records, "parameters": dict(model), "folder": output.folder})
        return
    span = f" over {result.duration:.4g} {model.TIME_UNIT}s" if hasattr(result, "duration") else ""
    say(f"The {model.NAME} model{span}: {r0_in_words(model)}")
    if result.ANALYSIS == "fit":
        symbols = {name: symbol for symbol, name in model.SYMBOLS.items()}
        tables["summary"] = tables["summary"].rename(index={**symbols, "r0": "R0"})
    _print_frame(tables["summary"])
    if result.ANALYSIS == "projection":
        stable = tables["equilibria"].query("stable").index
        say(f"Stable equilibrium: {', '.join(stable) or 'none, so the numbers keep oscillating'}.")
        _print_frame(tables["sensitivity"].rename(columns={"sensitivity_index": "index"}))
        say("Index: the % change in R0 for a 1% rise. Threshold: the value at which R0 is 1.")
    else:
        say(_LEGENDS[result.ANALYSIS].format(outcome=model.OUTCOME.replace("_", " ").capitalize()))
    say(f"Tables and a figure are in {output.folder}")


def _print_frame(table: "pd.DataFrame") -> None:
    table = table.reset_index()
    # Narrow headings leave the names in the first column whole on an 80-column screen.
    words = (name.replace("_", " ").capitalize() for name in table.columns)
    headings = [fill(text, 8, break_long_words=False, break_on_hyphens=False) for text in words]
    print_table(headings, ([_cell(value) for value in row] for row in table.itertuples(index=False)))


def _cell(value: Any) -> str:
    from rabies_agents.ode.results import readable

    if isinstance(value, bool):
        return "yes" if value else "no"
    return readable(value) if isinstance(value, int | float) else "unset" if value is None else str(value)
