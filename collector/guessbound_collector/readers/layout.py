"""Where a table's cells are: its delimiter and header, among titles, rules and footers."""

import csv
import re
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

from guessbound_collector.readers.hashes import looks_hashed, looks_salted
from guessbound_collector.readers.headers import role_of
from guessbound_collector.readers.numbers import is_numeric
from guessbound_collector.readers.refusal import Refusal
from guessbound_collector.readers.summary import Dropped, Summary
from guessbound_collector.readers.text import decode

Lines = Iterable[tuple[int, bytes]]
Sample = Sequence[tuple[int, bytes]]
KnownNames = Callable[[Sequence[str]], int]
"""Counts the cells of a row that are names of columns."""
Row = tuple[int, list[str]]

_DELIMITERS = ("\t", ";", "|", ",", ":", " ")
_NONE = "\0"  # Text holds no NUL, so this delimiter leaves each line whole.
_TITLE_LINES = 30
_SAMPLE_LINES = 200

_DRAWING = re.compile(r'[-=+|:,;"`\s─-╿]*')
_RULE = re.compile(r"--|==|──|```|-[\s,;|]-")
_FURNITURE = re.compile(
    r"""\s*+"?(?:
        \( [0-9,. ]+ \ (?:rows?|row\(s\)|Zeilen?|lignes?|filas?) [^()]* \)     # psql, sqlcmd
      | [0-9,]+ \ rows? \ (?:in\ set|selected|returned) .*                     # mysql, SQL*Plus
      | \#TYPE\ .* | sep=.                                                     # PowerShell, Excel
      | Changed\ database\ context\ .* | Completion\ time:\ .* | Time:\ [0-9].* | mysql:\ \[Warning\].*
    )"?[\s,;]*""",
    re.VERBOSE,
)
_SEPARATORS_ONLY = re.compile(r'[\s,;|"]*')
_GROUPED = re.compile(r"[1-9][0-9]{0,2}([, ][0-9]{3})*(\.0+)?|[0-9]+(,00?)?")
_TOTAL = re.compile(r"(grand |sub)?totals?:?|sum:?", re.IGNORECASE)


@dataclass(frozen=True)
class Layout:
    delimiter: str
    width: int
    header: tuple[str, ...] | None = None
    header_line: int = 0
    first_line: int = 0
    """Lines above this one are the header and titles."""
    boxed: bool = False
    """Each line starts and ends with the delimiter, as mysql and Markdown draw it."""
    quoted: bool = True
    starts: tuple[int, ...] = ()
    """Where each column begins, in a table that is aligned over dashes."""


def find_layout(
    sample: Sample, known_names: KnownNames, *, only_named: bool = False, one_column: bool = False
) -> Layout:
    """`only_named`: take no row for a header, or for a title, unless it has known names of columns.

    `one_column`: take `1,234` for one number wherever it can be.
    """
    layout = _find_delimiter(sample, known_names, one_column)
    rows = _tolerant_rows(sample[:_SAMPLE_LINES], layout)
    has_data = [_is_data(cells, layout.width) for _, cells in rows]
    start = has_data.index(True) if True in has_data[: _TITLE_LINES + 1] else len(rows)
    if only_named or sum(has_data) <= (len(rows) - start) / 2:
        return _words_layout(rows, layout, known_names)
    above = [(number, _as_header(cells, layout.width)) for number, cells in rows[:start]]
    # The nearest of equals: a title can be one of the known names too.
    number, header = max(above[::-1], key=lambda row: (known_names(row[1]), bool(row[1])), default=(0, ()))
    if not header or not (known_names(header) or all(header)):
        return replace(layout, first_line=rows[start][0])
    return replace(layout, header=header, header_line=number, first_line=number + 1)


def _words_layout(rows: list[Row], layout: Layout, known_names: KnownNames) -> Layout:
    """Where no number or hash marks the data, it starts at the first row with the table's shape."""
    for number, cells in rows:
        header = _as_header(cells, layout.width)
        if known_names(header) > (layout.width > 1 and not all(header)):
            return replace(layout, header=header, header_line=number, first_line=number + 1)
        if all(header or [""]) and not cells[0].startswith("#"):
            return replace(layout, first_line=number)
    return layout


def _as_header(cells: list[str], width: int) -> tuple[str, ...]:
    """Empty if the row has not the shape of one. numpy writes its header as a comment."""
    cells = cells[1:] if cells[0] == "#" and len(cells) == width + 1 else cells
    return tuple(cells[:width]) if _fits(cells, width) else ()


