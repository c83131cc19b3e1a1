import io
import pickle
from contextlib import redirect_stdout

import pandas as pd
import pytest
from bs4 import BeautifulSoup

import rfcore as rf

LABELS = ["<script>alert(1)</script>", "$5 or $6", r"\(x\)", "R&D **now**"]


def test_labels_stay_text():
    rows = [(label, label, label, 1, 0) for label in LABELS]
    mdp = rf.MDP.from_outcomes(rows, 1, start=LABELS[0])
    page = BeautifulSoup(mdp.policy_table(range(4))._repr_html_(), "html.parser")
    assert [cell.text for cell in page.select("td")] == [x for x in LABELS for _ in range(2)]
    assert not page.select("script")
    assert all(text.count("$") < 2 and r"\(" not in text for text in page.strings)


def test_a_long_table_shows_its_ends_and_keeps_every_row():
    table = rf.Table(["n"], [[n] for n in range(1000)])
    assert table.column("n") == list(range(1000))
    assert "… 920 more" in repr(table) and repr(table).endswith("999")


def test_a_ragged_table_is_refused():
    with pytest.raises(ValueError, match="row 1 has 1 cells, not 2"):
        rf.Table(["a", "b"], [[1, 2], [3]])


@pytest.mark.parametrize("convert", [pd.DataFrame, rf.Table.to_pandas])
def test_a_table_becomes_a_dataframe(convert):
    columns, rows = ["β from", "mean", "mean"], [["a", 1 / 3, n] for n in range(100)]
    frame = convert(pickle.loads(pickle.dumps(rf.Table(columns, rows))))
    pd.testing.assert_frame_equal(frame, pd.DataFrame(rows, columns=columns))


@pytest.mark.parametrize(
    ("encoding", "shown"),
    [
        ("utf-8", ["β", "café→", "状"]),
        ("cp1252", ["beta", "café->", r"\u72b6"]),
        ("cp437", ["beta", "café->", r"\u72b6"]),
        ("ascii", ["beta", r"caf\xe9->", r"\u72b6"]),
    ],
)
def test_a_table_prints_in_any_code_page_and_stays_aligned(encoding, shown):
    table = rf.Table(["β", "n"], [["café→", 1], ["状", None]] + [["x", 3]] * 99)
    with redirect_stdout(io.TextIOWrapper(io.BytesIO(), encoding)) as stream:
        print(table, flush=True)
    lines = stream.buffer.getvalue().decode(encoding).splitlines()
    assert [line.split()[0] for line in lines[:3]] == shown
    assert len(set(map(len, lines))) == 1
