import pandas as pd
import pytest

from colmem.market import owner_groups, plant_names
from colmem.market.names import derived_code, known_plant
from colmem.paths import DATA


@pytest.mark.parametrize(
    ("code", "names"),
    [
        ("TBST", ["TEBSAB", "TEBSAB CC", "TEBSABCC", "tbst"]),
        ("TFL4", ["FLORES 4B", "FLORES 4 CC"]),
        ("MOY1", ["AMOYA", "Amoyá La Esperanza"]),
        ("DVS1", ["DARIO VALENCIA", "DARIO VALENCIA SAMPER"]),
        ("SNFR", ["SAN FRANCISCO"]),
        ("SFC1", ["SAN FRANCISCO (Putumayo)"]),
    ],
)
def test_a_plant_has_one_code_under_all_its_names(code, names):
    assert {known_plant(name) for name in names} == {code}


def test_no_alias_or_code_leads_to_another_plant():
    aliases = pd.read_csv(DATA / "plant_aliases.csv", dtype=str)
    for column in ("name", "plant"):
        assert aliases[column].map(known_plant).tolist() == aliases["plant"].tolist()


def test_a_derived_code_ignores_spelling_and_derives_itself():
    assert {derived_code(name) for name in ("La Ñapa 2", "LA NAPA-2", "LANAPA2")} == {"LANAPA2"}


def test_display_names_and_groups():
    assert plant_names()["TVL1"] == "TERMOVALLE 1"
    assert {owner_groups()[agent] for agent in ("ENDG", "EMGG", "CHBG")} == {"Emgesa"}
