import pytest

from colmem import InputError
from colmem.report.prose import Figure, fill

PROSE = """\
- **{conclusion}`It fell.`** It is {glue:text}`loss:.1f`%. {conclusion}`So it worked.`
- It ranges up to
  {glue:text}`most:.1f`.
- Nothing here is computed.

:::{conclusion}
Water is the cause.

It costs {glue:text}`loss:.0f`.
:::

At most {glue:text}`most`."""
LOSS, MOST = {"loss": Figure(4.04, False)}, {"most": Figure(7, False)}


def words(text):
    return " ".join(text.split())


def test_the_published_run_keeps_its_conclusions():
    assert words(fill(PROSE, LOSS | MOST, changed=False)) == (
        "- **It fell.** It is 4.0%. So it worked. - It ranges up to 7.0. - Nothing here is "
        "computed. Water is the cause. It costs 4. At most 7."
    )


def test_another_run_loses_them_and_whatever_it_did_not_compute():
    assert words(fill(PROSE, LOSS, changed=True)) == "- It is 4.0%. - Nothing here is computed."


def test_in_the_published_run_a_missing_figure_is_an_error():
    with pytest.raises(InputError, match="'most' is not computed"):
        fill(PROSE, LOSS, changed=False)
