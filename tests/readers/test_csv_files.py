"""A file as a spreadsheet saves it reads as the clean one does, and mistakes name their line."""

import gzip
import io
import zipfile
from collections import Counter

import numpy as np
import pytest

import rfcore as rf
from rfcore import spreadsheet

pytestmark = pytest.mark.filterwarnings("error")

HEADER = "state,action,next_state,probability,reward\n"
ROWS = [
    ("café", "wait", "café", 0.75, 1250.5),
    ("café", "wait", "Zürich", 0.25, -2.25),
    ("café", "sell", "closed", 1, 12000),
    ("Zürich", "wait", "Zürich", 0.5, 1),
    ("Zürich", "wait", "Zürich", 0.5, 3),
]
CLEAN = HEADER + "".join(",".join(map(str, row)) + "\n" for row in ROWS)
EUROPEAN = CLEAN.replace(",", ";").replace(".", ",")


def read(content, start="café", terminal=("closed",), **options):
    stream = io.BytesIO(content) if isinstance(content, bytes) else io.StringIO(content)
    return rf.read_csv(stream, 2, start, terminal=terminal, **options)


def read_rows(body, start="s", **options):
    return read(HEADER + body, start, options.pop("terminal", ()), **options)


def rows_of(mdp):
    return [
        (state, action, *outcome)
        for state in mdp.states
        if state not in mdp.terminal
        for action in mdp.available(0, state)
        for outcome in mdp.outcomes(0, state, action)
    ]


def each_line(change, text=CLEAN):
    return "".join(change(i, line) + "\n" for i, line in enumerate(text.splitlines()))


def with_column(heading, cell):
    return each_line(lambda i, line: f"{line},{cell if i else heading}")


SAVED = {
    "clean": CLEAN,
    **{name: CLEAN.encode(name) for name in ["utf-8", "utf-8-sig", "utf-16", "utf-32"]},
    **{name: CLEAN.encode(name) for name in ["utf-16-le", "utf-16-be"]},
    "windows lines": CLEAN.replace("\n", "\r\n"),
    "mac lines": CLEAN.replace("\n", "\r").encode(),
    "semicolons": EUROPEAN,
    "thousands points": EUROPEAN.replace("1250", "1.250").replace("12000", "12.000"),
    "thousands commas": CLEAN.replace("12000", '"12,000"'),
    "quoted decimal commas": each_line(
        lambda i, line: ",".join(f'"{cell}"' for cell in line.split(";")), EUROPEAN
    ),
    "tabs": CLEAN.replace(",", "\t").encode("utf-16"),
    "sep line": "sep=:\n" + CLEAN.replace(",", ":"),
    "title": '12" pizzas; state of play,,,,\n\n,,,,\n' + CLEAN,
    "empty rows": CLEAN.replace("\n", "\n,,,,\n  \n"),
    "spaces": CLEAN.replace(",", " ,\xa0 "),
    "margins": each_line(lambda i, line: f",{line},,"),
    "pandas index": each_line(lambda i, line: f"{i or ''},{line}"),
    "reversed": each_line(lambda i, line: ",".join(line.split(",")[::-1])),
    "headings": CLEAN.replace(HEADER, "State,ACTION,Next state,Prob.,Reward (€)\n"),
    "ids": CLEAN.replace(HEADER, "idstatefrom,idaction,idstateto,probability,reward\n"),
    "percent": CLEAN.replace("0.75", "75%").replace("0.25", "1/4"),
    "notes": with_column("Notes", '"two lines,\nof text"'),
    "remark": CLEAN.replace("12000", "12000,check this"),
    "empty column": with_column("cost", ""),
    "comment and totals": CLEAN + "# the end\nTotal,,,3,13252.25\n",
    "comment with commas": CLEAN + "# wait, sell, or do both, said nobody\n",
    "pasted into one column": each_line(lambda i, line: f'"{line}"'),
    "every cell quoted": each_line(lambda i, line: '"' + line.replace(",", '","') + '"'),
    "savetxt": "# " + CLEAN.replace(",", " "),
    "header twice": CLEAN + HEADER,
    "decomposed accent": CLEAN.replace("é", "e\u0301", 1),
}


