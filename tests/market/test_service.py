import threading

import pandas as pd
import pytest

from colmem.cli import main
from colmem.inputs.offers import hourly_offers
from colmem.market import Store, import_files, import_frames
from colmem.market.service.metrics import LISTS, METRICS
from colmem.studies.monitor.measures import monitor
from tests.market.files import counts, snapshot, text
from tests.market.sinergox import NO_METRIC, Server

SPOT = ("--table", "spot_price")
SEASON = ("2023-01-01", "2023-03-31")


@pytest.fixture
def server(monkeypatch, waits_s):
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    with Server() as running:
        threading.Thread(target=running.serve_forever, args=[0.01]).start()
        yield running
        running.closing.set()
        running.shutdown()


@pytest.fixture
def store(tmp_path):
    return tmp_path / "store"


@pytest.fixture
def fetch(server, store, capsys):
    def run(*flags, days=("2023-03-01", "2023-03-02")):
        server.requests.clear()
        dates = ["--from", days[0], "--to", days[1]]
        status = main(["fetch", "--url", server.url, "--store", str(store), *dates, *flags])
        return status, capsys.readouterr().err

    return run


def first_row(store, table):
    return Store(store).read(table).iloc[0, 1:].dropna().tolist()


def test_a_later_year_is_fetched_and_replayed(fetch, store, tmp_path):
    old = [text(tmp_path / "trm.csv", "date,cop_per_usd", "2022-07-30,4300")]
    import_files(old, store)  # a series that ends before the days fetched
    status, message = fetch()
    assert status == 0
    assert "did not come back" not in message
    assert set(Store(store).tables) == {*METRICS, *LISTS, "exchange_rate"} - {"spill"}
    assert {table: first_row(store, table) for table in METRICS if table != "spill"} == {
        "spot_price": [260],
        "marginal_price": [250],
        "uplift": [10],
        "bids": ["9ZZ1", 250, 250],
        "capacity": ["9ZZ1", "EPMG", "hydro", "water", True, 400],
        "declared_availability": ["9ZZ1", 400],
        "real_availability": ["9ZZ1", 400],
        "commercial_availability": ["9ZZ1", 400],
        "ideal_generation": ["9ZZ1", 200],
        "real_generation": ["9ZZ1", 200],
        "daily_demand": [16_680, 24 * 705, 2 * 1.5, 240, 0],
        "scarcity_prices": [900, 1000, 950],
        "monthly_prices": [900, 70, 69, 2.5, 280],
        "firm_energy": ["9ZZ1", 400],
        "contract_sales": ["EPMG", 80],
        "contract_purchases": ["EPMG", 30],
        "inflows": ["RIO UNO", 40, 3000],
        "reservoirs": ["LAGO", 900_000],
        "fuel_use": ["9ZZ2", "unstated", 70],
    }
    assert (Store(store).label("bids"), Store(store).label("capacity")) == ("observed", "proxy")

    # 690 MW of demand is more than Guavio's 500, so the second hydro plant sets the price.
    out = tmp_path / "prices.csv"
    days = ["--from", "2023-03-01", "--to", "2023-03-02", "--jobs", "1"]
    assert main(["replay", *days, "--store", str(store), "--out", str(out)]) == 0
    assert pd.read_csv(out)["marginal_price_cop_kwh"].tolist() == [250] * 48


def test_hour_01_starts_at_midnight_and_blank_hours_are_reported(fetch, server, store):
    def blanks(request, body):
        hours = {"Hour01": "101.5", "Hour02": "", "Hour03": None, "Hour24": 124}
        body["Items"][0]["HourlyEntities"] = [{"Id": "Sistema", "Values": hours}]
        del body["Items"][2]

    server.fault = blanks
    status, message = fetch(*SPOT, days=("2023-03-01", "2023-03-03"))
    assert status == 0
    assert "2023-03-01, 2023-03-03 (2): spot_price (PrecBolsNaci)" in message
    rows = Store(store).read("spot_price", end="2023-03-01")
    assert dict(zip(rows["time"].dt.hour, rows.iloc[:, 1], strict=True)) == {0: 101.5, 23: 124}

    server.fault = lambda request, body: None
    assert fetch(*SPOT, days=("2023-03-01", "2023-03-03"))[0] == 0
    assert Store(store).rows("spot_price") == 72


