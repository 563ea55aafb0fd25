"""Placing tab-separated cells under their column names: by position, unless the tabs only line the text up."""

from collections.abc import Sequence

from inkmodel.files.columns.names import OWN_COLUMNS, canonical, holds_numbers, is_known_column
from inkmodel.files.raw_table import RawTable, parse_number, wrong_width_error


def split_run_together(names: list[str], cells: int) -> list[str]:
    """A header's cells, parted where a space stands for a tab. `Sample Name` is one name, and `CMYK_C CMYK_M` two.

    Where only some of a cell's words are field names, a row's number of `cells` decides.
    """

    def is_field(word: str) -> bool:
        return "_" in word and (holds_numbers(word) or canonical(word) in OWN_COLUMNS)

    loosely, surely = (
        [word for name in names for word in (name.split() if name and test(map(is_field, name.split())) else [name])]
        for test in (any, all)
    )
    return loosely if sum(map(bool, loosely)) == cells else surely


def is_note(row: Sequence[str], end: int) -> bool:
    """Whether the cells past the last column stand apart or are words. A number there may have been pushed out."""
    return not row[end] or (parse_number(row[end]) is None and parse_number(row[end - 1]) is not None)


def warn_of_notes(raw: RawTable, places: Sequence[int]) -> None:
    if places:
        more = f" and {len(places) - 1} more" if len(places) > 1 else ""
        raw.warn(f"cells under no column name, in {raw.unit} {places[0]}{more}, are taken as notes and left out.")


def by_position(raw: RawTable, header: list[str], rows: list[list[str]], packed: list[list[str]]) -> list[list[str]]:
    """Each row's cells under `raw.names`. Rows that hold only notes are dropped from `raw.places`.

    `header` is the line of names with its spacers, `rows` the cells between single tabs, and `packed` each row
    without its gaps.
    """
    slots = [index for index, name in enumerate(header) if name]
    width, end = len(slots), slots[-1] + 1
    if all(len(row) == width for row in packed) and _only_aligned(raw, slots, rows):
        return packed
    kept, places, noted = [], [], []
    for index, (row, words) in enumerate(zip(rows, packed, strict=True)):
        is_sheet = len(row) == len(header) > end  # a spreadsheet pads every line to the same length
        is_one_cell = sum(map(bool, row)) == 1 and len(words) == width
        if len(row) < end or is_one_cell or (not is_sheet and _is_indented(row, slots)):
            if len(words) != width:
                raise wrong_width_error(raw.place(index), len(words), width)
            cells = words
        else:
            cells = [row[slot] for slot in slots]
            if any(row[end:]) and all(cells) and not (is_sheet or is_note(row, end)):
                raise wrong_width_error(raw.place(index), len(words), width)
            if sum(map(bool, row)) > sum(map(bool, cells)):
                noted.append(raw.places[index])
        if any(cells):
            kept.append(cells)
            places.append(raw.places[index])
    warn_of_notes(raw, noted)
    raw.places = places
    return kept


def _is_indented(row: list[str], slots: list[int]) -> bool:
    filled = [index for index, cell in enumerate(row) if cell]
    return len(filled) == len(slots) and len({at - slot for at, slot in zip(filled, slots, strict=True)}) == 1


def _only_aligned(raw: RawTable, slots: list[int], rows: list[list[str]]) -> bool:
    """For rows that each have a value for every name: whether their positions make no sense."""
    numeric = [slot for slot, name in zip(slots, raw.names, strict=True) if is_known_column(name)]
    spacers = sorted(set(range(slots[-1])) - set(slots))
    misfits = after_text = 0
    for row in rows:
        if len(row) <= slots[-1]:
            misfits += 1
        elif (gap := next((slot for slot in slots if not row[slot]), None)) is not None and (
            any(row[slot] for slot in spacers) or any(not row[s] or parse_number(row[s]) is None for s in numeric)
        ):
            misfits += 1
            after_text += gap > 0 and parse_number(row[gap - 1]) is None
    # A few misfits among numbers are empty cells beside notes. Short names, though, take a second tab.
    aligned = misfits > len(rows) / 2 or 0 < misfits == after_text
    if aligned and any(len(row) > slots[-1] and all(row[slot] for slot in slots) for row in rows):
        raw.warn("its rows differ in their tabs, which are taken only to line the columns up. Check the values.")
    return aligned
