import json
import shutil
import tempfile
from pathlib import Path

import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from colmem.cli import main
from colmem.errors import InputError
from colmem.market import Store, forget_files, import_files, import_frames
from tests.market.files import counts, prices, snapshot, text
from tests.market.test_store import VERSION_1, VERSION_1_FINGERPRINT, spot

PLANTS = ["GVIO", "PPA4", "TBST"]
LABELS = ["observed", "proxy"]
CELLS = st.sampled_from([(1, 1), (2, 1), (1, None), (2, None), (None, 1), (None, 2)])
FILES = st.lists(
    st.dictionaries(st.sampled_from(PLANTS), CELLS, min_size=1),
    min_size=4,
    max_size=4,
    unique_by=lambda rows: repr(sorted(rows.items())),
)
STEPS = st.lists(
    st.tuples(
        st.sampled_from([None, None, *LABELS, "forget", "forget"]),
        st.sets(st.integers(0, 3), min_size=1, max_size=2),
    ),
    min_size=3,
    max_size=10,
)


@pytest.fixture
def store(tmp_path):
    return tmp_path / "store"


def overlaps(store):
    return {rule: n for rule, n in counts(Store(store)).items() if rule.startswith("overlap")}


def units(path, rows):
    lines = [f"{plant},{low or ''},{up or ''}" for plant, (low, up) in rows.items()]
    return text(path, "plant,min_mw,min_up_h", *lines)


def held_units(store):
    rows = Store(store).read("unit_parameters").set_index("plant")[["min_mw", "min_up_h"]]
    return {p: tuple(None if pd.isna(v) else v for v in row) for p, row in rows.iterrows()}


def modelled(files, imports, labels):
    """Each cell's first value among the files of the best label, from the latest import back."""
    rows, used = {}, set()
    for plant in PLANTS:
        rivals = []
        for together in reversed(imports):
            having = [file for file in together if plant in files[file]]
            rivals += sorted(having, key=lambda file: [-(v or 0) for v in files[file][plant]])
        if rivals:
            best = min(labels[file] for file in rivals)
            columns = zip(*(files[f][plant] for f in rivals if labels[f] == best), strict=True)
            rows[plant] = tuple(next(filter(None, values), None) for values in columns)
            used.add(best)
    return rows, max(used)


@settings(max_examples=30, deadline=None, derandomize=True, database=None)
@given(FILES, STEPS)
def test_any_sequence_of_imports_and_forgets_gives_what_the_model_holds(files, steps):
    with tempfile.TemporaryDirectory() as folder:
        store = Path(folder, "store")
        paths = [units(Path(folder, f"{number}.csv"), rows) for number, rows in enumerate(files)]
        imports, labels = [], {}
        for action, named in steps:
            others = [together - named for together in imports]
            if action != "forget":
                import_files([paths[file] for file in named], store, label=action)
                imports = [*others, *(together & named for together in imports), named - {*labels}]
                labels |= {file: action or labels.get(file, "observed") for file in named}
            elif named <= {*labels}:
                forget_files([paths[file] for file in named], store)
                imports, labels = others, {f: labels[f] for f in labels if f not in named}
            else:
                with pytest.raises(InputError):
                    forget_files([paths[file] for file in named], store)
            if labels:
                found = held_units(store), Store(store).label("unit_parameters")
                assert found == modelled(files, imports, labels)
                assert len(Store(store).sources("unit_parameters")) == len(labels)
            elif store.exists():
                assert (Store(store).tables, list(snapshot(store))) == ([], ["manifest.json"])


def test_a_forgotten_file_leaves_no_trace(tmp_path, store):
    import_files(prices(tmp_path / "a.csv", 1, 2), store)
    before = snapshot(store)
    later = text(tmp_path / "b.csv", "time,spot_price_cop_kwh", "2010-01-02,7", "2010-01-09,8")
    import_files(later, store)
    assert main(["forget", str(later), "--store", str(store)]) == 0
    assert snapshot(store) == before


