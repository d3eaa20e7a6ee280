import pandas as pd
import pytest
import yaml
from pybtex.database import parse_file
from pybtex.plugin import find_plugin

from colmem import __version__
from colmem.paths import DATA, PROJECT
from colmem.report.scorecard import PAPERS


@pytest.fixture(scope="module")
def citation():
    return yaml.safe_load((PROJECT / "CITATION.cff").read_text(encoding="utf-8"))


@pytest.fixture(scope="module")
def bibliography():
    return parse_file(PROJECT / "book" / "references.bib", encoding="utf-8")


@pytest.fixture(scope="module")
def papers(bibliography):
    entries = bibliography.entries.items()
    return {key: entry for key, entry in entries if entry.fields["keywords"] == "paper"}


def described_by_bibtex(entry):
    fields = entry.fields
    return {
        "title": fields["title"].replace("{", "").replace("}", ""),
        "authors": [
            " ".join(person.bibtex_first_names + person.prelast_names + person.last_names)
            for person in entry.persons["author"]
        ],
        **{name: fields.get(name) for name in ("year", "journal", "volume", "pages", "url", "doi")},
    }


def described_by_cff(reference):
    name_parts = ("given-names", "name-particle", "family-names")
    text = {name: str(value) for name, value in reference.items()}
    return {
        "authors": [
            " ".join(author[part] for part in name_parts if part in author)
            for author in reference["authors"]
        ],
        "pages": "{start}--{end}".format(**text) if "start" in text else None,
        **{name: text.get(name) for name in ("title", "year", "journal", "volume", "url", "doi")},
    }


def test_the_citation_has_the_packages_version(citation):
    assert citation["version"] == __version__


def test_the_bibliography_has_every_scored_paper(papers):
    assert set(papers) == set(pd.read_csv(DATA / "published.csv")["paper"]) == set(PAPERS)


def test_the_citation_and_the_bibliography_agree_on_the_papers(citation, papers):
    cited = [described_by_cff(reference) for reference in citation["references"]]
    assert cited == [described_by_bibtex(entry) for entry in papers.values()][: len(cited)]


@pytest.mark.parametrize("style", ["plain", "alpha", "unsrt"])
def test_every_entry_formats_under_its_own_label(bibliography, style):
    formatted = find_plugin("pybtex.style.formatting", style)().format_bibliography(bibliography)
    assert len({entry.label for entry in formatted}) == len(bibliography.entries)
