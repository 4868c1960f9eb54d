"""What a STEP file says that it holds, read without Open CASCADE so that its work can be checked."""

from __future__ import annotations

import math
import re
from collections.abc import Iterable
from typing import NoReturn

import numpy as np

from palpate._errors import MalformedError, UnsupportedError

STRING_OR_COMMENT = re.compile(rb"('[^']*')|/\*.*?(?:\*/|\Z)", re.DOTALL)
RECORD = re.compile(r"#(\d{1,18})=(.*)")
KEYWORD = re.compile(r"(?<!\w)([A-Z]\w*)\(")
REFERENCE = re.compile(r"#(\d{1,18})")
OTHER_FILE = re.compile(rb"DOCUMENT_FILE\s*\(\s*'([^']*\.(?:step|stp|stpz|p21))'", re.IGNORECASE)

SOLIDS = {"MANIFOLD_SOLID_BREP", "BREP_WITH_VOIDS", "FACETED_BREP"}
OTHER_SOLIDS = {"CSG_SOLID", "EXTRUDED_AREA_SOLID", "REVOLVED_AREA_SOLID", "SOLID_REPLICA", "SWEPT_DISK_SOLID"}
SHELLS = {"CLOSED_SHELL", "OPEN_SHELL", "ORIENTED_CLOSED_SHELL"}
OPERATOR = re.compile(r"OPERATOR_3D\(.*,(#\d+|\$),(#\d+|\$),#\d+,([^,]+),(#\d+|\$)\)")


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
        self._placings = self._any_of({"CONTEXT_DEPENDENT_SHAPE_REPRESENTATION"})
        self._shapes = self._any_of(kind for kind in self._of_kind if kind.endswith("SHAPE_REPRESENTATION"))
        self._shapes -= self._placings
        self._holders = {each for each in self._shapes if not self.solids.isdisjoint(self._references(each))}

    def _references(self, number: int) -> list[int]:
        return [int(reference) for reference in REFERENCE.findall(self._content[number])]

    def _any_of(self, kinds: Iterable[str]) -> set[int]:
        return {number for kind in kinds for number in self._of_kind.get(kind, [])}

    def _reached_from(self, starts: set[int], through: set[int] | None = None) -> set[int]:
        """Follows references. Given `through`, it goes on only from the starts and from those records."""
        reached, waiting = set(starts), list(starts)
        while waiting:
            new = set(self._references(waiting.pop())) - reached
            reached |= new
            waiting += new if through is None else new & through
        return reached

    def faces_of_solids(self) -> set[int]:
        shells = self._any_of(SHELLS)
        return self._reached_from(self.solids, through=shells) - shells - self.solids

    def bearing_on_solids(self) -> set[int]:
        """The records that give the solids their form, unit and place."""
        contexts = {self._references(holder)[-1] for holder in self._holders}
        return self._reached_from(self.solids | contexts) | self._placing_solids()

    def _placing_solids(self) -> set[int]:
        mapped = {each for each in self._any_of({"MAPPED_ITEM"}) if self._content[each].startswith("MAPPED_ITEM")}
        mapped &= self._reached_from(self._shapes, through=set())
        # Shapes and products also hold annotations, whose faults do no harm.
        owners = self._any_of(kind for kind in self._of_kind if kind.endswith(("REPRESENTATION", "_SHAPE")))
        reached = self._reached_from(self._placings | mapped, through=self._content.keys() - owners)
        return (reached - owners) | self._placings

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
        """Open CASCADE would drop or misplace a part whose links are lost, and it misreads mirrors and scales."""
        definitions, placing = self._any_of({"SHAPE_DEFINITION_REPRESENTATION"}), self._placing_solids()
        defined = self._reached_from(self._placings | definitions, through=self._any_of({"PRODUCT_DEFINITION_SHAPE"}))
        unplaced = self._any_of({"NEXT_ASSEMBLY_USAGE_OCCURRENCE"}) - defined
        if unplaced and placing.isdisjoint(self._any_of({"MAPPED_ITEM"})):
            refuse(min(unplaced), "uses a part, but does not say where")
        links = self._any_of({"SHAPE_REPRESENTATION_RELATIONSHIP"})
        owned = self._reached_from(definitions | (links - placing), through=set())
        if orphans := (self._reached_from(links & placing, through=set()) & self._shapes) - owned:
            refuse(min(orphans), "is a shape in the assembly, but belongs to no part")
        for vector in sorted(placing & self._any_of({"DIRECTION", "CARTESIAN_POINT"})):
            values = self._numbers_in(vector)
            if not all(map(math.isfinite, values)) or (self._content[vector].startswith("DIR") and not any(values)):
                refuse(vector, "places a part, but is no usable point or direction")
        for operator in sorted(placing & self._any_of({"CARTESIAN_TRANSFORMATION_OPERATOR_3D"})):
            if not self._is_rigid(operator):
                cause = f"#{operator} mirrors or scales a part: export that copy as a part of its own"
                raise UnsupportedError(cause)

    def _numbers_in(self, vector: int) -> list[float]:
        try:
            return [float(number) for number in self._content[vector].rstrip(")").rpartition("(")[2].split(",")]
        except ValueError:
            refuse(vector, "cannot be read")

    def _is_rigid(self, operator: int) -> bool:
        fields = OPERATOR.search(self._content[operator])
        if fields is None:
            refuse(operator, "cannot be read")
        x, y, scale, z = fields.groups()
        axes = np.eye(3)
        for axis, reference in zip(axes, (x, y, z), strict=True):
            if reference != "$":
                axis[:] = self._numbers_in(int(reference[1:]))
        return bool(np.linalg.det(axes) > 0) and (scale == "$" or float(scale) == 1)