def test_only_the_displaced_rows_are_kept_apart(tmp_path, store):
    import_files(prices(tmp_path / "a.csv", 1, 2, 3), store)
    assert not (store / "displaced").exists()
    import_files(prices(tmp_path / "b.csv", 7), store)
    assert pd.read_parquet(store / "displaced")["spot_price_cop_kwh"].tolist() == [1]


def test_going_back_to_an_earlier_file_takes_its_values(tmp_path, store):
    a, b = prices(tmp_path / "a.csv", 70), prices(tmp_path / "b.csv", 100)
    reports = [import_files(path, store) for path in (a, b, a, a)]
    assert [report.imported for report in reports] == [1, 1, 1, 0]
    assert "overlap_differs 1" in str(reports[2])
    assert spot(store) == [70]


def test_a_report_counts_only_its_own_overlaps(tmp_path, store):
    import_files(prices(tmp_path / "a.csv", 1), store)
    import_files(prices(tmp_path / "b.csv", 2), store)
    report = str(import_files(prices(tmp_path / "c.csv", 2, 3), store))
    assert "overlap_agrees 1" in report
    assert "overlap_differs" not in report
    assert overlaps(store) == {"overlap_agrees": 1, "overlap_differs": 1}


def test_a_correction_added_to_a_folder_wins_each_time_the_folder_is_imported(tmp_path, store):
    (folder := tmp_path / "mine").mkdir()
    prices(folder / "first.csv", 9)
    import_files(folder, store)
    prices(folder / "corrected.csv", 1)
    assert [import_files(folder, store).imported for _ in range(2)] == [1, 0]
    assert spot(store) == [1]
    assert forget_files(folder, store).forgotten == ["corrected.csv", "first.csv"]


def test_skipping_known_files_leaves_later_imports_on_top(tmp_path, store):
    archive = [prices(tmp_path / "a.csv", 9)]
    import_files(archive, store)
    import_files(prices(tmp_path / "mine.csv", 1), store)
    for more, expected in (([], [1]), ([prices(tmp_path / "b.csv", 5, day="2010-01-03")], [1, 5])):
        paths = map(str, archive + more)
        assert main(["import", *paths, "--skip-known", "--store", str(store)]) == 0
        assert spot(store) == expected


def test_undoing_a_wrong_order_of_dates_restores_the_row_it_overwrote(tmp_path, store):
    import_files(prices(tmp_path / "a.csv", 9), store)
    path = text(tmp_path / "b.csv", "time,spot_price_cop_kwh", "01/02/2010,50")
    import_files(path, store, dates="month-first")
    assert spot(store) == [50]
    import_files(path, store, dates="day-first")
    assert spot(store) == [9, 50]


@pytest.mark.parametrize("corrected", [{"PPA4": (1, 1)}, {"GVIO": (1, None)}])
def test_a_corrected_file_says_how_to_drop_the_earlier_one(tmp_path, store, corrected):
    import_files(units(tmp_path / "units.csv", {"GVIO": (1, 1)}), store)
    report = str(import_files(units(tmp_path / "units.csv", corrected), store))
    assert "earlier_version 1" in report
    assert main([*report.split("`")[1].split()[1:], "--store", str(store)]) == 0
    assert held_units(store) == corrected


def test_a_correction_that_replaces_every_value_needs_no_notice(tmp_path, store):
    import_files(prices(tmp_path / "a.csv", 1), store)
    assert "earlier_version" not in str(import_files(prices(tmp_path / "a.csv", 2), store))


@pytest.mark.parametrize("how", ["edited", "deleted", "moved", "by name"])
def test_a_file_is_found_after_it_has_changed(tmp_path, store, how):
    path = prices(tmp_path / "a.csv", 1)
    import_files(path, store)
    if how == "edited":
        prices(path, 2)
    elif how == "deleted":
        path.unlink()
    else:
        path = path.rename(tmp_path / "b.csv") if how == "moved" else "a.csv"
    assert forget_files(path, store).forgotten == ["a.csv"]
    assert Store(store).tables == []


