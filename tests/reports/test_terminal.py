import io
import subprocess
import sys

import pytest

from lifetest.reports import progress
from lifetest.reports.plan import terminal
from lifetest.results.plan import Status
from tests.reports.documents import FIFTH, document, row, shown


class Terminal(io.StringIO):
    def isatty(self):
        return True


@pytest.fixture
def clock(monkeypatch):
    now = [0.0]
    monkeypatch.setattr(progress, "monotonic", lambda: now[0])
    return now


def test_a_plan_gives_the_instruction_and_ranking_and_ends_with_the_report(capsys):
    terminal.show_plan(shown(document()))
    lines = [" ".join(line.split()) for line in capsys.readouterr().out.splitlines()]
    assert lines[2].endswith("At failure 5, withdraw 13 of the 20 survivors; stop at failure 12.")
    assert "1 0*4,13,0*7 0.08000 0.00003 75.0% 1,500 chosen" in lines
    assert "Type-II 0*11,13 0.10000 0.00003 60.0% 1,000" in lines
    assert lines[-1] == "Report: runs/a/report.html"


def test_a_recommendation_outside_the_ranking_is_still_listed(capsys):
    result = document()
    result["schemes"] = result["schemes"][1:]
    terminal.show_plan(shown(result))
    assert "– 0*4,13,0*7 0.08000" in " ".join(capsys.readouterr().out.split())


def test_a_narrow_terminal_loses_no_count_of_a_long_scheme(monkeypatch):
    monkeypatch.setattr(sys, "stdout", screen := Terminal())
    monkeypatch.setenv("COLUMNS", "80")
    monkeypatch.setenv("TERM", "dumb")
    terminal.show_plan(shown(document(row([77, 0] * 50, 0.08, 1500.0))))
    ranking = screen.getvalue().partition("Rank ")[2].partition("Standard")[0]
    assert ranking.count("7") == 100 + 2  # the efficiencies of 75.0% and 74.9% have one each
    assert max(map(len, screen.getvalue().splitlines())) <= 80


def test_a_wide_table_goes_on_below_itself_with_its_numbers_whole(monkeypatch):
    monkeypatch.setattr(sys, "stdout", screen := Terminal())
    monkeypatch.setenv("COLUMNS", "60")
    monkeypatch.setenv("TERM", "dumb")
    terminal.show_report(
        [shown(document(name=f"Run {letter}")) for letter in "abcdefg"], "comparison.html", []
    )
    output = screen.getvalue()
    assert output.count("0*4,13,0*7") == output.count("15,000") == 7
    assert output.count("Scheme") > 1


def test_the_terminal_needs_no_plotting_or_table_library():
    code = "import sys, lifetest.reports.plan.terminal, lifetest.reports.plan.page\n"
    code += "print({'plotly', 'pandas'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True) == "set()\n"


def test_the_prior_goes_to_stderr(capsys):
    terminal.show_prior(shown(document()).prior, "hours")
    output = capsys.readouterr()
    assert not output.out
    assert "B10 life  320 hours (140 to 710)" in output.err


def test_a_stopped_run_says_how_far_it_got_and_how_to_go_on(capsys):
    status = {"name": "a", "folder": "runs/a", "state": "stopped", "method": "exhaustive", "unit": "schemes"}
    terminal.show_status(Status(**status, done=500, total=2000, best=row(FIFTH, 0.08, 1500.0), warnings=[]))
    output = capsys.readouterr().out
    assert "500 of 2,000 schemes (25%)" in output
    assert "Best so far: 0*4,13,0*7" in output
    assert "run the same plan command again" in output


def test_time_left_goes_by_the_pace_since_a_run_resumed(clock, capsys):
    with progress.progress_bar(True) as update:
        update("Searching", 500, 1000)
        clock[0] = 10
        update("Searching", 600, 1000, schemes_per_second=1234, workers=2, nodes=1)
    assert capsys.readouterr() == ("", "Searching: 60%, 40 s left, 1,200 schemes/s, 2 actors on 1 node\n")


@pytest.mark.parametrize(("enabled", "seconds", "lines"), [(True, 2, 0), (True, 600, 9), (False, 600, 0)])
def test_a_log_gets_few_lines(clock, capsys, enabled, seconds, lines):
    with progress.progress_bar(enabled) as update:
        for clock[0] in range(seconds):
            update("Searching", clock[0], seconds)
    assert len(capsys.readouterr().err.splitlines()) == lines


def test_a_terminal_gets_a_bar_and_its_cursor_back(clock, monkeypatch):
    monkeypatch.setattr(sys, "stderr", screen := Terminal())
    monkeypatch.setenv("TERM", "xterm")
    with pytest.raises(KeyboardInterrupt), progress.progress_bar(True) as update:
        update("Searching", 0, 4)
        clock[0] = 5
        update("Searching", 1, 4)
        raise KeyboardInterrupt
    assert "25% 15 s left" in screen.getvalue()
    assert screen.getvalue().rfind("\x1b[?25h") > screen.getvalue().rfind("\x1b[?25l")
