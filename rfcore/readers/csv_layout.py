"""Finding the header, the columns and the rows of outcomes in the text of a CSV file."""

import csv
import re
import sys
from collections.abc import Iterator
from typing import NamedTuple

from .._engine.models.from_rows import COLUMNS, COUNTERS, MEANINGS, NOTES, heading_key
from .spreadsheet import readings, tidy

MAX_TITLE_LINES = 1000

ADVICE = {
    "step|t|time|timestep|period|stage": (
        "For a model that changes with time, give MDP.from_outcomes a function of the step"
    ),
    "costs?|loss|penalty": "Subtract costs from the reward, so that more is better",
    "done|end|(is)?terminal|terminated|absorbing": (
        "To end the rewards, lead to a state with no rows and name it in terminal=[...]"
    ),
    "discount(factor)?|gamma|horizon|start": "Pass horizon, start and discount as arguments",
}


class Header(NamedTuple):
    """The line that names the columns."""

    line: int
    delimiter: str
    headings: list[str]
    places: list[int]  # where each of COLUMNS is


def split_lines(text: str) -> list[str]:
    """The lines of a file. Lines pasted into one column of a sheet are saved in quotes: undo it."""
    lines = text.split("\n")
    if all(re.fullmatch(r'("([^"]|"")*+")?', line) for line in lines):
        return [line[1:-1].replace('""', '"') for line in lines]
    return lines


def find_header(lines: list[str]) -> Header:
    """The first line that names all five columns. What comes above it is a title."""
    declared = re.fullmatch(r'"?sep=([^"])"?\s*', lines[0], re.IGNORECASE)
    closest, complaint = 1, "no line names the columns"
    for number, line in enumerate(lines[:MAX_TITLE_LINES], 1):
        if not re.search("[a-df-zA-DF-Z]", line[:10_000]):
            continue  # nothing but numbers, and there may be thousands
        for delimiter in declared[1] if declared else ",;\t| ":
            # NumPy's savetxt puts "# " before the header.
            headings = _split(line.removeprefix("# ") if delimiter == " " else line, delimiter)
            named = [MEANINGS.get(heading_key(heading)) for heading in headings]
            missing = [column for column in COLUMNS if column not in named]
            if not missing:
                header = Header(number, delimiter, headings, [named.index(c) for c in COLUMNS])
                _check_title(lines, header)
                return header
            if len(COLUMNS) - len(missing) > closest:
                closest = len(COLUMNS) - len(missing)
                complaint = f"line {number}: the header has no column for {' or '.join(missing)}"
                complaint += "".join(_advice(heading) for heading in headings)
    raise ValueError(f"{complaint}. A header looks like this: {','.join(COLUMNS)}")


def outcome_cells(
    lines: list[str], header: Header, ignore: list[str]
) -> Iterator[tuple[int, list[str]]]:
    """For each outcome, its line and its five cells in the order of COLUMNS."""
    ignored, width = {tidy(name).casefold() for name in ignore}, len(header.headings)
    others = {
        i: heading_key(heading)
        for i, heading in enumerate(header.headings)
        if i not in header.places and heading.casefold() not in ignored
    }
    notes = [i for i, key in others.items() if NOTES.fullmatch(key)]
    spare = [
        i
        for i, key in others.items()
        if i not in notes
        and key not in COUNTERS
        and (key.rstrip("0") not in ("", "unnamed") or i > min(header.places))
    ]
    for line, cells in _records(lines, header):
        cells += [""] * (width - len(cells))
        five = [sys.intern(cells[i]) for i in header.places]  # a repeated name is stored once
        if not (all(five) and five[3][0].isdigit()) and _is_decoration(cells, five, header):
            continue
        if header.delimiter == "," and (after := header.places[4] + 1) in notes:
            _check_spill(line, five[4], header.headings[after], cells[after])
        for i in [*spare, *range(width, len(cells))]:
            if cells[i]:
                _check_spare(line, header, header.headings[i] if i < width else "", cells[i])
        if "" in five:
            advice = "" if any(five[1:]) else ", and a state with no actions goes in terminal=[...]"
            raise ValueError(
                f"line {line}: the {list(COLUMNS)[five.index('')]} is missing from "
                f"{lines[line - 1][:80]!r}. Each row needs all five cells, separated by "
                f"{header.delimiter!r}. A line of notes needs # in front{advice}"
            )
        yield line, five


