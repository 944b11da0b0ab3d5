"""The sizes past which input is refused, before memory is spent on it."""

from rabies_agents.common.errors import InputError

MAX_BUILDINGS = 10_000_000  # also the most rows or features in any one file
MAX_FILE_BYTES = 2 * 10**9
MAX_UNPACKED_BYTES = 4 * 10**9
MAX_SHEET_CELLS = 50_000_000
MAX_SCENARIO_BYTES = 10**7
MAX_WIDTH_KM = 2_000
MAX_DOWNLOAD_KM2 = 10_000


def check_rows(count: float, source: object, noun: str = "rows") -> None:
    """Refuse more rows, features or buildings than a landscape may have."""
    if count > MAX_BUILDINGS:
        raise InputError(
            f"{source} has {count:,.0f} {noun} or more, and the limit is {MAX_BUILDINGS:,}. "
            "Cut it down to the district that you need."
        )


def check_unpacked(size: int, source: object, *, one_file: bool = False) -> None:
    """Refuse an archive that unpacks to too much, in all or in one file."""
    if size > (most := MAX_FILE_BYTES if one_file else MAX_UNPACKED_BYTES):
        raise InputError(
            f"{source} unpacks to {size / 1e6:,.0f} MB or more, and the limit is "
            f"{most / 1e6:,.0f} MB. Cut it down to the district that you need."
        )
