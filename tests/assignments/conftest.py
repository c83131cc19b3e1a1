import pytest
from classroom import Desk, pretend_to_run, require_nbgrader


@pytest.fixture
def desk(tmp_path, monkeypatch, capsys):
    require_nbgrader()
    monkeypatch.setattr("instructor.course.Course._run", pretend_to_run)
    return Desk(tmp_path, capsys)
