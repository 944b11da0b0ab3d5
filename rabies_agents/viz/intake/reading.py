"""From a visitor's files to a landscape, with an account of each file for the page."""

import os
import re
import tempfile
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from rabies_agents.common.errors import InputError
from rabies_agents.files.notes import Account, collect_notes, keep_account
from rabies_agents.jobs.runner import Progress
from rabies_agents.landscape import Landscape, read_landscape
from rabies_agents.landscape.records.cases import read_cases
from rabies_agents.landscape.records.vaccinations import read_vaccinations
from rabies_agents.viz.intake import choices as choosing
from rabies_agents.viz.intake.cards import Offered, Step, card_of
from rabies_agents.viz.intake.roles import ROLES, Item, items_in, settled
from rabies_agents.viz.intake.uploads import Uploads, main_file


@dataclass(frozen=True, eq=False)
class Reading:
    """The landscape, if every file that is used could be read, and a card for each table or layer."""

    landscape: Landscape | None
    cards: list[dict[str, Any]]
    area_names: Sequence[str] = ()


class Reader:
    """Reads one tab's uploads again after each choice, repeating only the steps that the choice bears on."""

    def __init__(self, given: Landscape | None) -> None:
        self._given = given  # for records that come with no map
        self._done: dict[Any, Step] = {}
        self._offered: Offered = {}

    def read(self, uploads: Uploads, progress: Progress = lambda *_: None) -> Reading:
        """Bad files give cards that say so. The server's folders are named nowhere."""
        with tempfile.TemporaryDirectory(prefix="rabies-agents-", ignore_cleanup_errors=True) as temporary:
            uploads.write_to(folder := Path(temporary).resolve())
            steps = _Steps(uploads, folder, self._done, progress)
            items, looks = steps.look()
            landscape, whole, read = steps.read(items, self._given)
        self._done = steps.done
        cards = [
            card_of(
                item, uploads.choices.get(item.key, {}), read.get(item.key), looks[item.file], self._offered
            )
            for item in items
        ]
        cards.sort(key=lambda card: (not card["problem"], ["", *ROLES].index(card["role"])))
        usable = whole and not any(card["problem"] for card in cards)
        return Reading(landscape if usable else None, cards, landscape.area_names if landscape else ())


