import pytest
from nbclient import NotebookClient
from nbformat.v4 import new_code_cell, new_notebook
from oracles import Small

import rfcore as rf
from rfcore import progress


@pytest.mark.parametrize(
    ("patience", "setting", "shown"), [(0, "1", True), (1e9, "1", False), (0, "0", False)]
)
def test_only_a_long_run_shows_a_bar_in_a_terminal(patience, setting, shown, monkeypatch, capsys):
    monkeypatch.setattr(progress, "QUIET_SECONDS", patience)
    monkeypatch.setenv("RFCORE_PROGRESS", setting)
    rf.dolfin(Small(0).mdp, (-1, 0))
    out, err = capsys.readouterr()
    assert ("DOLFIN" in err, bool(err), out) == (shown, shown, "")
    assert "FindBreaks" not in err


def test_an_error_does_not_silence_later_bars(monkeypatch, capsys):
    monkeypatch.setattr(progress, "QUIET_SECONDS", 0)
    monkeypatch.setenv("RFCORE_PROGRESS", "1")
    with pytest.raises(ZeroDivisionError) as caught:  # A notebook keeps the traceback, too.
        rf.solve_nested(Small(0).mdp, lambda law: 1 / 0)
    rf.optimality_front(Small(0).mdp, (-1, 0))
    assert caught.tb and "Exact front" in capsys.readouterr().err


def test_in_a_notebook_the_bar_is_a_widget(monkeypatch):
    monkeypatch.setenv("RFCORE_PROGRESS", "1")
    source = "import rfcore as rf\nrf.progress.QUIET_SECONDS = 0\n"
    cell = new_code_cell(source + "front = rf.optimality_front(rf.envs.cliff(), (-1, 0))")
    NotebookClient(new_notebook(cells=[cell]), kernel_name="python3").execute()
    assert "application/vnd.jupyter.widget-view+json" in cell.outputs[0].data
