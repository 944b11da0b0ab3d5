"""Finding, sizing and unpacking users' files."""

import bz2
import gzip
import re
import shutil
import tempfile
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from difflib import get_close_matches
from pathlib import Path

from rabies_agents.common.errors import InputError
from rabies_agents.files import limits

_ARCHIVES = (".zip", ".kmz", ".shz")
_COMPRESSORS = {".gz": gzip, ".bz2": bz2}
_MISREAD_BY_PYOGRIO = re.compile("[!;]")
_BLOCK_BYTES = 1 << 22


def split_part(source: str | Path) -> tuple[Path, str | None]:
    """A path, and the layer or sheet that follows it when it is written `FILE:NAME`."""
    if not (text := str(source)).strip():
        raise InputError("A file's name is empty. Give its path.")
    colons = [position for position, letter in enumerate(text) if letter == ":" and position > 1]
    for colon in colons:
        if exists(_path(text[:colon])) and not exists(_path(text)):
            return _path(text[:colon]), text[colon + 1 :]
    return _path(text), None


def _path(text: str) -> Path:
    return Path.home() / text[2:] if text.startswith(("~/", "~\\")) else Path(text)


def exists(path: Path) -> bool:
    """Whether there is such a file or folder. A name that the system refuses is simply not one."""
    try:
        return path.exists()
    except OSError:
        return False


def check_file(path: Path, *, most_bytes: int | None = None) -> None:
    """Refuse a file that is missing, unreadable, empty or too large."""
    if not exists(path):
        beside = [entry.name for entry in path.parent.glob("*")] if exists(path.parent) else []
        close = get_close_matches(path.name, beside, n=1, cutoff=0.8)
        fix = f"Did you mean {path.with_name(close[0])}?" if close else "Check the path."
        raise InputError(f"Cannot read {path}: there is no such file. {fix}")
    if path.is_dir():
        raise InputError(f"{path} is a folder. Give one of the files in it.")
    size, most_bytes = path.stat().st_size, most_bytes or limits.MAX_FILE_BYTES
    if size > most_bytes:
        raise InputError(
            f"{path} is {size / 1e6:,.0f} MB, and the limit is {most_bytes / 1e6:,.0f} MB. "
            "Check that it is the right file, or cut it down to what you need."
        )
    if not first_bytes(path, 1):
        raise InputError(f"{path} is empty. Save or download it again.")


def first_bytes(path: Path, count: int = 4096) -> bytes:
    """The start of a file, or all of it if `count` is -1."""
    try:
        with path.open("rb") as file:
            return file.read(count)
    except OSError as error:
        raise InputError(
            f"Cannot read {path}: {error.strerror}. Close any program that has it open, and try again."
        ) from None


def count_in_large_file(path: Path, mark: bytes) -> int:
    """Roughly how often a mark occurs, without holding the file. 0 if it is too small to pass the limit."""
    count = 0
    if path.stat().st_size > limits.MAX_BUILDINGS * len(mark):
        with path.open("rb") as file:
            while count <= limits.MAX_BUILDINGS + 1 and (block := file.read(_BLOCK_BYTES)):
                count += block.count(mark)
    return count


def check_archive(archive: zipfile.ZipFile, source: object) -> None:
    """Refuse a zip file by the sizes that it declares, which `zipfile` never reads past."""
    sizes = [member.file_size for member in archive.infolist()]
    limits.check_unpacked(sum(sizes), source)
    limits.check_unpacked(max(sizes, default=0), source, one_file=True)


@contextmanager
def unpacked(path: Path, *, for_gdal: bool = False) -> Iterator[Path]:
    """Yield the path itself; or for an archive, a temporary folder or file with its contents.

    pyogrio takes a "!" in a path to mean "inside an archive", and drops what follows a ";". So `for_gdal`
    gives a copy of such a file.
    """
    if not path.is_dir():
        check_file(path)
    suffix = path.suffix.lower()
    is_packed = path.is_file() and suffix in (*_ARCHIVES, *_COMPRESSORS)
    if not (is_packed or (for_gdal and _MISREAD_BY_PYOGRIO.search(str(path)))):
        yield path
        return
    with tempfile.TemporaryDirectory(prefix="rabies-agents-", ignore_cleanup_errors=True) as name:
        try:
            unpack = _copy if not is_packed else _unzip if suffix in _ARCHIVES else _decompress
            contents = unpack(path, Path(name))
        except (zipfile.BadZipFile, zlib.error, OSError, EOFError, RuntimeError) as error:
            cause = "it needs a password" if "password" in str(error) else error
            raise InputError(
                f"Cannot unpack {path}: {cause}. Download it again, or unpack it yourself."
            ) from None
        yield contents


def _copy(path: Path, folder: Path) -> Path:
    target = folder / _MISREAD_BY_PYOGRIO.sub("_", path.name)
    if path.is_dir():
        return Path(shutil.copytree(path, target))
    for companion in (file for file in path.parent.iterdir() if file.stem == path.stem and file.is_file()):
        shutil.copyfile(companion, folder / _MISREAD_BY_PYOGRIO.sub("_", companion.name))
    return target


def _unzip(path: Path, folder: Path) -> Path:
    with zipfile.ZipFile(path) as archive:
        check_archive(archive, path)
        for member in archive.infolist():
            member.filename = _MISREAD_BY_PYOGRIO.sub("_", member.filename)
            archive.extract(member, folder)
    shutil.rmtree(folder / "__MACOSX", ignore_errors=True)
    return folder


def _decompress(path: Path, folder: Path) -> Path:
    target = folder / path.stem
    with _COMPRESSORS[path.suffix.lower()].open(path) as packed, target.open("wb") as file:
        while block := packed.read(_BLOCK_BYTES):
            limits.check_unpacked(file.tell() + len(block), path, one_file=True)
            file.write(block)
    return target
