"""The Spanish summary says what the committed results say, in its figures and in its words."""

import re
from types import SimpleNamespace

import pytest
from myst_nb.core.read import read_myst_markdown_notebook

from colmem.paths import PROJECT
from colmem.report import page, results
from colmem.report.prose import FIGURE, Figure, fill
from colmem.report.results import read_result
from colmem.report.scorecard import claim_counts

SOURCE = (PROJECT / "book/about/resumen.md").read_text(encoding="utf-8")
CELLS = read_myst_markdown_notebook(SOURCE).cells
PROSE = "\n".join(cell.source for cell in CELLS if cell.cell_type == "markdown")
# Each verdict that the prose states: the claim's main number, and the verdict on it.
STATED = {
    "se puede seguir de cerca": ("camelo2018.t1.daily_mape", "holds"),
    "el resultado no es concluyente": ("camelo2018.t7.fall", "undecided"),
    "el método no distingue un ahorro": ("decastro2013.s5.t5.mixed.loss_after", "undecided"),
    "Sí se sostiene que los precios subieron": ("decastro2013.s6e.peak_gap", "holds"),
    "no conocemos su signo": ("martin2017.markups.gas_mean", "undecided"),
    "se sostiene un ahorro menor": ("balat.t6.cost_saving", "holds"),
    "pagado más depende de cómo se midan los pagos": (
        "balat.t6.revenue_rise",
        "depends on the measure of payments",
    ),
    "se sostiene que a veces pueden provocar": ("mcrae2020.t1.EPM_choice", "holds"),
    "No podemos mostrar que lo hayan hecho": ("mcrae2020.t1.EPM_optimal_scarce_pct", "undecided"),
    "y depende de los precios de los combustibles": (
        "mcrae2020.t3.wet_hydro_gap",
        "depends on fuel prices",
    ),
    "El cargo sube el precio": ("mcrae2020.t3.price_gap", "holds"),
}


@pytest.fixture
def summary(monkeypatch):
    """Runs the page's cells on the tables that `read` gives."""

    def run(read=read_result):
        figures, tables = {}, {}
        monkeypatch.setattr(results, "read_result", read)
        monkeypatch.setattr(page, "quote", figures.update)
        monkeypatch.setattr(page, "show", lambda table, name, *_: tables.update({name: table}))
        exec("\n".join(cell.source for cell in CELLS if cell.cell_type == "code"), {})
        quoted = {name: Figure(value, False) for name, value in figures.items()}
        text = " ".join(fill(PROSE, quoted, changed=False).split())
        return SimpleNamespace(text=text, tables=tables)

    return run


def with_verdict(number, verdict):
    claims = read_result("beyond_verdicts")
    claims.loc[claims.number == number, "verdict"] = verdict
    return lambda name: claims if name == "beyond_verdicts" else read_result(name)


