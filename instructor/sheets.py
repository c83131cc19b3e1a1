"""Files that are replaced whole or not at all, and CSV files that the instructor also edits."""

import csv
import hashlib
import io
import itertools
import json
import locale
import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path

SAVE_AS = 'save it as "CSV UTF-8"'
WORKBOOKS = ".xlsx", ".xls", ".ods", ".numbers"


def digest(*things: object) -> str:
    """A short name for some data. It starts with a letter, so that a spreadsheet leaves it be."""
    return "k" + hashlib.sha256(json.dumps(things).encode()).hexdigest()[:12]


def file_name(student: str) -> str:
    """A name that any system allows, and that no other student has."""
    name = re.sub(r'[<>:"/\\|?*\x00-\x1f]', "_", student).strip(" .").encode()[:120]
    safe = name.decode(errors="ignore")
    is_device = re.fullmatch(r"(?i)(con|prn|aux|nul|com\d|lpt\d)(\..*)?", safe)
    return safe if safe == student and not is_device else f"{digest(student)}-{safe}"


def save(path: Path, text: str | bytes, encoding: str = "utf-8") -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    draft = path.with_name(f".{path.name}.draft")
    draft.write_bytes(text if isinstance(text, bytes) else text.encode(encoding, errors="replace"))
    try:
        draft.replace(path)
    except PermissionError:
        draft.unlink()
        raise ValueError(f"{path} cannot be replaced: close it, and run this again") from None


@contextmanager
def undone_on_failure(*paths: Path) -> Iterator[None]:
    """Put these files back as they were, unless the whole block runs."""
    before = {path: path.read_bytes() for path in paths if path.exists()}
    try:
        yield
    except BaseException:
        for path, content in before.items():
            if path.read_bytes() != content:
                save(path, content)
        raise


def as_cell(value: str | float) -> str | float:
    """Write 4.0 as 4, and keep a spreadsheet from taking text for a formula."""
    if not isinstance(value, str):
        return int(value) if value == int(value) else value
    return f"'{value}" if value.lstrip().startswith(("=", "+", "-", "@")) else value


def from_cell(text: str) -> str:
    """The text that `as_cell` was given."""
    return text[1:] if as_cell(text[1:]) == text else text


def read_lines(path: Path) -> tuple[list[list[str]], str, str]:
    """The cells, delimiter and encoding of a CSV file, as any spreadsheet may have saved it."""
    content = path.read_bytes()
    if content.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        raise ValueError(f"{path} is a workbook, such as an .xlsx, and no CSV file: {SAVE_AS}")
    encoding = _encoding(content)
    if encoding == "mac_roman":
        raise ValueError(f"{path} seems to be in Mac Roman, which garbles accents: {SAVE_AS}")
    text = content.decode(encoding, errors="replace")
    if hint := re.match(r'"?sep=(.)"?[,;\t]*(?:\r\n|\r|\n)', text):  # Excel reads such a line.
        delimiter, text = hint[1], text[hint.end() :]
    else:
        delimiter = max(",;\t", key=re.split(r"[\r\n]", text, maxsplit=1)[0].count)
    csv.field_size_limit(max(len(text), csv.field_size_limit()))  # Moodle exports whole essays.
    try:
        lines = list(csv.reader(io.StringIO(text, newline=""), delimiter=delimiter))
    except csv.Error as error:
        raise ValueError(f"{path} cannot be read: {error}") from None
    return lines or [[]], delimiter, encoding


def _encoding(content: bytes) -> str:
    """If it is not Unicode, the file does not say. The wrong guess turns "Très" into "TrËs"."""
    if content.startswith((b"\xff\xfe", b"\xfe\xff")):
        return "utf-16"
    with suppress(UnicodeDecodeError):
        return "utf-8-sig" if content.decode().startswith("\ufeff") else "utf-8"
    local = locale.getencoding().lower()
    if "utf" not in local and local != "cp1252":
        return local

    def oddness(encoding: str) -> int:
        text = content.decode(encoding, errors="replace")
        return sum(not (c.isascii() or c.islower() or c in "‘’“”–—…«»°\xa0") for c in text)

    is_old_mac = b"\r" in content and b"\r\n" not in content  # Such line ends settle a tie.
    return min(["mac_roman", "cp1252"] if is_old_mac else ["cp1252", "mac_roman"], key=oddness)


def _table(lines: list[list[str]]) -> tuple[list[str], list[dict[str, str]]]:
    columns: list[str] = []
    for at in range(max(map(len, lines))):
        name = lines[0][at] if at < len(lines[0]) else ""
        columns.append(name if name and name not in columns else f"{name} (column {at + 1})")
    return columns, [dict(zip(columns, line, strict=False)) for line in lines[1:] if any(line)]