@pytest.mark.parametrize("name", SAVED)
def test_every_way_of_saving_gives_the_same_model(name):
    mdp = read(SAVED[name])
    assert rows_of(mdp) == ROWS
    assert mdp.states == ("café", "Zürich", "closed")


def test_repeated_rows_stay_separate_outcomes():
    law = rf.return_distribution(read(CLEAN, "Zürich"), {"café": "sell", "Zürich": "wait"})
    assert (law.values.tolist(), law.probs.tolist()) == ([2, 4, 6], [0.25, 0.5, 0.25])


def test_a_path_is_read_left_alone_and_named_in_errors(tmp_path):
    path = tmp_path / "my model.CSV"
    path.write_bytes(CLEAN.encode())
    assert rows_of(rf.read_csv(str(path), 2, "café", terminal="closed")) == ROWS
    with pytest.raises(ValueError, match=r"my model.CSV: line 4: .* terminal=\['closed'\]"):
        rf.read_csv(path, 2, "café")
    assert path.read_bytes() == CLEAN.encode()


def test_a_code_page_is_guessed_aloud_or_given():
    with pytest.warns(UnicodeWarning, match="line 2.*'café'.*cp1252"):
        assert rows_of(read(CLEAN.encode("cp1252"))) == ROWS
    assert rows_of(read(CLEAN.encode("mac-roman"), encoding="mac-roman")) == ROWS
    with pytest.raises(ValueError, match="line 2: this is not utf-8"):
        read(CLEAN.encode("cp1252"), encoding="utf-8")
    with pytest.warns(UnicodeWarning), pytest.raises(ValueError, match="garbled.*encoding="):
        read(CLEAN.encode("mac-roman"))
    only_in_title = ("Модель\n" + HEADER + "s,a,s,1,2").encode("cp1251")
    assert rows_of(read(only_in_title, "s", ())) == [("s", "a", "s", 1, 2)]


@pytest.mark.parametrize(
    ("cell", "value"),
    {
        "−3": -3,
        "(3.5)": -3.5,
        "3-": -3,
        "+.5": 0.5,
        "1E-05": 1e-5,
        "-$1,200.50": -1200.5,
        "1 200,5 €": 1200.5,
        "1'200": 1200,
        "1,234,567": 1234567,
        "1.234": 1.234,
        "0,125": 0.125,
        "-1 1/2": -1.5,
        "-1½": -1.5,
        "¾": 0.75,
        "=1/4": 0.25,
        " $-   ": 0,
        "5 EUR": 5,
        "12.5 %": 0.125,
        "－２．５": -2.5,
    }.items(),
)
def test_numbers_as_people_write_them(cell, value):
    assert rows_of(read_rows(f's,a,s,1,"{cell}"'))[0][4] == value


@pytest.mark.parametrize(
    "cell", ["nan", "inf", "1e999", "1_000", "1 2", "1,2,3", "1/0", "2²", "--1", "-", "5k", "#REF!"]
)
def test_what_is_not_a_number_is_refused(cell):
    with pytest.raises(ValueError, match="line 2: the reward"):
        read_rows(f's,a,s,1,"{cell}"')


@pytest.mark.parametrize(
    ("cell", "point", "comma"), [("1,234", 1234, 1.234), ("1.234", 1.234, 1234)]
)
def test_thousands_or_decimals_is_settled_by_the_file_or_the_caller(cell, point, comma):
    def reward(prob, **options):
        text = HEADER.replace(",", ";") + f"s;a;s;{prob};{cell}"
        return rows_of(read(text, "s", (), **options))[0][4]

    assert reward("1.0") == reward("1.000") == reward("1", decimal=".") == point
    assert reward("1,0") == reward("1,000") == reward("1", decimal=",") == comma
    with pytest.raises(ValueError, match="line 2: .* may mean .* decimal="):
        reward("1")


