import pytest

from colmem import InputError
from colmem.report import settings
from colmem.report.scorecard import PAPERS

DEFAULTS = {"terms": ["level", "fuel"], "lags": [24], "contracts": {"EPMG": 1.0}, "draws": 30}


@pytest.fixture
def read(monkeypatch):
    monkeypatch.setattr(settings, "default_settings", lambda key: DEFAULTS)
    return lambda *assignments: settings.read_changes("paper", assignments)


@pytest.mark.parametrize(
    ("assignments", "changes"),
    [
        (["terms=level, water"], {"terms": ["level", "water"]}),
        (["terms=['level']"], {"terms": ["level"]}),
        (["terms="], {"terms": []}),
        (["lags=24,168"], {"lags": [24, 168]}),
        (["contracts.ISGG=2", "contracts.EPMG=.5"], {"contracts": {"EPMG": 0.5, "ISGG": 2.0}}),
        (["contracts={'ISGG': 2}"], {"contracts": {"ISGG": 2}}),
    ],
)
def test_a_list_or_a_dictionary_is_set_from_the_command_line(read, assignments, changes):
    assert read(*assignments) == changes


@pytest.mark.parametrize(
    ("assignment", "cause"),
    [
        ("lags=24,a week", "lags is 'a week': it must be a whole number"),
        ("contracts=1.2", "NAME.ITEM=VALUE"),
        ("contracts.EPMG=much", "contracts.EPMG is 'much'"),
        ("draws.EPMG=3", "draws is one value"),
    ],
)
def test_a_value_of_the_wrong_shape_names_its_setting(read, assignment, cause):
    with pytest.raises(InputError, match=cause):
        read(assignment)


@pytest.mark.parametrize("key", PAPERS)
def test_every_paper_has_the_common_settings(key):
    assert {"start", "end", "gas_price_multiplier", "robustness"} <= set(
        settings.default_settings(key)
    )