def test_a_name_that_could_mean_another_file_is_refused_with_the_hashes(tmp_path, store):
    for price in (1, 2):
        import_files(prices(tmp_path / "a.csv", price), store)
    before = snapshot(store)
    with pytest.raises(InputError, match=r"hash instead.*: \w{12} \(a.csv in spot_price\), \w{12}"):
        forget_files(prices(tmp_path / "a.csv", 3), store)
    with pytest.raises(InputError, match=r"b\.csv: .* no file of this content or name"):
        forget_files([prices(tmp_path / "a.csv", 2), "b.csv"], store)
    assert snapshot(store) == before

    forget_files(tmp_path / "a.csv", store)
    (tmp_path / "other").mkdir()
    with pytest.raises(InputError, match="hash instead"):
        forget_files(prices(tmp_path / "other" / "a.csv", 4), store)
    assert spot(store) == [1]


def test_a_frame_is_forgotten_by_its_hash(store):
    oni = pd.DataFrame({"month": pd.to_datetime(["2010-01-01"]), "oni_c": 1.0})
    import_frames({"oni": oni}, store, label="proxy")
    forget_files(Store(store).sources("oni")["sha256"], store)
    assert Store(store).tables == []


def test_forgetting_makes_no_store(tmp_path, store, capsys):
    assert main(["forget", str(prices(tmp_path / "a.csv", 1)), "--store", str(store)]) == 2
    assert "there is no store here" in capsys.readouterr().err
    assert not store.exists()


def test_a_store_of_format_1_gets_back_what_a_new_import_displaced(tmp_path, store):
    shutil.copytree(VERSION_1, store)
    import_files(prices(tmp_path / "a.csv", 1, 2, 3), store, label="simulated")
    assert json.loads((store / "manifest.json").read_text())["format_version"] == 2
    assert forget_files(tmp_path / "a.csv", store).unrestored == {}
    assert Store(store).fingerprint() == VERSION_1_FINGERPRINT
    assert forget_files("335be57a", store).unrestored == {}
    assert Store(store).tables == ["spot_price"]


@pytest.fixture
def overlapped(tmp_path, store):
    """Files of 9, 8, 7 and then of 1, 2 and then of 3, imported in turn as format 1 kept them."""
    values = {"a.csv": (9, 8, 7), "b.csv": (1, 2), "c.csv": (3,)}
    paths = [prices(tmp_path / name, *cop_kwh) for name, cop_kwh in values.items()]
    for path in paths:
        import_files(path, store)
    entry = json.loads((store / "manifest.json").read_text())["tables"]["spot_price"]
    model = json.loads((VERSION_1 / "manifest.json").read_text())["tables"]["spot_price"]
    sources = [{key: source[key] for key in model["sources"][0]} for source in entry["sources"]]
    tables = {"spot_price": {key: entry[key] for key in model} | {"sources": sources}}
    (store / "manifest.json").write_text(json.dumps({"format_version": 1, "tables": tables}))
    shutil.rmtree(store / "displaced")
    return paths


def test_a_store_of_format_1_says_what_it_cannot_restore(tmp_path, store, overlapped):
    import_files(prices(tmp_path / "new.csv", 5), store)
    assert forget_files(tmp_path / "new.csv", store).unrestored == {}
    assert (spot(store), overlaps(store)) == ([3, 2, 7], {"overlap_differs": 2})

    report = forget_files(overlapped[1:], store)
    assert report.unrestored == {"spot_price": ["a.csv"]}
    assert "cannot be restored" in str(report)
    assert spot(store) == [7]
    import_files(overlapped[0], store)
    assert (spot(store), overlaps(store)) == ([9, 8, 7], {})


def test_several_files_repair_a_store_of_format_1_together(store, overlapped):
    assert forget_files(overlapped[2], store).unrestored == {"spot_price": ["a.csv", "b.csv"]}
    assert import_files(overlapped[:2], store).imported == 2
    assert spot(store) == [9, 8, 7]


def test_a_store_of_format_1_goes_back_to_one_file_but_keeps_the_order_of_all(store, overlapped):
    before = snapshot(store)
    assert (import_files(overlapped, store).imported, snapshot(store)) == (0, before)
    import_files(overlapped[1], store)
    assert spot(store) == [1, 2, 7]
    assert forget_files(overlapped[1], store).unrestored == {"spot_price": ["a.csv", "c.csv"]}
    assert spot(store) == [3, 7]
