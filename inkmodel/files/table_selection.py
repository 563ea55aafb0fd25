"""Selecting the table to read from a file that holds several."""

from dataclasses import replace

from inkmodel.errors import InputError
from inkmodel.files import metadata
from inkmodel.files.columns.identify import identify_columns
from inkmodel.files.combine import join
from inkmodel.files.interpret import interpret
from inkmodel.files.options import ReadOptions
from inkmodel.files.raw_table import RawTable
from inkmodel.spelling import option
from inkmodel.table import Table


def main_tables(tables: list[RawTable], options: ReadOptions) -> list[RawTable]:
    """The tables that hold patches. Argyll's further tables hold calibration curves and spacer colours."""
    if len(tables) > 1 and tables[0].format.startswith("Argyll"):
        return [
            replace(tables[0], notes=[*tables[0].notes, f"tables: the first of {len(tables)}; see {option('table')}"])
        ]
    return tables[:1] if len(tables) == 1 else [raw for raw in tables if _has_patches(raw, options)] or tables[:1]


def _has_patches(raw: RawTable, options: ReadOptions) -> bool:
    column_map = identify_columns(raw, options.ink_columns)
    return bool(len(raw) and (column_map.amounts or column_map.has_colour or column_map.hex is not None))


def stated_conditions(tables: list[RawTable]) -> list[str]:
    """The tables' measurement conditions. An empty string stands for readings that state none."""
    stated = [("/".join(metadata.conditions(raw)), raw) for raw in tables]
    return sorted({condition for condition, raw in stated if condition or identify_columns(raw).has_colour})


def select_table(tables: list[RawTable], options: ReadOptions) -> Table:
    source = tables[0].source
    if options.table:
        if options.table > len(tables):
            raise InputError(f"{source}: has no table {options.table}, only {len(tables)}. Correct {option('table')}.")
        return interpret(tables[options.table - 1], options)
    candidates = main_tables(tables, options)
    if len(candidates) > 1:
        candidates = _of_condition(candidates, options)
    first, *rest = candidates
    if not rest:
        return interpret(first, options)
    if all(raw.names == first.names for raw in rest):
        return _join_pages(candidates, options)
    if len(rest) == 1:
        column_maps = [identify_columns(raw, options.ink_columns) for raw in candidates]
        halves = {
            (bool(column_map.amounts), column_map.has_colour): raw
            for column_map, raw in zip(column_maps, candidates, strict=True)
        }
        if halves.keys() == {(True, False), (False, True)}:
            patches, readings = interpret(halves[True, False], options), interpret(halves[False, True], options)
            table = join(patches, readings)
            return replace(table, source=source, warnings=patches.warnings + readings.warnings + table.warnings)
    table = interpret(first, options)
    warning = (
        f"{source}: holds {len(candidates)} tables of patches, and the first is read. "
        f"Pick another with {option('table')}."
    )
    return replace(table, warnings=(*table.warnings, warning))


def _of_condition(tables: list[RawTable], options: ReadOptions) -> list[RawTable]:
    stated = stated_conditions(tables)
    if len(stated) < 2:
        return tables
    if options.condition not in stated:
        listed = " and ".join(condition or "no stated condition" for condition in stated)
        names = ["table"] if "/" in listed else ["condition"] if all(stated) else ["condition", "table"]
        remedy = " or ".join(map(option, names))
        raise InputError(f"{tables[0].source}: holds readings under {listed}. Pick one with {remedy}.")
    return [raw for raw in tables if stated_conditions([raw]) in ([], [options.condition])]


def _join_pages(tables: list[RawTable], options: ReadOptions) -> Table:
    """Tables with the same columns and no ID in common are the pages of one chart."""
    first = tables[0]
    whole = replace(
        first,
        columns=[[cell for raw in tables for cell in raw.text(index)] for index in range(len(first.names))],
        places=[place for raw in tables for place in raw.places],
        warnings=[warning for raw in tables for warning in raw.warnings],
    )
    column = identify_columns(first, options.ink_columns).id
    if column is None or len(set(whole.text(column))) < len(whole):
        raise InputError(
            f"{first.source}: holds {len(tables)} tables with the same columns, which may be pages of one chart "
            f"or repeats of it. Pick one with {option('table', 1)}, {option('table', 2)} and so on."
        )
    whole.warn(f"its {len(tables)} tables are read as pages of one chart. Pick a single one with {option('table')}.")
    return interpret(whole, options)