def sample_rows(sample: Sample, layout: Layout) -> list[list[str]]:
    """The well-formed data rows of the sample. The full read reports the others."""
    return [
        cells[: layout.width]
        for number, cells in _tolerant_rows(sample, layout)
        if number >= layout.first_line and _fits(cells, layout.width) and not _is_filler(cells, layout)
    ]


def data_rows(lines: Lines, layout: Layout, summary: Summary, *, regroup: bool = False) -> Iterator[Row]:
    """Each data row with exactly `layout.width` cells. `regroup`: a count may be split at its thousands."""
    for number, cells in _split(_body(lines, layout, summary), layout):
        if _is_filler(cells, layout):
            summary.dropped[Dropped.NOT_DATA] += 1
        elif len(cells) == layout.width:
            yield number, cells
        else:
            yield number, _mend(cells, layout, regroup, number)


def _body(lines: Lines, layout: Layout, summary: Summary) -> Iterator[tuple[int, str]]:
    for number, raw in lines:
        line = decode(raw)
        if number >= layout.first_line and not is_furniture(line):
            yield number, line
        elif number != layout.header_line and not _SEPARATORS_ONLY.fullmatch(line):
            summary.dropped[Dropped.NOT_DATA] += 1


def is_furniture(line: str) -> bool:
    if _DRAWING.fullmatch(line):
        return bool(_RULE.search(line) or _SEPARATORS_ONLY.fullmatch(line))
    return _FURNITURE.fullmatch(line) is not None


def _is_filler(cells: list[str], layout: Layout) -> bool:
    """A comment, a total, or the header again, as paging and joined files repeat it."""
    first = cells[0]
    if first.startswith("#") and (len(cells) != layout.width or first[1:2] in " #"):
        return not any(map(looks_hashed, cells))
    if len(cells) == 1:
        return cells == list(layout.header or ())
    if layout.header and first == layout.header[0] and tuple(cells) == layout.header[: len(cells)]:
        return True
    is_total = _TOTAL.fullmatch(first) and not (layout.header and role_of(layout.header[0]) == "password")
    return bool(is_total) and all(is_numeric(cell) or not cell for cell in cells[1:])


def _mend(cells: list[str], layout: Layout, regroup: bool, number: int) -> list[str]:
    width = layout.width
    if _fits(cells, width):
        return cells[:width]
    if regroup and width == 2 and (pair := _regrouped(cells, layout.delimiter)):
        return pair
    raise Refusal(f"has {len(cells)} field{'s' * (len(cells) != 1)} where the others have {width}", number)


def _regrouped(cells: list[str], delimiter: str) -> list[str] | None:
    """Two cells from more, where `1,234` was written unquoted and there is only one way to read the row."""

    def is_one(part: list[str]) -> bool:
        return len(part) == 1 or _GROUPED.fullmatch(",".join(part)) is not None

    cuts = range(1, len(cells)) if delimiter in ", " and len(cells) <= 8 else ()
    pairs = [
        [",".join(cells[:at]), ",".join(cells[at:])]
        for at in cuts
        if is_one(cells[:at]) and is_one(cells[at:])
    ]
    return pairs[0] if len(pairs) == 1 else None


def _fits(cells: list[str], width: int) -> bool:
    return len(cells) >= width and not any(cells[width:])


def _split(lines: Iterable[tuple[int, str]], layout: Layout) -> Iterator[Row]:
    """Rows, each with the number of the line that it starts on: a quoted cell can span several."""
    pending: list[tuple[int, str]] = []

    def feed() -> Iterator[str]:
        for number, line in lines:
            pending.append((number, line))
            yield _prepare(line, layout) + "\n"

    reader = csv.reader(
        feed(),
        delimiter=layout.delimiter,
        quoting=csv.QUOTE_MINIMAL if layout.quoted else csv.QUOTE_NONE,
        skipinitialspace=True,
        strict=True,
    )
    try:
        for cells in reader:
            number, line = pending[0]
            pending.clear()
            if layout.starts and len(cells) != layout.width:
                cells = _aligned(line, layout.starts) or cells
            yield number, [cell.strip() for cell in cells] or [""]
    except csv.Error:
        raise Refusal("has a quote that is not closed properly, or a stray CR", pending[0][0]) from None