@pytest.mark.parametrize(
    ("reply", "tries", "cause"),
    [
        ((200, NO_METRIC), 1, "Id de Métrica no encontrada"),
        ((400, NO_METRIC), 1, "no encontrada.' (HTTP status 400)"),
        ((200, b"<html>Mantenimiento</html>"), 3, "HTML, not JSON"),
        ((200, b""), 3, "the reply is empty"),
        ((503, b"{}"), 3, "HTTP status 503"),
        ((302, b""), 1, "HTTP status 302"),
        ((200, {"Items": []}), 1, "nothing came back"),
        ((200, {"Items": [{"Date": "2023-03-01", "DailyEntities": []}]}), 1, "HourlyEntities"),
        ("trickle", 3, "time-out"),
    ],
)
def test_a_bad_reply_is_named_and_stores_nothing(fetch, server, store, reply, tries, cause):
    server.fault = lambda request, body: reply
    status, message = fetch(*SPOT, "--timeout", "0.1" if reply == "trickle" else "30")
    assert status == 2
    assert cause in message
    assert "nothing came back" in cause or f"{server.url}/hourly" in message
    assert "2023-03-01 to 2023-03-02 (2): spot_price" in message
    assert reply == "trickle" or len(server.requests) == tries
    assert not store.exists()


@pytest.mark.parametrize(
    ("reply", "failures", "expected_s"),
    [
        ((500, b""), 2, [4]),
        ((429, b""), 5, [4, 8, 16, 32]),
        ((429, b"", ("Retry-After", "soon")), 3, [4, 8]),
        ((429, b"", ("Retry-After", "45")), 4, [45] * 4),
        ((503, b"", ("Retry-After", "7")), 3, [7] * 3),
    ],
)
def test_retries_wait_as_asked_or_longer_each_time(
    fetch, server, waits_s, reply, failures, expected_s
):
    server.fault = lambda request, body: reply if len(server.requests) <= failures else None
    assert fetch(*SPOT)[0] == 0
    assert waits_s == expected_s


@pytest.mark.parametrize(("wait_s", "tries", "cause"), [(1, 6, "in 6 tries"), (601, 1, "600 s")])
def test_a_server_that_stays_busy_is_asked_nothing_more(fetch, server, wait_s, tries, cause):
    server.fault = lambda request, body: (429, b"", ("Retry-After", wait_s))
    status, message = fetch(*SPOT, days=SEASON)
    assert (status, len(server.requests)) == (2, tries)
    assert cause in message


def test_a_stall_in_the_second_month_keeps_the_first_and_resumes(fetch, server, store):
    server.fault = lambda request, body: "stall" if "-02-" in request["StartDate"] else None
    status, message = fetch(*SPOT, "--timeout", "1", days=SEASON)
    assert status == 2
    assert "stopped at PrecBolsNaci for 2023-02" in message
    assert "2023-02-01 to 2023-03-31 (59): spot_price" in message
    assert Store(store).rows("spot_price") == 31 * 24

    server.fault = lambda request, body: None
    assert fetch(*SPOT, days=SEASON)[0] == 0
    assert min(request["StartDate"] for request in server.requests) == "2023-02-01"
    assert Store(store).rows("spot_price") == 90 * 24
    assert counts(Store(store)) == {}

    before = snapshot(store)
    assert fetch(*SPOT, days=SEASON) == (0, f"Nothing new for {store}.\n")
    assert (server.requests, snapshot(store)) == ([], before)


def test_a_refresh_takes_revised_values_and_counts_them(fetch, server, store):
    fetch("--table", "uplift")
    revised = {"Items": [{"Date": "2023-03-01", "DailyEntities": [{"Value": "12"}]}]}
    server.fault = lambda request, body: (200, revised)
    assert "overlap_differs 1" in fetch("--table", "uplift", "--refresh")[1]
    assert Store(store).read("uplift")["uplift_cop_kwh"].tolist() == [12, 10]


def test_one_failed_metric_costs_only_its_own_column(fetch, server, store):
    failing = ("PrecOferDesp", "ExpoEner")
    server.fault = lambda request, body: (
        (200, NO_METRIC) if request["MetricId"] in failing else None
    )
    assert fetch("--table", "bids", "--table", "daily_demand")[0] == 2
    assert first_row(store, "bids") == ["9ZZ1", 250]
    assert "daily_demand" not in Store(store)  # its exports would have been read as none

    failing = ()
    assert fetch("--table", "bids")[0] == 0
    assert first_row(store, "bids") == ["9ZZ1", 250, 250]


def test_a_blank_day_of_generation_is_missing_and_not_zero(fetch, server, store):
    def blank(request, body):
        if request["MetricId"] == "Gene":
            body["Items"][1]["HourlyEntities"] = [{"Values": {"code": "GVIO", "Hour01": ""}}]

    server.fault = blank
    assert "2023-03-02 (1): real_generation" in fetch("--table", "real_generation")[1]
    assert Store(store).rows("real_generation") == 4 * 24


