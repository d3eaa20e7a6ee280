"""`colmem what-if`: its files, its page and its refusals."""

import tomllib
from xml.etree import ElementTree

import pandas as pd
import pytest

from colmem.cli import main
from colmem.errors import InputError
from colmem.market import Store, import_frames
from colmem.studies.what_if.profile_file import read_profile
from colmem.studies.what_if.scenario_file import EXAMPLES, read_scenario

PERIOD = "start = 2009-08-02\nend = 2009-08-03\n"
PLANT = '[[new_plants]]\nname = "=1+1"\ntechnology = "wind"\ncapacity_mw = 300\n'
SHARES = [hour / 40 for hour in range(24)]
PROFILE = "hour,share\n" + "".join(f"{hour},{share}\n" for hour, share in enumerate(SHARES))


@pytest.fixture(scope="module")
def store(small_market, tmp_path_factory):
    folder = tmp_path_factory.mktemp("store")
    firms = {"agent": {"VERG": "<b>x</b>", "AZUG": "</script>"}}
    tables = {name: table.replace(firms) for name, table in small_market.tables.items()}
    import_frames(tables, folder, label="simulated")
    return folder


def run(store, folder, text, *flags):
    (folder / "s.toml").write_text(text, encoding="utf-8-sig")
    paths = [str(folder / "s.toml"), "--store", str(store), "--out", str(folder / "out")]
    return main(["what-if", *paths, *(flags or ["--jobs", "1"])])


def test_the_page_and_its_files_keep_names_as_text_and_numbers_whole(store, tmp_path, monkeypatch):
    monkeypatch.setattr("colmem.report.standalone.vega_script", lambda: "")
    (tmp_path / "wind.csv").write_text(PROFILE)
    out = tmp_path / "out"
    out.mkdir()
    (out / "water_values.csv").write_text("from an earlier scenario")
    assert run(store, tmp_path, f'title = "<b>Año</b>"\n{PERIOD}{PLANT}profile = "wind.csv"') == 0

    page = (out / "index.html").read_text(encoding="utf-8")
    assert "<b>" not in page and "&lt;b&gt;Año" in page and "<td>&lt;b&gt;x&lt;/b&gt;</td>" in page
    assert page.count("</script>") == page.count("<script>") == 3
    assert "observed." in page and "colmem-label simulated" in page
    assert not (out / "water_values.csv").exists()

    result = read_scenario(tmp_path / "s.toml").run(Store(store), 1)
    summary = pd.read_csv(out / "summary.csv", index_col=0)
    pd.testing.assert_frame_equal(summary, result.summary.join(result.ranges), rtol=1e-12)
    generation = pd.read_csv(out / "generation.csv", index_col="plant")
    assert generation["scenario_mwh"]["'=1+1"] == pytest.approx(2 * 300 * sum(SHARES))

    for chart, word in (("daily_prices", "Observed"), ("payments", "<b>x</b>")):
        drawing = ElementTree.parse(out / f"{chart}.svg").getroot()
        assert drawing[0].get("fill") == "white"
        words = " ".join(drawing.itertext())
        assert word in words and "<b>Año</b>, 2009-08-02" in words and "Simulated" in words
        assert (out / f"{chart}.png").read_bytes().startswith(b"\x89PNG")


