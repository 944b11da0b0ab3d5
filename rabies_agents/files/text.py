"""Bytes to text, whichever program and language wrote them."""

import codecs
import re
from pathlib import Path

from rabies_agents.common.errors import InputError
from rabies_agents.files.notes import counted, note
from rabies_agents.files.paths import check_file, first_bytes

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF8: "utf-8-sig",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_SAMPLE_BYTES = 200_000
_FOREIGN_WORD = re.compile(rb"[A-Za-z]*[\x80-\xff][A-Za-z\x80-\xff]*")
# Thai vowel signs and tone marks sit on a consonant, and a leading vowel comes before one.
_MISSPELT_THAI = re.compile(
    "(?<![ก-ฮ\u0e31-\u0e3a\u0e47-\u0e4e])[\u0e31\u0e33-\u0e3a\u0e47-\u0e4e]|[เ-ไ](?![ก-ฮเ])"
)


def read_text(path: Path, *, encoding: str | None = None, most_bytes: int | None = None) -> str:
    """A text file's contents. `encoding` is for a file that is not in a form of Unicode."""
    check_file(path, most_bytes=most_bytes)
    return decode(first_bytes(path, -1), path, encoding=encoding)


def decode(data: bytes, source: object, *, encoding: str | None = None) -> str:
    """Text from bytes: as Unicode if they are, else in `encoding`, else in the likeliest code page."""
    stated = encoding and codec_name(encoding)
    chosen = unicode_form(data) or stated
    if chosen is None and (text := _nearly_utf8(data, source)):
        data, chosen = text.encode(), "utf-8"
    chosen = chosen or guess_code_page(data, source)
    try:
        text = data.decode(chosen)
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
        raise InputError(
            f"{source}, line {line}: this is not {chosen} text. "
            "Give the right code page with --encoding, or save the file as UTF-8."
        ) from None
    text = text.lstrip("\ufeff").rstrip("\x1a\0")
    if "\0" in text:
        raise InputError(f"{source} is not a text file. Check its type, or save it again as UTF-8.")
    return text


def codec_name(encoding: str) -> str:
    """Python's name for an encoding, as a person or a shapefile's .cpg spells it."""
    spelt = re.sub(r"^(ansi|oem|windows)[ -]?(?=\d)", "", encoding.strip().lower())
    if spelt.isdigit():
        spelt = f"iso8859-{spelt[4:]}" if spelt.startswith("8859") else f"cp{spelt}"
    try:
        " ".encode(spelt)
    except (LookupError, ValueError):
        raise InputError(
            f"'{encoding}' is not an encoding. Try utf-8, cp874 (Thai) or cp1252 (Western European)."
        ) from None
    return codecs.lookup(spelt).name


def unicode_form(data: bytes) -> str | None:
    """The form of Unicode that bytes are in, if any."""
    for mark, name in _MARKS.items():
        if data.startswith(mark):
            return name
    start = data[:400]
    for name, high_bytes in (("utf-16-le", start[1::2]), ("utf-16-be", start[::2])):
        if high_bytes.count(0) > len(start) / 4:
            return name
    return "utf-8" if data.isascii() or _decodes(data, "utf-8") else None


def _nearly_utf8(data: bytes, source: object) -> str | None:
    """UTF-8 into which a few letters were pasted from a code page, which no other reading would suit."""
    text = data.decode("utf-8-sig", errors="replace")
    broken = text.count("\ufffd")
    if len(text) - len(text.encode("ascii", errors="ignore")) < 4 * broken:
        return None
    line = text.count("\n", 0, text.index("\ufffd")) + 1
    where = f"{source}: {counted(broken, 'letter')}, from line {line} on,"
    note("repaired", f"{where} could not be read as UTF-8 like the rest, and became \ufffd.", count=broken)
    return text


def guess_code_page(data: bytes, source: object) -> str:
    """The likeliest legacy code page, with a note that it is a guess."""
    first = re.search(rb"[\x80-\xff]", data)
    start = max(0, first.start() - 20) if first else 0
    words = _FOREIGN_WORD.findall(data[start : start + _SAMPLE_BYTES])
    sample = b" ".join(words)
    accents = len(re.findall(rb"[\x80-\xff]", sample))
    in_runs = sum(map(len, re.findall(rb"[\x80-\xff]{3,}", sample)))
    if in_runs <= accents / 2 and _decodes(data, "cp1252"):
        name = "cp1252"
    elif _decodes(data, "cp874") and len(_MISSPELT_THAI.findall(sample.decode("cp874"))) <= accents / 100:
        name = "cp874"
    else:
        name = _any_code_page(sample, source)
    example = max(words[:20], key=len).decode(name, errors="replace")[:40]
    note(
        "assumed",
        f"{source} does not state its encoding. It was read as {name}, which gives '{example}'. "
        "If that is garbled, set --encoding.",
    )
    return name


def _any_code_page(sample: bytes, source: object) -> str:
    from charset_normalizer import from_bytes

    best = from_bytes(sample, cp_exclusion=["utf_16", "utf_16_le", "utf_16_be"]).best()
    if best is None:
        raise InputError(
            f"{source} is not text in any encoding that can be recognised. "
            "Give its code page with --encoding, or save it as UTF-8."
        )
    return best.encoding


def _decodes(data: bytes, encoding: str) -> bool:
    try:
        data.decode(encoding)
    except UnicodeDecodeError:
        return False
    return True
