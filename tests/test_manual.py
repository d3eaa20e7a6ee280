"""The manual's examples, run as a reader would run them, with the demo market as `store/`."""

import ast
import re
import shlex
import shutil
import socket
from importlib import import_module
from pathlib import Path
from pkgutil import resolve_name

import pytest

from colmem.cli import _parser, main
from colmem.demo import demo_store
from colmem.dispatch import clear_day, read_day, validate
from colmem.market import Store
from colmem.moved import MOVED
from colmem.paths import PROJECT

MANUAL = PROJECT / "book" / "manual"
RELEASED = Path(__file__).with_name("released")


def blocks(page, language):
    """Each fenced block, after blank lines that give it the page's line numbers."""
    text = (MANUAL / page).read_text(encoding="utf-8")
    fences = re.finditer(rf"^ *```{language}\n(.*?)^ *```$", text, re.MULTILINE | re.DOTALL)
    return ["\n" * text.count("\n", 0, fence.start(1)) + fence[1] for fence in fences]


def pages_with(language):
    return [page.name for page in sorted(MANUAL.glob("*.md")) if blocks(page.name, language)]


def run_example(source, file, names):
    """Run a block. A comment that is a literal, after an expression, must be its value."""
    lines = source.split("\n")
    for statement in ast.parse(source, file).body:
        if not isinstance(statement, ast.Expr):
            exec(compile(ast.Module([statement], []), file, "exec"), names)
            continue
        value = eval(compile(ast.Expression(statement.value), file, "eval"), names)
        try:
            stated = ast.literal_eval(lines[statement.end_lineno - 1].partition("  # ")[2])
        except (SyntaxError, ValueError):
            continue
        assert value == stated, f"{file}, line {statement.end_lineno}"


@pytest.fixture(autouse=True)
def _offline_in_a_folder_of_its_own(tmp_path, monkeypatch, _no_settings_of_the_user):
    def refuse(*arguments, **options):
        pytest.fail("An example must not use the network.")

    monkeypatch.setattr(socket, "getaddrinfo", refuse)
    monkeypatch.setattr(socket.socket, "connect", refuse)
    monkeypatch.setenv("COLMEM_CACHE", str(tmp_path / "cache"))
    monkeypatch.chdir(tmp_path)


def run_page(page):
    shutil.copytree(demo_store().path, "store", ignore=shutil.ignore_patterns("cache"))
    names = {"__name__": "__main__"}
    for source in blocks(page, "python"):
        run_example(source, str(MANUAL / page), names)


@pytest.mark.parametrize("page", pages_with("python"))
def test_a_pages_python_runs_and_gives_what_it_states(page):
    run_page(page)


def test_the_printed_regression_is_what_the_example_prints(capsys):
    run_page("output.md")
    (shown,) = blocks("output.md", "text")
    assert capsys.readouterr().out.split() == shown.split()


@pytest.mark.filterwarnings("ignore:colmem.* is deprecated")
@pytest.mark.parametrize("page", sorted(RELEASED.glob("manual-*/*.md")), ids=lambda page: page.stem)
def test_the_examples_of_an_earlier_manual_still_run(page):
    """These files are never edited."""
    run_page(page)


@pytest.mark.parametrize("old", MOVED)
def test_an_old_path_warns_and_gives_the_same_function(old):
    module, _, name = old.rpartition(".")
    with pytest.deprecated_call(match=f"{old} is deprecated"):
        found = getattr(import_module(module), name)
    assert found is resolve_name(MOVED[old][0])


def test_a_wrong_stated_value_is_caught():
    run_example("x = 2\nx + 1  # 3\nx  # some words", "page.md", {})
    with pytest.raises(AssertionError, match=r"page\.md, line 2"):
        run_example("x = 2\nx + 1  # 4", "page.md", {})


def test_the_commands_have_only_flags_that_exist():
    """They are parsed and not run, since some need the archive or a server."""
    lines = [
        line
        for page in pages_with("console")
        for block in blocks(page, "console")
        for line in block.splitlines()
        if line.lstrip().startswith("colmem ")
    ]
    assert lines
    for line in lines:
        assert callable(_parser().parse_args(shlex.split(line, comments=True)[1:]).run), line


def test_the_day_file_clears(tmp_path):
    (text,) = blocks("dispatch.md", "json")
    (tmp_path / "day.json").write_text(text, encoding="utf-8")
    day = read_day(tmp_path / "day.json")
    result = clear_day(day)
    assert validate(day, result.output_mw, result.on, result.unserved_mw) == []


@pytest.mark.parametrize(
    ("page", "table"),
    [
        ("start.md", "fuel_prices"),
        ("costs.md", "plant_fuel_prices"),
        ("own-data.md", "unit_parameters"),
    ],
)
def test_a_sample_table_imports(page, table, tmp_path):
    text = blocks(page, "text")[0]
    header, *rows = text.strip().splitlines()
    (tmp_path / "own.csv").write_text("\n".join([header, *rows]), encoding="utf-8")
    assert main(["import", "own.csv", "--store", "store"]) == 0
    store = Store("store")
    assert store.rows(table) == len(rows)
    assert "unknown_plant" not in set(store.notes()["rule"])


def test_the_sample_with_a_column_for_each_fuel_imports(tmp_path):
    (tmp_path / "own.csv").write_text(blocks("own-data.md", "text")[1].strip(), encoding="utf-8")
    assert main(["import", "own.csv", "--table", "fuel_prices", "--store", "store"]) == 0
    assert sorted(Store("store").read("fuel_prices")["price_usd_mbtu"]) == [2.1, 4.6, 4.9]