def test_held_water_on_a_cluster_is_the_same(store, tmp_path, cluster, monkeypatch):
    text = f"{PERIOD}ranges = false\nhold_water = true\nfirms_at_cost = '<b>x</b>'"
    written = []
    for flags in (["--jobs", "1"], ["--scheduler", cluster.scheduler_address]):
        monkeypatch.setenv("COLMEM_CACHE", str(tmp_path / flags[0]))
        assert run(store, tmp_path, text, *flags) == 0
        written.append(
            [(tmp_path / "out" / f"{n}.csv").read_text() for n in ("water_values", "firms")]
        )
    assert written[0] == written[1]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("end = 2009-08-03", "start is missing"),
        ("start = '02/08/2009'\nend = 2009-08-03", "start is '02/08/2009', which is not a date"),
        ("start = 2009-08-02\nend = 2030-01-01", "start and end: "),
        (PERIOD + "scarcity_price = 400", "scarcity_price is not a key. Is it scarcity_price_cop"),
        (PERIOD + "workers = 2", "workers is not a key"),
        (PERIOD + "title = 3", "title is 3"),
        (PERIOD + "demand_multiplier = 1,05", "'demand_multiplier = 1,05' is not valid TOML"),
        (PERIOD + "price_cap_cop_kwh = 1.200", "price_cap_cop_kwh is 1.200, which could have"),
        (PERIOD + "without_plants = ['X']", "without_plants: No plant 'X'"),
        (PERIOD + "firms_at_cost = ['X']", "firms_at_cost: No firm 'X'"),
        (PERIOD + "fuel_prices.gas = true", "fuel_prices has True for gas"),
        (PERIOD + PLANT, "new_plants[1].profile is missing"),
        (PERIOD + PLANT + "profile = 'none.csv'", "new_plants[1].profile: "),
        (PERIOD + PLANT + "hold_water = true", "hold_water is inside the table new_plants"),
    ],
)
def test_a_mistake_names_the_file_and_its_key(store, tmp_path, capsys, text, message):
    assert run(store, tmp_path, text) == 2
    (line,) = capsys.readouterr().err.splitlines()
    assert line.startswith(f"colmem: {tmp_path / 's.toml'}: ") and message in line
    assert not (tmp_path / "out").exists()


@pytest.mark.parametrize(
    "text",
    [
        PROFILE,
        "My wind farm\n\n" + PROFILE.replace(",", ";").replace(".", ",") + "Total;6,9\n",
        "Share,Hour\n" + "".join(f"{2.5 * hour}%,{hour + 1}\n" for hour in reversed(range(24))),
        "time,share\n" + "".join(f"2009-08-02 {h:02}:00,{s}\n" for h, s in enumerate(SHARES)),
    ],
)
def test_a_profile_is_read_as_people_save_it(tmp_path, text):
    (tmp_path / "p.csv").write_text(text)
    assert read_profile(tmp_path / "p.csv").tolist() == pytest.approx(SHARES)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (PROFILE.replace("0.025", "25"), "row 3: the share '25' is blank or out of range"),
        (PROFILE.replace("23,", "22,"), "each hour once"),
        (PROFILE.replace(".", ","), "a number has no heading"),
        ("time,share\n01/02/2009 00:00,1\n", "could be day first or month first. Write"),
        ("hour,mw\n0,1\n", "the headings share"),
    ],
)
def test_a_doubtful_profile_is_refused(tmp_path, text, message):
    (tmp_path / "p.csv").write_text(text)
    with pytest.raises(InputError, match=message):
        read_profile(tmp_path / "p.csv")


def test_the_examples_are_written_and_never_over_an_edit(tmp_path):
    (tmp_path / "solar.toml").write_text("title = 'mine'")
    assert main(["what-if", "--examples", "--out", str(tmp_path)]) == 0
    assert len({tomllib.loads(one.read_text())["title"] for one in tmp_path.iterdir()}) == 4
    assert (tmp_path / "solar.toml").read_text() == "title = 'mine'"


@pytest.mark.archive
@pytest.mark.parametrize("example", sorted(EXAMPLES.glob("*.toml")), ids=lambda path: path.stem)
def test_an_example_runs_on_the_real_market(example, archive_store):
    scenario = read_scenario(example)
    scenario.arguments.update(start="2015-11-01", end="2015-11-07", ranges=False)
    result = scenario.run(archive_store, 1)
    assert result.summary["change"].filter(like="Demand pays").abs().max() > 1
    paid = result.accounts.groupby(["case", "date"]).sum(numeric_only=True)
    assert paid["option_refund_cop"].tolist() == pytest.approx(paid["option_payment_cop"].tolist())