class _Steps:
    """One pass over the files in a folder."""

    def __init__(self, uploads: Uploads, folder: Path, before: dict[Any, Step], progress: Progress) -> None:
        self.uploads, self.folder, self.before, self.progress = uploads, folder, before, progress
        self.names = list(dict.fromkeys(map(main_file, uploads.files)))
        self.done: dict[Any, Step] = {}

    def look(self) -> tuple[list[Item], dict[str, Step]]:
        """Every table and layer with its role, and for each file the step that looked into it."""
        items: list[Item] = []
        looks = {}
        for name in self.names:
            choices = self.uploads.choices.get(name, {})
            options = {
                each: choices[each] for each in ("encoding", "decimal", "date_order") if each in choices
            }
            unknown = Item(name, name, None, is_table=not name.endswith(".shp"))
            unpacks = self.folder if name.endswith(".zip") else None  # so it is done for each folder
            looks[name] = step = self._take(
                ("look", unpacks), [unknown], items_in, self.folder, name, options
            )
            items += step.value or [unknown]
        chosen = {key: each["role"] for key, each in self.uploads.choices.items() if "role" in each}
        return settled(items, self.uploads.drops, chosen), looks

    def read(
        self, items: list[Item], given: Landscape | None
    ) -> tuple[Landscape | None, bool, dict[str, Step]]:
        """The landscape as far as it could be read, whether that is all, and the step that read each item."""
        records = [item for item in items if item.role in ("vaccinations", "cases")]
        layers = [
            item for item in items if item.role in ROLES and item.role != "unused" and item not in records
        ]
        layers.sort(key=lambda item: list(ROLES).index(item.role or ""))
        if not (layers or records) or not (given or (layers and layers[0].role == "map")):
            return None, False, {}
        mapped = self._take("map", layers, self._read_map, layers, given)
        steps = dict.fromkeys((item.key for item in layers), mapped)
        if (landscape := mapped.value) is None:
            return None, False, steps
        for item in records:
            reader = read_cases if item.role == "cases" else read_vaccinations
            arguments = (self._source(item), landscape)
            steps[item.key] = self._take(landscape, [item], reader, *arguments, **self._keywords(item))
        found = [(item.role, steps[item.key].value) for item in records]
        if any(value is None for _, value in found):
            return landscape, False, steps
        notes = [note for step in (mapped, *(steps[item.key] for item in records)) for note in step.notes]
        campaigns = [value for role, value in found if role == "vaccinations"]
        if campaigns and landscape.vaccinations is not None:
            campaigns.insert(0, landscape.vaccinations)
        if records:
            landscape = read_landscape(
                landscape, vaccinations=campaigns or None, cases=dict(found).get("cases")
            )
        return replace(landscape, report={**landscape.report, "notes": notes}), True, steps

    def _read_map(self, layers: list[Item], given: Landscape | None) -> Landscape:
        options: dict[str, Any] = {}
        columns: dict[str, str] = {}
        for item in reversed(layers):
            own = self._keywords(item)
            prefix = "counts." if item.role == "counts" else ""
            columns |= {prefix + name: heading for name, heading in own.pop("columns", {}).items()}
            options |= {**own, "path" if item.role == "map" else str(item.role): self._source(item)}
        return read_landscape(**{"path": given, **options}, columns=columns or None)

    def _keywords(self, item: Item) -> dict[str, Any]:
        return choosing.keywords(item, self.uploads.choices.get(item.key, {}))

    def _source(self, item: Item) -> str:
        part = choosing.part_of(item, self.uploads.choices.get(item.key, {}))
        return str(self.folder / item.path) + ("" if part is None else f":{part}")

    def _take(
        self, upon: Any, items: list[Item], function: Callable[..., Any], *given: Any, **named: Any
    ) -> Step:
        """Call a reader, unless it has read these items with these choices before."""
        self.progress(len(self.done), 2 * len(self.names))
        state = [(item, self.uploads.drops[item.file], self.uploads.choices.get(item.key)) for item in items]
        if (key := (upon, repr(state))) not in self.before:
            step, problem = Step(), None
            with keep_account() as account, collect_notes() as notes:
                try:
                    step.value = function(*given, **named)
                except InputError as error:
                    problem = error
            if isinstance(step.value, Landscape):
                notes = list(step.value.report.get("notes", ()))
            owners = step.value if isinstance(step.value, list) else items
            self.before[key] = self._filed(step, owners, account, notes, problem) if items else step
        self.done[key] = self.before[key]
        return self.done[key]

    def _filed(
        self, step: Step, items: list[Item], account: Account, notes: list[Any], problem: InputError | None
    ) -> Step:
        def owner(text: str) -> str:
            """The item that a text names first, and the most exactly."""
            names = [
                (name, item.key)
                for item in items
                for name in (self._source(item), str(self.folder / item.path))
            ]
            found = [(text.find(name), -len(name), key) for name, key in names if name in text]
            return min(found)[2] if found else items[0].key

        step.notes = [{**note, "text": self._plain(note["text"])} for note in notes]
        said = [("warning", text, doubt) for text, doubt in account.notes.items()]
        said += [("fact", note["text"], None) for note in notes if note["text"] not in account.notes]
        said += [("problem", str(problem), problem.doubt)] if problem else []
        for level, text, doubt in said:
            step.said.setdefault(owner(text), []).append((level, self._plain(text), doubt))
        step.tables = {owner(source): rows for source, rows in reversed(account.first_rows.items())}
        step.columns = {owner(source): taken for source, taken in reversed(account.columns.items())}
        step.unmatched = {owner(source): names for source, names in account.unmatched.items()}
        return step

    def _plain(self, message: str) -> str:
        """A reader's message without the server's folders."""
        scratch = re.escape(str(self.folder.parent) + os.sep).replace(re.escape(os.sep), r"[\\/]")
        message = re.sub(rf"{scratch}rabies-agents-\w+[\\/]?([^\\/]*\.zip-\d+[\\/])?", "", message)
        return choosing.as_labelled(message)