def test_a_heading_can_say_that_probabilities_are_percentages():
    text = "state,action,next_state,probability (%),reward\ns,a,s,99,0\ns,a,s,1,5"
    assert [row[3] for row in rows_of(read(text, "s", ()))] == [0.99, 0.01]


@pytest.mark.parametrize("start", [8, "8", 8.0, np.int64(8), {"8": 1}, {8: 1.0}, [0, 1, 0]])
def test_numbered_states_keep_their_numbers(start):
    body = '8,2,1.0,1.0,0\n1,1,"1,200",1,5\n1,1,99,0,0'
    mdp = read_rows(body, start, terminal=["1200"])
    assert (mdp.states, mdp.actions, mdp.start.tolist()) == ((1, 8, 1200), (1, 2), [0, 1, 0])


@pytest.mark.parametrize(
    "name", ["007", "1.5", "0,0", "NA", "#1", "<b>$x$</b>", 'a, "b"', "状態 🙂", "Total", "9" * 20]
)
def test_names_are_kept_as_written(name):
    quoted = '"' + name.replace('"', '""') + '"'
    mdp = read_rows(f"{quoted},{quoted},2,1.0,0\n2,go,2,1,0", start=2)
    assert (mdp.states, mdp.actions) == ((name, "2"), (name, "go"))
    assert mdp.start.tolist() == [0, 1]


@pytest.mark.parametrize(("first", "second"), [("1", "01"), ("low", "Low"), ("1", "#1")])
def test_names_that_look_alike_stay_apart_with_a_warning(first, second):
    with pytest.warns(
        rf.AmbiguityWarning, match=r"line 3: .*\(line 2\) are read as two different states"
    ):
        mdp = read_rows(f"{first},a,{first},1,0\n{second},a,{first},1,0", start=second)
    assert mdp.states == (first, second)


@pytest.mark.parametrize("reward", ["2,5", "1,200.50"])
def test_half_of_a_reward_is_not_taken_for_a_note(reward):
    text = f"{HEADER.strip()},note\ns,a,s,1,{reward}"
    with pytest.raises(ValueError, match=f"line 2: if the reward is {reward}, .*ignore="):
        read(text, "s", ())
    assert rows_of(read(text, "s", (), ignore="note"))[0][4] == int(reward[0])


def test_the_files_labels_reach_the_tables_as_text():
    state, safe = "<i>$x$</i>", "a & <b>"
    mdp = read_rows(
        f"{state},{safe},end,1,1\n{state},bet,end,1/2,0\n{state},bet,end,1/2,3",
        start=state,
        terminal="end",
    )
    front = rf.optimality_front(mdp, (-5, 0))
    for table in front.table(), mdp.policy_table(front.policies[0]):
        assert state in repr(table) and safe in repr(table)
        assert "a &amp; &lt;b&gt;" in table._repr_html_() and "<i>" not in table._repr_html_()


def test_rounded_probabilities_are_rescaled_only_on_request():
    thirds = "s,a,s,0.333,0\ns,a,s,0.333,3\ns,a,s,0.333,6"
    with pytest.raises(ValueError, match="lines 2, 3, 4: .* sum to 0.999, .*normalize=True"):
        read_rows(thirds)
    assert rf.solve_entrm(read_rows(thirds, normalize=True), 0).value == pytest.approx(6)
    with pytest.raises(ValueError, match="sum to 0.666, .* missing"):
        read_rows(thirds.rsplit("\n", 1)[0], normalize=True)


@pytest.mark.parametrize(
    ("heading", "advice"),
    [
        ("Step", "function of the step"),
        ("cost", "Subtract costs"),
        ("done", "terminal="),
        ("discount", "as arguments"),
        ("season", "might change the model"),
        ("payoff", "second column for the reward"),
    ],
)
def test_an_unknown_column_must_be_waved_through(heading, advice):
    with pytest.raises(ValueError, match=f"line 1: the column '{heading}'.*{advice}"):
        read(with_column(heading, 1))
    assert rows_of(read(with_column(heading, 1), ignore=[heading])) == ROWS


