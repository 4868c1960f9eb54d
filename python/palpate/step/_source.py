"""The text of a STEP file, unpacked and known to be whole."""

from __future__ import annotations

import codecs
import gzip
import io
import lzma
import re
import zipfile
import zlib
from pathlib import Path
from typing import IO

from palpate._errors import MalformedError, TooLargeError, UnsupportedError

MOST_BYTES = 500_000_000
START = re.compile(rb"\s*(?:/\*(?:[^*]|\*(?!/))*\*/\s*)*ISO-10303-21\s*;", re.IGNORECASE)
END = re.compile(rb";\s*(?:/\*[^;]*\*/\s*)?END-ISO-10303-21\s*;", re.IGNORECASE)


def step_text(path: Path) -> bytes:
    with path.open("rb") as file:
        text = _unpacked(_read_within_limit(file))
    if text.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        text = text.decode("utf-16", errors="replace").encode()
    text = text.removeprefix(codecs.BOM_UTF8)
    if not text or text.isspace():
        raise MalformedError("the file is empty")
    if not START.match(text[:100_000]):
        raise MalformedError("this is not a STEP file: it does not start with `ISO-10303-21;`")
    end = END.search(text)
    if end is None:
        raise MalformedError("the file is cut short: it does not end with `END-ISO-10303-21;`")
    if b"ISO-10303-21" in text[end.end() :].upper():
        raise MalformedError("a second STEP file follows the end of the first")
    return text[: end.end()]


def _read_within_limit(file: IO[bytes] | gzip.GzipFile) -> bytes:
    content = io.BytesIO()
    while piece := file.read(1 << 20):
        content.write(piece)
        if content.tell() > MOST_BYTES:
            raise TooLargeError(f"the file holds more than {MOST_BYTES:,} bytes, which is the limit")
    return content.getvalue()


def _unpacked(content: bytes) -> bytes:
    try:
        if content.startswith(b"\x1f\x8b"):
            return _read_within_limit(gzip.GzipFile(fileobj=io.BytesIO(content)))
        if content.startswith(b"PK"):
            with zipfile.ZipFile(io.BytesIO(content)) as archive, archive.open(_step_member(archive)) as member:
                return _read_within_limit(member)
    except (OSError, EOFError, ValueError, RuntimeError, zipfile.BadZipFile, zlib.error, lzma.LZMAError) as cause:
        raise MalformedError(f"the file cannot be unpacked: {cause}") from None
    return content


def _step_member(archive: zipfile.ZipFile) -> str:
    # macOS adds a hidden twin of each file that it packs.
    names = [name for name in archive.namelist() if not name.endswith("/") and not name.startswith("__MACOSX/")]
    if len(names) > 1:
        names = [name for name in names if name.lower().endswith((".step", ".stp", ".p21"))]
    if len(names) != 1:
        raise UnsupportedError(f"the archive holds {len(names)} STEP files, and must hold exactly one")
    return names[0]
