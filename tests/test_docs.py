"""Runs the examples of the README and of docs/, each page from top to bottom in a folder of its own.

A fenced block is treated by its language:

console   Lines after "$ " are run. The output shown must appear in order; "..." stands for anything.
sh        Not run, but a lifetest command and its flags must exist.
python    Run, in one namespace for the page. A `py` block is only compiled.
toml      Must parse, and must be a valid study if it has [test] and [model].

A block with title="NAME" is saved under that name for the blocks after it.
"""

import io
import re
import shlex
import shutil
import sys
import tomllib
from contextlib import redirect_stderr, redirect_stdout, suppress
from functools import cache
from pathlib import Path
from unittest.mock import patch

import pytest
import typer.main
from markdown_it import MarkdownIt

import lifetest
from lifetest.cli import main
from lifetest.cli.app import app
from lifetest.sweeping.grid import Grid

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
NUMBER = r"\d{1,3}(?:,\d{3})+(?:\.\d+)?|\d+(?:\.\d+)?(?:e-?\d+)?"

each_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)


@each_page
def test_examples(page, tmp_path, monkeypatch):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)
    namespace = {}
    for block in (token for token in parsed(page) if token.type == "fence"):
        language, place = block.info.partition(" ")[0], f"{page.name}:{block.map[0] + 1}"
        if title := re.search(r'title="(.+?)"', block.info):
            Path(title[1]).parent.mkdir(parents=True, exist_ok=True)
            Path(title[1]).write_text(block.content, encoding="utf-8")
        if language == "console":
            check_session(block.content, place)
        elif language == "sh":
            check_commands_exist(block.content, place)
        elif language == "python":
            exec(compile(block.content, place, "exec"), namespace)
        elif language == "py":
            compile(block.content, place, "exec")
        elif language == "toml" and {"test", "model"} <= set(tables := tomllib.loads(block.content)):
            check_study(tables)


@each_page
def test_links(page):
    for token in (child for block in parsed(page) for child in block.children or []):
        target = token.attrs.get("href") or token.attrs.get("src")
        if target and "://" not in target:
            name, _, anchor = target.partition("#")
            path = page.parent / name if name else page
            assert path.exists(), f"{page.name} links to {target}"
            assert not anchor or anchor in anchors(path), f"{page.name} links to {target}"


def test_every_command_and_flag_is_in_the_manual():
    manual = "".join(page.read_text(encoding="utf-8") for page in PAGES)

    def names(command, prefix):
        yield prefix
        yield from (flag for option in command.params for flag in option.opts if flag.startswith("--"))
        for name, inner in getattr(command, "commands", {}).items():
            yield from names(inner, f"{prefix} {name}")

    missing = {
        name for name in names(command_line(), "lifetest") if not re.search(rf"{name}(?![\w-])", manual)
    }
    assert not missing


@pytest.mark.parametrize(
    ("shown", "missing"),
    [
        ("Value   0.124 of\n1,500 hours", None),
        ("Value ... hours\n...\nruns/seal-0123abcd/report.html", None),
        ("Value 0.131", "Value 0.131"),
        ("scheme 0*4,12", "scheme 0*4,12"),
        ("hours\nValue", "Value"),
    ],
)
def test_shown_output_is_compared_word_by_word(shown, missing):
    output = "Value 0.123 of 1,510 hours, scheme 0*4,13\nruns/seal-99ffee00/report.html"
    assert first_missing(shown, output) == missing


@cache
def parsed(page):
    return MarkdownIt().enable("table").parse(page.read_text(encoding="utf-8"))


def anchors(page):
    tokens = parsed(page)
    headings = (tokens[at + 1].content for at, token in enumerate(tokens) if token.type == "heading_open")
    return {re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings}


def check_study(tables):
    if "sweep" not in tables:
        lifetest.Study(tables)
        return
    grid = Grid(tables)
    for settings in grid.combinations:
        grid.study(settings)


def check_session(session, place):
    for entry in re.split(r"^\$ ", session.replace("\\\n", " "), flags=re.MULTILINE)[1:]:
        line, _, shown = entry.partition("\n")
        program, *arguments = shlex.split(line, comments=True)
        assert program in ("lifetest", "cat"), f"{place}: put {line!r} in an sh block"
        paths = [str(path) for word in arguments for path in expanded(word)]
        if program == "cat":
            status, output = 0, "".join(Path(path).read_text(encoding="utf-8") for path in paths)
        else:
            in_process = "--workers" in flags_of(paths) and "--workers" not in paths
            status, output = run([*paths, "--workers", "0"] if in_process else paths)
        assert status == (2 if shown.startswith("Error:") else 0), f"{place}: {line}\n{output}"
        missing = first_missing(shown, output)
        assert missing is None, f"{place}: {line} does not print {missing!r}, but:\n{output}"


def expanded(word):
    return (sorted(Path().glob(word)) or [word]) if "*" in word and "/" in word else [word]


def run(arguments):
    output = io.StringIO()
    with (
        patch.object(sys, "argv", ["lifetest", *arguments]),
        redirect_stdout(output),
        redirect_stderr(output),
        pytest.raises(SystemExit) as ending,
    ):
        main()
    return ending.value.code or 0, output.getvalue()


@cache
def command_line():
    return typer.main.get_command(app)


def flags_of(arguments):
    command = command_line()
    for word in arguments:
        if hasattr(command, "commands") and not word.startswith("-"):
            assert word in command.commands, f"{word!r} is not a command"
            command = command.commands[word]
    return {"--help"} | {flag for option in command.params for flag in (*option.opts, *option.secondary_opts)}


def check_commands_exist(script, place):
    pattern = r"^(?:\$ )?(?:\w+=\S+ )*(?:\S*/)?lifetest ([^|>&;#\n]*)"
    for line in re.findall(pattern, script.replace("\\\n", " "), flags=re.MULTILINE):
        unknown = set(re.findall(r"--[a-z][\w-]*", line)) - flags_of(line.split())
        assert not unknown, f"{place}: lifetest {line} has no {unknown}"


def first_missing(shown, output):
    """The first piece of the shown text that the output lacks, in order, or None."""
    printed, position = words(output), 0
    for piece in re.split(r"\n|\.\.\.|…", shown):
        wanted = words(piece)
        starts = range(position, len(printed) - len(wanted) + 1)
        found = (at for at in starts if all(map(alike, wanted, printed[at : at + len(wanted)])))
        if (start := next(found, None)) is None:
            return piece
        position = start + len(wanted)
    return None


def words(text):
    text = re.sub(
        r"─+|\.\.\.|(?<=\w)-[0-9a-f]{8,}\b", " ", text
    )  # rules, and the fingerprints of run folders
    return re.findall(rf"{NUMBER}|[^\W\d]+|\S", text)


def alike(shown, printed):
    """Simulated figures may differ a little from one kind of processor to another."""
    if re.fullmatch(NUMBER, shown):
        with suppress(ValueError):
            first, second = (float(word.replace(",", "")) for word in (shown, printed))
            last_digit = 10.0 ** -len(shown.partition(".")[2]) if re.fullmatch(r"\d+\.\d+", shown) else 0
            return abs(first - second) <= max(0.02 * first, 1.01 * last_digit)
    return shown == printed
