"""Pack what a student needs, and no assignment's solution: python -m tools.archive FILE.zip"""

import sys
import zipfile
from pathlib import Path

ROOT = Path(__file__).parents[1]
NAME = "risk-sensitive-planning"
# A list of what goes in, so that a new folder stays out until someone decides otherwise.
# tests/assignments must stay out: it holds wrong answers that are close to the right ones.
PATTERNS = [
    *(f"book/{folder}*.{kind}" for folder in ("", "appendix/", "assignments/")
      for kind in ("ipynb", "md")),
    *(f"rfcore/**/*.{kind}" for kind in ("py", "typed", "mplstyle", "js", "css")),
    *(f"tests/{folder}*.{kind}"
      for folder in ("", "engine/*/", "pictures/", "properties/", "readers/", "solvers/")
      for kind in ("py", "json", "csv")),
    "book/_static/*.png",
    "pyproject.toml",
    "environment.yml",
    "requirements/book.txt",
    "tools/__init__.py",
    "tools/quiet.py",
]  # fmt: skip
RENAMED = {"start.py": "tools/start.py", "README.md": "book/appendix/setup.md"}


def files(root: Path = ROOT) -> dict[str, Path]:
    """Map each name in the archive to the file that it is a copy of."""
    paths = {path for pattern in PATTERNS for path in root.glob(pattern)}
    names = {path.relative_to(root).as_posix(): path for path in paths}
    names |= {name: root / path for name, path in RENAMED.items() if (root / path).exists()}
    return {name: names[name] for name in sorted(names) if "/." not in name}


def write(target: Path, root: Path = ROOT) -> Path:
    """Write the archive. The same sources give the same bytes."""
    with zipfile.ZipFile(target, "w") as archive:
        for name, path in files(root).items():
            entry = zipfile.ZipInfo(f"{NAME}/{name}")
            entry.external_attr = 0o100644 << 16
            archive.writestr(entry, path.read_bytes(), zipfile.ZIP_DEFLATED)
    return target


if __name__ == "__main__":
    if len(sys.argv) != 2 or not sys.argv[1].endswith(".zip"):
        sys.exit(__doc__)
    print(write(Path(sys.argv[1])))