class Sheet:
    """A CSV file whose rows are known by their `id`. `history` keeps each earlier version of it.

    `notices` has what the instructor should be told about it.
    """

    def __init__(self, path: Path, history: Path) -> None:
        self.path, self.history = path, history
        self.notices: list[str] = []
        lines, _, encoding = read_lines(path) if path.exists() else ([[]], ",", "utf-8")
        self.columns, self.rows = _table(lines)
        if not encoding.startswith("utf"):
            self.notices.append(
                f"{path} was not in UTF-8, and was read as {encoding}. Check the accents and "
                f"symbols that you typed, and next time {SAVE_AS}."
            )
        for book in filter(Path.exists, map(path.with_suffix, WORKBOOKS)):
            if book == path:
                continue
            if not path.exists() or book.stat().st_mtime > path.stat().st_mtime:
                raise ValueError(
                    f"{book} is newer than {path.name}, and only the CSV file is read: {SAVE_AS} "
                    f"over {path.name}, or move it away"
                )
            self.notices.append(f"{book} is not read: only what you save in {path.name} counts.")
        if self.columns and "id" not in self.columns:
            raise ValueError(f"{path} has lost its column 'id': put it back, or move the file")
        self.now: dict[str, dict[str, str]] = {}
        for row in self.rows:
            if row.get("id") and self.now.setdefault(row["id"], row) is not row:
                raise ValueError(f"{path} has two rows with the id {row['id']}: keep one")

    def cell(self, key: str, column: str) -> str:
        return self.now.get(key, {}).get(column, "")

    def number(self, key: str, column: str, whose: str, low: float, high: float) -> float | None:
        """A mark that may have been typed, with a decimal point or a comma."""
        if not (text := self.cell(key, column).strip()):
            return None
        with suppress(ValueError):
            if low <= (value := float(text.replace(",", ".").replace("−", "-"))) <= high:
                return value
        raise ValueError(
            f"{self.path}: {column} for {whose} is {text!r}, not a number from {low:g} to {high:g}"
        )

    def move(self, moves: Sequence[tuple[str, str]], theirs: Sequence[str]) -> None:
        """Give what was typed in some rows to others, given pairs of an old and a new id.

        If two rows are to become one, the first wins. The other stays in the sheet, with no id.
        """
        leaving = [(self.now.pop(old), new) for old, new in moves if old in self.now and old != new]
        for row, new in leaving:
            there = self.now.get(new)
            if not self._is_edited(row, theirs):
                self.rows.remove(row)
            elif there and self._is_edited(there, theirs):
                row["id"] = ""
                self.notices.append(
                    f"{self.path}: the rows of {row.get('student')} and {there.get('student')} are "
                    "now one student's, and you typed in both. The first is kept at the end of the "
                    "sheet, and does not count."
                )
            else:
                self.rows = [each for each in self.rows if each is not there]
                row["id"], self.now[new] = new, row

    def added(self, columns: Sequence[str]) -> list[str]:
        """The columns that the instructor added to ours."""
        return [column for column in self.columns if column not in columns]

    def write(self, columns: Sequence[str], rows: list[dict], theirs: Sequence[str] = ()) -> None:
        """Write our rows, and keep the columns and rows that the instructor added.

        Cells in those, and in the columns `theirs`, are written back as they were typed.
        """
        added = self.added(columns)
        kept, ours = [*theirs, *added], {row["id"] for row in rows}
        merged: list[dict] = [
            {column: self.cell(row["id"], column) for column in kept}
            | {column: as_cell(value) for column, value in row.items()}
            for row in rows
        ]
        left = [row for row in self.rows if row.get("id") not in ours if self._is_edited(row, kept)]
        if names := sorted({row.get("student", "") for row in left if row.get("id")} - {""}):
            self.notices.append(
                f"{self.path} ends with rows that you typed in, and that do not count now: "
                f"{'; '.join(names)}."
            )
        text = io.StringIO()
        writer = csv.DictWriter(text, [*columns, *added], quoting=csv.QUOTE_NONNUMERIC)
        writer.writeheader()
        writer.writerows(merged + left)
        self._back_up()
        save(self.path, text.getvalue(), "utf-8-sig")

    def _is_edited(self, row: dict[str, str], theirs: Sequence[str]) -> bool:
        """Whether a row holds anything of the instructor's."""
        is_typed = row.get("code_points", "") != row.get("autograded", "")
        return not row.get("id") or is_typed or any(map(row.get, theirs))

    def _back_up(self) -> None:
        kept = {path.read_bytes() for path in self.history.glob("*.csv")}
        if self.path.exists() and (content := self.path.read_bytes()) not in kept:
            names = (self.history / f"{self.path.stem}-{n}.csv" for n in itertools.count(1))
            next(name for name in names if not name.exists()).write_bytes(content)
