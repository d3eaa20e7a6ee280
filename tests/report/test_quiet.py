import logging

from colmem.report import quiet
from colmem.runs import progress


def test_a_notebooks_progress_is_one_output_that_ends_empty(monkeypatch):
    shown = {}
    monkeypatch.setattr(progress, "options", {})
    monkeypatch.setattr(logging.getLogger("colmem"), "handlers", [])
    monkeypatch.setattr(quiet.DisplayHandle, "display", lambda line, text: None)
    monkeypatch.setattr(
        quiet.DisplayHandle,
        "update",
        lambda line, text: shown.setdefault(line, []).append(text.data),
    )
    quiet.keep_quiet(in_notebook=True)
    progress.options["delay"] = 0
    with progress.progress_bar("Months", 2) as bar:
        bar.update()
        bar.refresh()
    (texts,) = shown.values()
    assert ("1/2" in texts[-2], texts[-1]) == (True, "")


def test_a_chapter_gives_a_warning_once(monkeypatch, capsys):
    monkeypatch.setattr(logging.getLogger("colmem"), "handlers", [])
    quiet.keep_quiet(in_notebook=False)
    for days in (3, 3, 4):
        logging.getLogger("colmem.studies").warning("Skipped %d days.", days)
    assert capsys.readouterr().err == "Skipped 3 days.\nSkipped 4 days.\n"
