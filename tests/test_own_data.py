"""A user's own tables, from the template to the model."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from colmem.cli import main
from colmem.inputs import Recipe
from colmem.inputs.days import build_day
from colmem.inputs.generation import reconstruct
from colmem.inputs.generation_evidence import read_evidence
from colmem.inputs.offers import build_offers
from colmem.inputs.records import read_year
from colmem.market import Store, import_frames
from colmem.paths import PACKAGE
from colmem.studies import replay_what_if
from colmem.studies.status import READ_BUT_UNUSED, chapter_needs, table_status
from colmem_book.beyond.incidence import totals_of

DAY = pd.Timestamp("2009-08-10")


def units(store):
    day = build_day(read_year(store, DAY.year).records[DAY], Recipe(), {})
    return {unit.name: vars(unit) for unit in day.units}


def test_a_filled_template_replaces_the_assumptions_where_it_has_values(
    make_store, tmp_path, capsys
):
    store, path = make_store(), tmp_path / "mine.csv"
    expected, before = units(store), reconstruct(read_evidence(store, DAY.year)[0], Recipe())
    assert main(["template", "unit_parameters", "--out", str(path)]) == 0
    assert "ramp_up_mw_h [MW/h]" in capsys.readouterr().err
    rows = ["DEMO_CARBON,60,30,12,25,35,3,0", "DEMO_COSTA,,5,,,,,", "DEMO_CASCADA,15,,,,,,"]
    path.write_text(path.read_text() + "\n".join(rows))
    assert main(["import", str(path), "--store", str(store.path), "--label", "simulated"]) == 0

    expected["DEMO_CARBON"] |= {"min_mw": 60, "min_up_h": 30, "min_down_h": 12, "desync_mw": ()}
    expected["DEMO_CARBON"] |= {"ramp_up_mw": 25, "ramp_down_mw": 35, "soak_mw": (15, 30, 45)}
    expected["DEMO_COSTA"]["min_up_h"] = 5
    expected["DEMO_CASCADA"]["min_mw"] = (15,) * 24
    assert units(Store(store.path)) == expected

    evidence = read_evidence(Store(store.path), DAY.year)[0]
    assumed = Recipe({"DEMO_CASCADA.river_min_mw": 15})
    after = reconstruct(evidence, Recipe()).output_mwh
    assert (after == reconstruct(replace(evidence, parameters={}), assumed).output_mwh).all()
    assert (after != before.output_mwh).any()


def test_a_supplied_river_minimum_replaces_the_assumed_one_in_the_offers(make_store):
    own = pd.DataFrame({"plant": ["DEMO_CASCADA", "DEMO_CARBON"], "min_mw": [15.0, 60.0]})
    record = read_year(make_store(unit_parameters=lambda _: own), DAY.year).records[DAY]
    recipe = Recipe({"DEMO_CASCADA.river_min_mw": 40, "DEMO_LAGUNA.river_min_mw": 20})
    offers = build_offers([record], pd.DataFrame(), np.zeros(1), recipe)
    floor_mw = pd.Series(offers.min_mw[0, :, 0], offers.plants)
    assert floor_mw[floor_mw > 0].to_dict() == {"DEMO_CASCADA": 15, "DEMO_LAGUNA": 20}


def test_a_start_priced_in_pesos_needs_no_exchange_rate(make_store):
    row = {"date": [DAY], "plant": "DEMO_COSTA", "configuration": 1, "startup_cop": 4e7}
    store = make_store(startup_prices=lambda table: pd.DataFrame(row))
    record = read_year(store, DAY.year).records[DAY + pd.Timedelta(days=5)]
    assert pd.Series(record.startup_cop, record.plants).dropna().to_dict() == {"DEMO_COSTA": 4e7}


@pytest.mark.parametrize("arguments", [["tests"], ["bids", "--out", "bids.xlsx"]])
def test_a_template_that_cannot_be_written_exits_2(arguments):
    assert main(["template", *arguments]) == 2


def test_status_shows_dates_holes_labels_and_limits(tmp_path, capsys):
    hours = pd.date_range("2010-01-01", "2010-01-05 23:00", freq="h")
    hours = hours[(hours.day != 2) & (hours != "2010-01-04 07:00")]
    months = pd.date_range("2006-01-01", "2016-12-01", freq="MS")
    spot = pd.DataFrame({"time": hours, "spot_price_cop_kwh": 50.0})
    oni = pd.DataFrame({"month": months, "oni_c": 0.0})
    import_frames({"spot_price": spot, "oni": oni}, tmp_path, label="observed")
    index = pd.DataFrame({"month": months, "producer_price_index": 100.0})
    import_frames({"producer_prices": index}, tmp_path, label="proxy")

    limits = table_status(Store(tmp_path))["limits"]
    assert limits["oni"] == []
    assert "costs" in limits["producer_prices"]  # whole, but a proxy
    assert "replay" in limits["spot_price"]
    assert limits["firm_energy"] == ["mcrae2020"]

    assert main(["status", "--store", str(tmp_path)]) == 0
    lines = [" ".join(line.split()) for line in capsys.readouterr().out.splitlines()]
    assert lines[1:3] == [
        "spot_price 95 2010-01-01 2010-01-05 observed",
        "holes: 2 days, 2010-01-02, 2010-01-04",
    ]
    assert "firm_energy 0 absent" in lines


def test_status_knows_what_every_chapter_reads():
    book = PACKAGE.parent / "book"
    parts = ("market", "papers", "beyond")
    pages = {page.stem for part in parts for page in (book / part).glob("*.md")}
    needs = chapter_needs()
    assert pages <= set(needs)
    assert {"bids", "unit_parameters"} <= needs["replay"].tables
    assert "firm_energy" not in needs["replay"].tables


def test_the_synthesis_totals_ignore_the_tables_that_status_calls_unused(make_store, small_market):
    def accounts(**edits):
        store = make_store(**dict.fromkeys(small_market.tables, lambda rows: rows) | edits)
        return replay_what_if(store, DAY, DAY, scarcity_price_cop_kwh=1, workers=1).accounts

    edits = {
        "firm_energy": lambda rows: rows.assign(firm_energy_mwh=1000.0),
        "spill": lambda rows: rows.assign(spill_mwh=rows["spill_mwh"] + 1000),
    }
    assert {"reform": set(edits)} == READ_BUT_UNUSED
    usual, edited = accounts(), accounts(**edits)
    assert not usual["payment_after_options_cop"].equals(edited["payment_after_options_cop"])
    for case in ("baseline", "scenario"):
        assert totals_of(usual, case).equals(totals_of(edited, case))
