"""Turns the solids of a STEP file into triangles. Use `Model.load`, or `python -m palpate.step --help`."""

__all__: list[str] = []
