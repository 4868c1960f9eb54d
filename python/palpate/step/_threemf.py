"""Writes a mesh as 3MF."""

from __future__ import annotations

import errno
import os
import secrets
import shutil
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import IO

from palpate.step._types import Floats, Indices, Meshed

DECLARATION = '<?xml version="1.0" encoding="UTF-8"?>\n'
MODEL = "3D/3dmodel.model"
CONTENT_TYPES = """<Types xmlns="http://schemas.openxmlformats.org/package/2006/content-types">
<Default Extension="rels" ContentType="application/vnd.openxmlformats-package.relationships+xml"/>
<Default Extension="model" ContentType="application/vnd.ms-package.3dmanufacturing-3dmodel+xml"/>
</Types>
"""
RELATIONSHIPS = f"""<Relationships xmlns="http://schemas.openxmlformats.org/package/2006/relationships">
<Relationship Id="model" Target="/{MODEL}" Type="http://schemas.microsoft.com/3dmanufacturing/2013/01/3dmodel"/>
</Relationships>
"""
ROWS_AT_ONCE = 10_000


def write_3mf(mesh: Meshed, file: IO[bytes]) -> None:
    parts = {"[Content_Types].xml": [CONTENT_TYPES], "_rels/.rels": [RELATIONSHIPS], MODEL: _model(mesh)}
    with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as package:
        for name, pieces in parts.items():
            with package.open(name, "w") as part:
                part.write(DECLARATION.encode())
                for piece in pieces:
                    part.write(piece.encode())


def _model(mesh: Meshed) -> Iterator[str]:
    yield '<model unit="millimeter" xmlns="http://schemas.microsoft.com/3dmanufacturing/core/2015/02">\n'
    yield '<resources><object id="1" type="model"><mesh><vertices>\n'
    yield from _rows('<vertex x="{!r}" y="{!r}" z="{!r}"/>\n', mesh.vertices)
    yield "</vertices><triangles>\n"
    yield from _rows('<triangle v1="{}" v2="{}" v3="{}"/>\n', mesh.triangles)
    yield '</triangles></mesh></object></resources><build><item objectid="1"/></build></model>\n'


def _rows(form: str, table: Floats | Indices) -> Iterator[str]:
    for start in range(0, len(table), ROWS_AT_ONCE):
        yield "".join(form.format(*row) for row in table[start : start + ROWS_AT_ONCE].tolist())


@contextmanager
def replacing(path: Path) -> Iterator[IO[bytes]]:
    """A file beside `path` that takes its place once complete. Permissions stay, and a link stays a link."""
    target = Path(os.path.realpath(path))
    if target.exists() and not target.is_file():
        raise OSError(errno.EINVAL, "Not a regular file", str(path))
    if target.exists() and not os.access(target, os.W_OK):
        raise OSError(errno.EACCES, "The file is read-only", str(path))
    draft = target.with_name(f".palpate-{secrets.token_hex(8)}")
    try:
        with draft.open("xb") as file:
            yield file
            file.flush()
            os.fsync(file.fileno())
        with suppress(OSError):  # There is no old file, or the drive has no permissions to set.
            shutil.copymode(target, draft)
        draft.replace(target)
    except OSError as cause:
        raise OSError(cause.errno, cause.strerror, str(path)) from None
    finally:
        with suppress(OSError):
            draft.unlink()