def zipped():
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        archive.writestr("xl/workbook.xml", "<workbook/>")
    return buffer.getvalue()


MISTAKES = {
    "no line names the columns": "",
    "line 1: no outcomes": HEADER,
    "line 1: the header has no column for reward. Subtract": CLEAN.replace("reward", "cost"),
    "line 1: an outcome comes above the header": "café,shut,closed,1,0\n" + CLEAN,
    "line 2: the cell '5' is under no heading": CLEAN.replace("1250.5", "1250,5"),
    "line 2: the probability '75' is not from 0 to 1": CLEAN.replace("0.75", "75"),
    "line 3: the probability '-0.25'": CLEAN.replace("0.25", "-0.25"),
    "line 3: .* into a date": CLEAN.replace("0.25", "04-Jan"),
    "line 3: .*did you mean 'Zürich'": CLEAN.replace("Zürich", "Zurich", 1),
    "line 4: the reward is missing": CLEAN.replace("12000", ""),
    "line 4: .* leave out its rows": CLEAN.replace("12000", "-inf"),
    "line 4: the rewards mix": CLEAN.replace("1250", "$1250").replace("12000", "€12000"),
    "line 4: a quotation mark": CLEAN.replace("12000", '12000,"an open remark'),
    "line 7: state 'closed' is marked terminal": CLEAN + "closed,wait,café,1,0",
    "line 7: the action is missing .* terminal=": CLEAN + "closed,,,,",
    "line 7: the probability is missing": CLEAN + "#1,wait,café,,4",
    "line 2 has a NUL": CLEAN.replace("wait", "wait\0", 1).encode(),
    "workbook .* save the sheet as CSV": zipped(),
    "gzip.open": gzip.compress(CLEAN.encode()),
}


@pytest.mark.parametrize("message", MISTAKES)
def test_mistakes_give_the_line_and_the_cause(message):
    with pytest.raises(ValueError, match=message):
        read(MISTAKES[message])


def test_bad_arguments():
    with pytest.raises(ValueError, match="start state 0 is not in the model, which has 'café'"):
        read(CLEAN, start=0)
    with pytest.raises(ValueError, match="one state twice"):
        read_rows("1,1,1,1,0", start={1: 0.5, "1": 1})
    with pytest.raises(ValueError, match="io.StringIO"):
        rf.read_csv(CLEAN, 2)
    with pytest.raises(ValueError, match="wrong encoding: pass its path"):
        rf.read_csv(io.TextIOWrapper(io.BytesIO(CLEAN.encode("cp1252")), "utf-8"), 2)
    with pytest.raises(ValueError, match="encoding 'ansi-ish'"):
        read(CLEAN.encode(), encoding="ansi-ish")


def test_limits(tmp_path, monkeypatch):
    with pytest.raises(ValueError, match="limit of 2,000,000 lines"):
        read(CLEAN + "\n" * spreadsheet.MAX_LINES)
    monkeypatch.setattr(spreadsheet, "MAX_BYTES", 100)
    (tmp_path / "large.csv").write_bytes(CLEAN.encode())
    with pytest.raises(ValueError, match="limit of 100 bytes"):
        rf.read_csv(tmp_path / "large.csv", 2)
    with pytest.raises(ValueError, match="limit of 100 bytes"):
        read(CLEAN)


@pytest.mark.parametrize("seed", range(5))
def test_random_models_survive_a_round_trip(seed):
    rng = np.random.default_rng(seed)
    rows = [
        (s, a, int(rng.integers(1, 6)), k / 16, float(rng.normal() * 10.0 ** rng.integers(-8, 8)))
        for s in range(1, 6)
        for a in range(rng.integers(1, 4))
        for k in (1, 4, 11)
    ]
    text = HEADER + "\n".join(",".join(map(str, rows[i])) for i in rng.permutation(len(rows)))
    for saved in text, text.replace(",", ";").replace(".", ","):
        assert Counter(rows_of(read(saved, 1, ()))) == Counter(rows)