def _is_decoration(cells: list[str], five: list[str], header: Header) -> bool:
    """Whether a row is blank, a ruled line, a # comment, the totals or the header over again."""
    filled = [cell for cell in cells if cell]
    return (
        not any(five)
        or not re.search(r"\w", "".join(cells))
        or (filled[0].startswith("#") and not (readings(five[3]) or readings(five[4])))
        or (filled[0].casefold() in ("total", "totals", "sum") and five[:3].count("") >= 2)
        or five == [header.headings[i] for i in header.places]
    )


def _records(lines: list[str], header: Header) -> Iterator[tuple[int, list[str]]]:
    """The rows below the header. A quoted cell may run over several lines."""
    below = (line + "\n" for line in lines[header.line :])
    reader = csv.reader(below, delimiter=header.delimiter, skipinitialspace=True)
    line = header.line + 1
    try:
        for cells in reader:
            last = header.line + reader.line_num
            if last > line:  # make sure that the quoted text has swallowed no rows
                swallowed = (part for cell in cells for part in cell.split("\n")[1:])
                if any(_is_outcome(part, header) for part in swallowed):
                    raise csv.Error
            yield line, [tidy(cell) for cell in cells]
            line = last + 1
    except csv.Error:
        raise ValueError(
            f'line {line}: a quotation mark (") is not closed, or a cell is far too long'
        ) from None


def _check_spare(line: int, header: Header, heading: str, cell: str) -> None:
    """Refuse a cell outside the five columns, unless it is a remark in the margin."""
    if heading:
        twin = MEANINGS.get(heading_key(heading))
        problem = f"is a second column for the {twin}" if twin else "might change the model"
        raise ValueError(
            f"line {header.line}: the column {heading!r} {problem} (line {line} has {cell[:40]!r})"
            f"{_advice(heading)}. To leave it out, pass ignore={[heading]!r}"
        )
    if cell[0].isdigit() or readings(cell):
        raise ValueError(
            f"line {line}: the cell {cell[:40]!r} is under no heading. If a number or a name "
            f"holds a {header.delimiter!r}, put it in double quotes"
        )


def _check_spill(line: int, reward: str, heading: str, note: str) -> None:
    """Refuse a note that may be the end of a reward such as 2,5 or 1,200, typed without quotes."""
    if re.fullmatch(r"\d+(\.\d+)?\W*", note) and readings(joined := f"{reward},{note}"):
        raise ValueError(
            f"line {line}: if the reward is {joined}, put it in double quotes. If {note!r} is a "
            f"note, pass ignore={[heading]!r}"
        )


def _check_title(lines: list[str], header: Header) -> None:
    for number, line in enumerate(lines[: header.line - 1], 1):
        if _is_outcome(line, header):
            raise ValueError(
                f"line {number}: an outcome comes above the header, line {header.line}"
            )


def _is_outcome(line: str, header: Header) -> bool:
    cells = _split(line, header.delimiter)
    five = [cells[i] for i in header.places if i < len(cells) and cells[i]]
    return len(five) == 5 and bool(readings(five[3]) and readings(five[4]))


def _split(line: str, delimiter: str) -> list[str]:
    cells = next(csv.reader([line[:10_000]], delimiter=delimiter, skipinitialspace=True))
    return [tidy(cell) for cell in cells]


def _advice(heading: str) -> str:
    return "".join(
        f". {text}" for keys, text in ADVICE.items() if re.fullmatch(keys, heading_key(heading))
    )