def untrue(text, read):
    """The typed statements that the page has lost, or that the results no longer bear out."""
    verdicts = read("beyond_verdicts").set_index("number").verdict
    scores = read("scorecard").set_index("id")
    paper, theirs, ours = (scores[name] for name in ("published", "authors_inputs", "ours"))
    share = theirs / paper
    charged = read("camelo2018_bridge").set_index("step").fall["Start-ups charged on top"]
    camelo = read("camelo2018_alternatives").set_index("alternative").loc["Base"]
    option = read("mcrae2020_gap_variants").set_index("variant").loc["Base"]
    balat = read("balat_alternatives").query("run == 'main' and kind == 'base'").iloc[0]
    passing = read("beyond_planted").query("passes").method
    saving = "balat.t6.cost_saving"
    true = {words: verdicts[number] == verdict for words, (number, verdict) in STATED.items()}
    true |= {
        "la nueva regla abarata un poco": read("beyond_rule").saved_by_rule.between(0, 3).all(),
        "Solo nuestra variante del de Balat": set(passing) == {"Best responses"},
        "menores con ella": balat.payments_total_pct < 0,
        "el nivel se repite": scores.authors_inputs_verdict["camelo2018.t7.before"] == "reproduced",
        "la caída no es significativa": theirs["camelo2018.t7.t"] < 1.645,
        "salvo que se sumen los costos de arranque": charged > paper["camelo2018.t7.fall"],
        "solo por los arranques evitados": camelo.fall_from_startups >= camelo.fall > 0,
        "un tamaño parecido": 0.75 < share["decastro2013.s6f.energy.before_ratio"] < 1.25,
        "pero no cae": theirs["decastro2013.s6f.energy.fall"] <= 0,
        "un ahorro mayor": share["decastro2013.s5.t5.mixed.loss_after"] > 1,
        "ese ahorro no se repite": scores.authors_inputs_verdict[saving] == "differs",
        "un ahorro menor": 0 < ours[saving] < paper[saving],
        "que viene de hacer menos arranques": balat.startups >= balat.cost,
        "cerca de la mitad de su fuerza": 0.4 < share["mcrae2020.t3.wet_hydro_gap"] < 0.6,
        "casi todo por el cobro": option.charge > 0.9 * option.price_gap,
    }
    return [words for words, holds in true.items() if not holds or words not in text]


def test_its_typed_verdicts_are_the_results(summary):
    assert untrue(summary().text, read_result) == []


def test_a_changed_verdict_shows_in_its_table_and_its_counts_and_fails_its_prose(summary):
    read = with_verdict("balat.t6.cost_saving", "fails")
    before, after = summary(), summary(read)
    assert untrue(after.text, read) == ["se sostiene un ahorro menor"]
    changes = before.tables["veredictos"].compare(after.tables["veredictos"])
    assert changes.to_numpy().tolist() == [["Se sostiene", "No se sostiene"]]
    failing = (read("beyond_verdicts").verdict == "fails").sum()
    assert f"y {failing} no se sostienen." in after.text


def test_a_verdict_with_no_translation_stops_the_page(summary):
    with pytest.raises(KeyError, match="the weather"):
        summary(with_verdict("balat.t6.cost_saving", "depends on the weather"))


def test_its_prose_types_no_figure():
    typed = re.sub(r"\]\([^)]*\)", "", FIGURE.sub("", PROSE))
    assert re.findall(r"\d+", typed) == ["2009", "051"]  # the reform's year and its resolution


def test_each_figure_stands_where_it_belongs(summary):
    scores = read_result("scorecard").set_index("id")
    paper, theirs, ours = (scores[name] for name in ("published", "authors_inputs", "ours"))
    before, after = "camelo2018.t7.before", "camelo2018.t7.after"
    regressed, saving = "decastro2013.s5.t5.mixed.loss_after", "balat.t6.cost_saving"
    water, on_theirs = "mcrae2020.t3.wet_hydro_gap", claim_counts(scores, "authors_inputs_verdict")
    sentences = [
        f"de {paper[before]:.1f} % del costo a {paper[after]:.1f} %",
        f"pasa de {theirs[before]:.1f} % a {theirs[after]:.1f} %",
        f"cae de {ours[before]:.1f} % a {ours[after]:.1f} %",
        f"ahorró {-paper[regressed]:.1f} %",
        f"mayor, de {-theirs[regressed]:.1f} %",
        f"dan {-ours[regressed]:.1f} %",
        f"obtenemos {theirs[saving]:.1f} %".replace("-", "\N{MINUS SIGN}"),
        f"menor, de {ours[saving]:.1f} %",
        f"gastan {theirs[water]:.2f} TWh",
        f"frente a {paper[water]:.2f} en el estudio",
        f"de solo {ours[water]:.2f} TWh",
        "reproducimos {claims_reproduced} de {claim_rows} cifras".format(**claim_counts(scores)),
        "calcular {claim_rows}. De ellas reproducimos {claims_reproduced};".format(**on_theirs),
    ]
    text = summary().text
    assert [one for one in sentences if re.sub(r"\.(?=\d)", ",", one) not in text] == []