def only_the_first_hours(request, body):
    for item in body.get("Items", []):
        for row in item.get("HourlyEntities", []) if item["Date"] == "2023-03-02" else []:
            if row["Id"] != "Recurso" or request["MetricId"] != "DispoDeclarada":
                row["Values"] |= {f"Hour{hour:02}": "" for hour in range(4, 25)}


def replayed(store):
    days = ["--from", "2023-03-02", "--to", "2023-03-02", "--jobs", "1"]
    out = store.parent / "prices.csv"
    status = main(["replay", *days, "--store", str(store), "--out", str(out)])
    return None if status else set(pd.read_csv(out)["marginal_price_cop_kwh"])


def test_hours_not_yet_published_are_missing_and_fetched_again(fetch, server, store):
    server.fault = only_the_first_hours
    assert "ideal_generation (GeneIdea)" in fetch()[1]
    for table, owners in {"ideal_generation": 4, "contract_sales": 1, "fuel_use": 1}.items():
        assert Store(store).rows(table) == owners * (24 + 3)
    assert Store(store).rows("daily_demand") == 1
    assert replayed(store) is None

    server.fault = lambda request, body: None
    fetch()
    assert Store(store).read("daily_demand")["exports_mwh"].tolist() == [240, 240]
    assert replayed(store) == {250}


def test_a_store_that_holds_unpublished_hours_as_zeros_recovers(fetch, server, store, capsys):
    def as_zeros(request, body):
        only_the_first_hours(request, body)
        for item in body.get("Items", []):
            for row in item.get("HourlyEntities", []):
                row["Values"] = {key: value or "0" for key, value in row["Values"].items()}

    tables = ["ideal_generation", "contract_sales", "daily_demand", "commercial_availability"]
    server.fault = as_zeros
    fetch()
    assert replayed(store) is None
    assert "ideal_generation, which lacks some plants or hours," in capsys.readouterr().err

    server.fault = lambda request, body: None
    flags = [word for table in tables for word in ("--table", table)]
    fetch(*flags)
    assert {request.get("StartDate") for request in server.requests} == {None, "2023-03-02"}
    assert set(Store(store).read("contract_sales")["contract_sales_mwh"]) == {80}
    assert Store(store).read("commercial_availability")["commercial_availability_mw"].all()
    assert set(Store(store).read("daily_demand")["generation_mwh"]) == {24 * 705}
    assert replayed(store) == {250}
    fetch(*flags)
    assert {request.get("StartDate") for request in server.requests} == {None}


def test_fetching_again_displaces_no_later_import(fetch, store):
    fetch(*SPOT, "--table", "agents")
    mine = {
        "spot_price": pd.DataFrame({"time": [pd.Timestamp(2023, 3, 1)], "spot_price_cop_kwh": 99}),
        "agents": pd.DataFrame({"agent": ["EPMG"], "name": "Mine"}),
    }
    import_frames(mine, store, label="observed")
    fetch(*SPOT, "--table", "agents")
    assert (first_row(store, "spot_price"), first_row(store, "agents")[0]) == ([99], "Mine")
    fetch(*SPOT, "--refresh")
    assert first_row(store, "spot_price") == [260]


def test_fuels_stay_apart_and_a_repeated_row_counts_once(fetch, server, store):
    rows = [("9ZZ2", "GAS"), ("9ZZ2", "GAS"), ("ACPM", "9ZZ2")]
    rows = [{"Values": {"code": code, "Name": name, "Hour01": "7"}} for code, name in rows]
    reply = (200, {"Items": [{"Date": "2023-03-01", "HourlyEntities": rows}]})
    server.fault = lambda request, body: reply if "StartDate" in request else None
    fetch("--table", "fuel_use")
    burned = Store(store).read("fuel_use").groupby(["plant", "fuel"])["fuel_use_mbtu"].sum()
    assert burned.to_dict() == {("9ZZ2", "diesel"): 7, ("9ZZ2", "gas"): 7}


def test_a_new_plant_has_one_code_whether_a_file_or_the_service_came_first(fetch, store, tmp_path):
    header = "date,plant,ideal_bid_cop_kwh"
    import_files([text(tmp_path / "a.csv", header, "2023-02-01,Río Nuevo,90")], store)
    fetch("--table", "bids")
    import_files([text(tmp_path / "b.csv", header, "2023-04-01,Termo Nueva,700")], store)
    assert set(Store(store).read("bids")["plant"]) == {"GVIO", "RIONUEVO", "9ZZ2"}