def _prepare(line: str, layout: Layout) -> str:
    if layout.delimiter == " ":
        return line.replace("\t", " ").strip()
    if layout.delimiter == "|":
        line = line.replace("│", "|")
        return line.strip().removeprefix("|").removesuffix("|") if layout.boxed else line.rstrip(" ")
    return line.rstrip(" ")


def _aligned(line: str, starts: tuple[int, ...]) -> list[str] | None:
    """Cells by position, for a row with an empty cell or a space in one. No cut may fall inside a word."""
    if any(start < len(line) and line[start - 1] != " " != line[start] for start in starts[1:]):
        return None
    return [line[start:end] for start, end in pairwise((0, *starts[1:], len(line)))]


def _tolerant_rows(sample: Sample, layout: Layout) -> list[Row]:
    lines = [(number, line) for number, raw in sample if not is_furniture(line := decode(raw))]
    rows: list[Row] = []
    for _ in range(3):
        try:
            rows.extend(_split(lines, layout))
            break
        except Refusal as refusal:
            lines = [line for line in lines if line[0] > (refusal.line or 0)]
    return rows


def _find_delimiter(sample: Sample, known_names: KnownNames, one_column: bool) -> Layout:
    """The delimiter that cuts most lines into the same number of cells."""
    sample = sample[:_SAMPLE_LINES]
    lines = [decode(line) for _, line in sample]
    best, best_share = Layout(_NONE, 1), 0.0
    if _are_grouped_numbers(lines, one_column):
        return best
    for delimiter in _DELIMITERS:
        layout = _candidate(delimiter, lines)
        rows = [cells for _, cells in _tolerant_rows(sample, layout)]
        # Titles say nothing about the table, and in a short file they outnumber its rows.
        start = next((at for at, cells in enumerate(rows) if any(map(_is_datum, cells))), 0)
        body = [cells for cells in rows[start:] if not cells[0].startswith("#")]
        if not body:
            continue
        widths = Counter(map(len, body))
        if widths[2]:
            widths = Counter(2 if _regrouped(cells, delimiter) else len(cells) for cells in body)
        width = layout.width or widths.most_common(1)[0][0]
        share = widths[width] / len(body)
        named = any(len(cells) == width and known_names(cells) > 1 for cells in rows[:_TITLE_LINES])
        # Columns that a spreadsheet left empty at the right are no part of the table.
        used = max((at + 1 for cells in rows for at, cell in enumerate(cells[:width]) if cell), default=1)
        is_table = (width > 1 or layout.boxed) and share > 0.5
        if is_table and (score := share + named + any(map(_is_datum, body[0]))) > best_share + 0.3:
            best, best_share = replace(layout, width=used), score
    return best


def _are_grouped_numbers(lines: list[str], one_column: bool) -> bool:
    """`1,234` is one number, not two, beside a line with no comma or a group that starts with 0."""
    numbers = [line.strip() for line in lines if is_numeric(line.strip())]
    grouped = all(map(_GROUPED.fullmatch, numbers))
    settled = one_column or any(number.isdecimal() or re.search("[, ]0", number) for number in numbers)
    return grouped and settled and len(numbers) > len(lines) / 2


def _candidate(delimiter: str, lines: list[str]) -> Layout:
    if delimiter == "|":
        body = [line.strip() for line in lines if not is_furniture(line)]
        boxed = sum(line[0] in "|│" and line[-1] in "|│" for line in body) > len(body) / 2
        return Layout("|", 0, boxed=boxed, quoted=any('"|"' in line for line in body))
    if delimiter == " ":
        rule = next((line for line in lines[:_TITLE_LINES] if re.fullmatch(r" *-+( +-+)+ *", line)), "")
        starts = tuple(dashes.start() for dashes in re.finditer("-+", rule))
        return Layout(" ", len(starts), starts=starts)
    return Layout(delimiter, 0)


def _is_datum(cell: str) -> bool:
    return is_numeric(cell) or looks_hashed(cell) or looks_salted(cell)


def _is_data(cells: list[str], width: int) -> bool:
    """A title may mention a number, but it has no hash, and not the table's shape as well."""
    if cells[0].startswith("#"):
        return False
    if any(looks_hashed(cell) or looks_salted(cell) for cell in cells):
        return True
    numbers = sum(map(is_numeric, cells))
    return numbers == len(cells) or (numbers > 0 and _fits(cells, width))
