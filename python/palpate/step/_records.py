"""What a STEP file says that it holds, read without Open CASCADE so that its work can be checked."""

from __future__ import annotations

import re
from collections.abc import Iterable
from typing import NoReturn

from palpate._errors import MalformedError, UnsupportedError

STRING_OR_COMMENT = re.compile(rb"('[^']*')|/\*.*?(?:\*/|\Z)", re.DOTALL)
RECORD = re.compile(r"#(\d{1,18})=(.*)")
KEYWORD = re.compile(r"(?<!\w)([A-Z]\w*)\(")
REFERENCE = re.compile(r"#(\d{1,18})")
OTHER_FILE = re.compile(rb"DOCUMENT_FILE\s*\(\s*'([^']*\.(?:step|stp|stpz|p21))'", re.IGNORECASE)

SOLIDS = {"MANIFOLD_SOLID_BREP", "BREP_WITH_VOIDS", "FACETED_BREP"}
OTHER_SOLIDS = {"CSG_SOLID", "EXTRUDED_AREA_SOLID", "REVOLVED_AREA_SOLID", "SOLID_REPLICA", "SWEPT_DISK_SOLID"}
SHELLS = {"CLOSED_SHELL", "OPEN_SHELL", "ORIENTED_CLOSED_SHELL"}
PLACING = {"NEXT_ASSEMBLY_USAGE_OCCURRENCE", "CONTEXT_DEPENDENT_SHAPE_REPRESENTATION"}


def refuse(record: int, fault: str) -> NoReturn:
    raise MalformedError(f"the file is damaged: #{record} {fault}")


class Records:
    """The numbered records of a file, in its order. Each is unique, and refers only to records that exist."""

    def __init__(self, text: bytes) -> None:
        if other := OTHER_FILE.search(text):
            name = other[1].decode(errors="replace")
            raise UnsupportedError(f"a part is kept in another file, {name}: export the assembly as one file")
        bare = STRING_OR_COMMENT.sub(lambda found: b"''" if found[1] else b"", text)
        self._content: dict[int, str] = {}
        for statement in bare.translate(None, b" \t\r\n").upper().decode("latin-1").split(";"):
            if record := RECORD.match(statement):
                if int(record[1]) in self._content:
                    refuse(int(record[1]), "is defined twice")
                self._content[int(record[1])] = record[2]
        self.numbers = list(self._content)
        self._of_kind: dict[str, list[int]] = {}
        for number, content in self._content.items():
            for kind in KEYWORD.findall(content):
                self._of_kind.setdefault(kind, []).append(number)
            for reference in self._references(number):
                if reference not in self._content:
                    refuse(number, f"refers to #{reference}, which is missing")
        self.solids = self._any_of(SOLIDS)
        representations = self._any_of(kind for kind in self._of_kind if kind.endswith("SHAPE_REPRESENTATION"))
        self._holders = {each for each in representations if not self.solids.isdisjoint(self._references(each))}

    def _references(self, number: int) -> list[int]:
        return [int(reference) for reference in REFERENCE.findall(self._content[number])]

    def _any_of(self, kinds: Iterable[str]) -> set[int]:
        return {number for kind in kinds for number in self._of_kind.get(kind, [])}

    def _reached_from(self, starts: set[int], through: set[int] | None = None) -> set[int]:
        reached, waiting = set(starts), list(starts)
        while waiting:
            new = set(self._references(waiting.pop())) - reached
            reached |= new
            waiting += new if through is None else new & through
        return reached

    def faces_of_solids(self) -> set[int]:
        shells = self._any_of(SHELLS)
        return self._reached_from(self.solids, through=shells) - shells - self.solids

    def uses_of_parts(self) -> set[int]:
        return self._any_of({"NEXT_ASSEMBLY_USAGE_OCCURRENCE"})

    def bearing_on_solids(self) -> set[int]:
        """The records that give the solids their shape, unit and place."""
        return self._reached_from(self.solids | self._holders | self._any_of(PLACING))

    def check_solids(self) -> None:
        if others := self._any_of(OTHER_SOLIDS):
            raise UnsupportedError(f"the solid #{min(others)} is not given by its faces: export it as a B-rep")
        units = self._any_of({"GLOBAL_UNIT_ASSIGNED_CONTEXT"})
        for holder in sorted(self._holders):
            context = self._references(holder)[-1]
            lengths = {unit for unit in self._references(context) if "LENGTH_UNIT(" in self._content[unit]}
            # Open CASCADE would take millimetres.
            if context not in units or len(lengths) != 1 or not self._is_based_on_metre(lengths):
                raise MalformedError(f"the shape #{holder} does not state one known unit of length")

    def _is_based_on_metre(self, unit: set[int]) -> bool:
        return any(".METRE.)" in self._content[each] for each in self._reached_from(unit))

    def check_placements(self) -> None:
        """Open CASCADE would drop a part whose placement is lost, or leave it at the origin."""
        placings = self._any_of({"CONTEXT_DEPENDENT_SHAPE_REPRESENTATION", "SHAPE_DEFINITION_REPRESENTATION"})
        placed = self._reached_from(placings, through=self._any_of({"PRODUCT_DEFINITION_SHAPE"}))
        if not self._any_of({"MAPPED_ITEM"}) and (unplaced := self.uses_of_parts() - placed):
            refuse(min(unplaced), "uses a part, but does not say where")