def test_a_plant_that_no_list_describes_is_named(fetch, server, store):
    def shorter(request, body):
        if request["MetricId"] == "ListadoRecursos":
            body["Items"][0]["ListEntities"].pop()

    server.fault = shorter
    assert "no list describes them: 9ZZ3" in fetch("--table", "capacity")[1]
    assert Store(store).rows("capacity") == 2 * 3


@pytest.mark.parametrize(
    ("flags", "days", "cause"),
    [
        ([], ("2023-03-02", "2023-03-01"), "after the last"),
        ([], ("01/03/2023", "2023-03-01"), "YYYY-MM-DD"),
        (["--table", "agc"], SEASON, "does not fill 'agc'"),
        (["--timeout", "0"], SEASON, "above 0"),
        (["--extra"], SEASON, "pinned archive"),
    ],
)
def test_a_bad_request_asks_nothing(fetch, server, flags, days, cause):
    status, message = fetch(*flags, days=days)
    assert (status, server.requests) == (2, [])
    assert cause in message


def test_a_simulated_store_takes_nothing_from_the_service(fetch, server, store, tmp_path):
    import_files([text(tmp_path / "a.csv", "month,oni_c", "2010-01,1")], store, label="simulated")
    assert "never mixed" in fetch()[1]
    assert server.requests == []


@pytest.mark.parametrize("together", [True, False])
def test_an_omitted_uplift_is_zero_only_if_the_days_prices_bear_it_out(
    fetch, server, store, together
):
    def omit(request, body):
        if request["MetricId"] == "DeltaNal":
            body["Items"] = [item for item in body["Items"] if item["Date"] == "2023-03-01"]
        elif request["MetricId"] == "PrecBolsNaci":
            # The 2nd equals the marginal price, the 3rd is above it, the 4th is unfinished.
            for day, hours in ((1, 24), (3, 6)):
                values = {f"Hour{hour + 1:02}": "250" for hour in range(hours)}
                body["Items"][day]["HourlyEntities"][0]["Values"] = values
            del body["Items"][4]

    server.fault = omit
    days, prices = ("2023-03-01", "2023-03-05"), (*SPOT, "--table", "marginal_price")
    if not together:
        fetch(*prices, days=days)
    status, message = fetch(*prices * together, "--table", "uplift", days=days)
    assert status == 0
    rows = Store(store).read("uplift")
    assert dict(zip(rows["date"].dt.day, rows["uplift_cop_kwh"], strict=True)) == {1: 10, 2: 0}
    assert "2023-03-03 to 2023-03-05 (3): uplift (DeltaNal)" in message
    assert "omitted_is_zero 1" in message


@pytest.mark.parametrize(
    ("reply", "with_spot"), [({"Items": []}, 1), ({"Items": []}, 0), (NO_METRIC, 1)]
)
def test_no_uplift_at_all_is_zero_only_with_prices_and_no_error(
    fetch, server, store, reply, with_spot
):
    server.fault = lambda request, body: (200, reply) if request["MetricId"] == "DeltaNal" else None
    fetch(*SPOT * with_spot, "--table", "uplift", "--table", "scarcity_prices")
    if with_spot and reply != NO_METRIC:
        assert Store(store).read("uplift")["uplift_cop_kwh"].tolist() == [0, 0]
    else:
        assert "uplift" not in Store(store)


def test_the_monitor_takes_the_activation_price_and_commercial_availability(fetch, server, store):
    def revise(request, body):
        for item in body.get("Items", []):
            if request["MetricId"] == "PrecBolsNaci":  # the older price is 900, activation 1,000
                item["HourlyEntities"][0]["Values"] |= {"Hour01": "950", "Hour02": "1050"}
            if request["MetricId"] == "DispoCome":
                item["HourlyEntities"][0]["Values"] |= {f"Hour{h:02}": "3e5" for h in range(1, 25)}

    server.fault = revise
    days = ("2025-02-28", "2025-03-01")
    assert fetch(days=days)[0] == 0
    found = monitor(Store(store), *days, 1).measures
    daily = found["spot"].tables["daily"]
    assert daily[["scarcity_cop_kwh", "scarcity_hours"]].to_numpy().tolist() == [[1000, 1]] * 2
    for key in ("spot", "scarcity", "bunching"):
        assert any("From March 2025" in note for note in found[key].notes)
    assert hourly_offers(Store(store), *days).max_mw.sum(axis=1).max() == 300 + 400 + 200
