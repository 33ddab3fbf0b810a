"""What results show in Jupyter."""

from dataclasses import replace

import pytest

import casimir_cas
from casimir_cas.algebra.rational import RationalFunction
from casimir_cas.emit import arrangement

formatters = pytest.importorskip("IPython.core.formatters")


def shown(result):
    return formatters.DisplayFormatter().format(result)[0]


@pytest.mark.parametrize(
    ("make", "expected"),
    [
        (lambda: casimir_cas.pde("1,0,0,0"), r"\partial_r^2 W_{1}"),
        (lambda: casimir_cas.derive("1,0,0,0"), "w_{2}(m-1,j+1)"),
        (lambda: casimir_cas.derive("1,0,1,0").relation(5), "w_{5}(m,j)"),
        (lambda: casimir_cas.derive("1,0,1,0").select(relation=4), "w_{4}(m,j)"),
        (lambda: casimir_cas.coefficients("0,0,0,0", 2), "w_{1}(2,l-2)"),
        (lambda: casimir_cas.series("1,0,0,0", 1, irrep=1), r"(z_1\cdot n')"),
    ],
)
def test_a_small_result_is_shown_whole(make, expected):
    result = make()
    data = shown(result)
    assert data["text/plain"] == str(result)
    assert expected in data["text/latex"] and "left out" not in data["text/latex"]
    assert data["text/latex"].count("$") == 2


@pytest.mark.parametrize(
    ("make", "expected"),
    [
        (lambda: casimir_cas.derive("2,0,2,0"), "14 relations with 5,"),
        (lambda: casimir_cas.derive("2,0,2,0", d=3), "14 relations with at most"),
        (lambda: casimir_cas.coefficients("0,0,0,0", 5), "21 coefficients of 1 block"),
    ],
)
def test_a_huge_result_is_summarised_without_factoring(monkeypatch, make, expected):
    result = make()
    monkeypatch.delattr(RationalFunction, "factors")
    monkeypatch.delattr(arrangement, "_quotient")
    data = shown(result)
    for form in ("text/plain", "text/latex"):
        assert expected in data[form] and "select(" in data[form] and len(data[form]) < 600


def test_a_result_without_latex_shows_its_text():
    result = casimir_cas.derivatives("0,0,0,0", 0, d=3, delta=3, irrep=0, digits=3)
    result = replace(result, values={"(1,1)": {(1, m, 0): "0.5" for m in range(10_000)}})
    data = shown(result)
    assert list(data) == ["text/plain"]
    assert data["text/plain"].startswith(str(result)[:999]) and "left out" in data["text/plain"]
    for form in (result.latex, result.mathematica):
        with pytest.raises(casimir_cas.InputError, match="use text or JSON"):
            form()
