"""Which of a file's tables is meant."""

from dataclasses import replace

from inkmodel.errors import InputError
from inkmodel.files import facts
from inkmodel.files.cells import Cells
from inkmodel.files.combine import join
from inkmodel.files.interpret import interpret
from inkmodel.files.layout import layout_of
from inkmodel.files.reading import Reading
from inkmodel.table import Table


def main_tables(tables: list[Cells], reading: Reading) -> list[Cells]:
    """The tables that hold patches. Argyll's further tables hold calibration curves and spacer colours."""
    if len(tables) > 1 and tables[0].format.startswith("Argyll"):
        return [replace(tables[0], notes=[*tables[0].notes, f"tables: the first of {len(tables)}; see --table"])]
    return tables[:1] if len(tables) == 1 else [cells for cells in tables if _has_patches(cells, reading)] or tables[:1]


def _has_patches(cells: Cells, reading: Reading) -> bool:
    layout = layout_of(cells, reading.ink_columns)
    return bool(len(cells) and (layout.amounts or layout.has_colour))


def stated_conditions(tables: list[Cells]) -> list[str]:
    """The conditions that the tables are under. An empty one stands for readings that state none."""
    stated = [("/".join(facts.conditions(cells)), cells) for cells in tables]
    return sorted({condition for condition, cells in stated if condition or layout_of(cells).has_colour})


def choose(tables: list[Cells], reading: Reading) -> Table:
    source = tables[0].source
    if reading.table:
        if reading.table > len(tables):
            raise InputError(f"{source}: has no table {reading.table}, only {len(tables)}. Correct --table.")
        return interpret(tables[reading.table - 1], reading)
    candidates = main_tables(tables, reading)
    if len(candidates) > 1:
        candidates = _of_condition(candidates, reading)
    first, *rest = candidates
    if not rest:
        return interpret(first, reading)
    if all(cells.names == first.names for cells in rest):
        return _pages(candidates, reading)
    if len(rest) == 1:
        layouts = [layout_of(cells, reading.ink_columns) for cells in candidates]
        halves = {
            (bool(layout.amounts), layout.has_colour): cells for layout, cells in zip(layouts, candidates, strict=True)
        }
        if halves.keys() == {(True, False), (False, True)}:
            patches, readings = interpret(halves[True, False], reading), interpret(halves[False, True], reading)
            table = join(patches, readings)
            return replace(table, source=source, warnings=patches.warnings + readings.warnings + table.warnings)
    table = interpret(first, reading)
    warning = f"{source}: holds {len(candidates)} tables of patches, and the first is read. Pick another with --table."
    return replace(table, warnings=(*table.warnings, warning))


def _of_condition(tables: list[Cells], reading: Reading) -> list[Cells]:
    stated = stated_conditions(tables)
    if len(stated) < 2:
        return tables
    if reading.condition not in stated:
        listed = " and ".join(condition or "no stated condition" for condition in stated)
        remedy = "--condition" if all(stated) else "--condition or --table"
        raise InputError(f"{tables[0].source}: holds readings under {listed}. Pick one with {remedy}.")
    return [cells for cells in tables if stated_conditions([cells]) in ([], [reading.condition])]


def _pages(tables: list[Cells], reading: Reading) -> Table:
    """Tables with the same columns and no ID in common are the pages of one chart."""
    first = tables[0]
    whole = replace(
        first,
        columns=[[cell for cells in tables for cell in cells.text(index)] for index in range(len(first.names))],
        places=[place for cells in tables for place in cells.places],
        warnings=[warning for cells in tables for warning in cells.warnings],
    )
    column = layout_of(first, reading.ink_columns).id
    if column is None or len(set(whole.text(column))) < len(whole):
        raise InputError(
            f"{first.source}: holds {len(tables)} tables with the same columns, which may be pages of one chart "
            "or repeats of it. Pick one with --table 1, --table 2 and so on."
        )
    whole.warn(f"its {len(tables)} tables are read as pages of one chart. Pick a single one with --table.")
    return interpret(whole, reading)
