import ast

from colmem.report import charts
from colmem.report.lineage import makers
from colmem_book.camelo2018 import validation as camelo

NAMES = {"camelo": camelo, "charts": charts}


def made_by(*cells):
    """The makers of the expression that ends the last cell."""
    found = makers(ast.parse(cells[-1]).body[-1].value, cells, NAMES)
    return [name.removeprefix("colmem.").replace(camelo.__name__, "camelo") for name in found]


def test_the_last_step_comes_first_and_drawing_is_left_out():
    cells = (
        "daily = camelo.energy_costs(store)",
        "charts.time_lines(camelo.table_2(daily))",
    )
    assert made_by(*cells) == ["camelo.table_2", "camelo.energy_costs"]


def test_a_name_that_is_used_twice_means_its_last_value():
    assert made_by("rows = camelo.errors(store)", "rows = camelo.table_2(store)\nrows") == [
        "camelo.table_2"
    ]


def test_each_name_of_a_tuple_has_its_own_value():
    assert made_by("one, two = camelo.errors(store), camelo.table_2(store)\none") == [
        "camelo.errors"
    ]


def test_a_new_column_adds_to_a_table():
    cell = "rows = camelo.errors(store)\nrows['more'] = camelo.table_2(store)\nrows"
    assert made_by(cell) == ["camelo.table_2", "camelo.errors"]


def test_a_parameter_hides_the_pages_variable():
    cell = (
        "rows = camelo.errors(store)\ndef tidy(rows):\n    return rows\ntidy(camelo.table_2(store))"
    )
    assert made_by(cell) == ["camelo.table_2"]


def test_a_chart_with_no_data_names_its_own_function():
    assert made_by("charts.time_lines({})") == ["report.charts.time_lines"]
