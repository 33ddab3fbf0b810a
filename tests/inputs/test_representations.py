"""Spins, irreps, groups and sectors as people type them."""

from fractions import Fraction

import pytest

import casimir_cas
from casimir_cas.inputs.parameters import Parameters

HALF = Fraction(1, 2)


@pytest.mark.parametrize(
    ("spins", "options", "meant"),
    [
        ("[1,0,1,0]", {}, {"spins": "1,0,1,0"}),
        ("( 1 0 1 0 )", {}, {"spins": "1,0,1,0"}),
        ("[1],[0],[1,0],0", {}, {"spins": "1,0,1,0"}),
        ("[1,1],0,0,[1,1]", {}, {"spins": "[1,1],0,0,[1,1]", "basis": "helicity"}),
        ("{{1, 1}, 0, {1, 1}, 0}", {}, {"spins": "[1,1],0,[1,1],0"}),
        (((1, 1), 0, [1, 1], 0), {}, {"spins": "[1,1],0,[1,1],0"}),
        ((HALF, 0, 0.5, 0), {"d": 3}, {"spins": "1/2,0,1/2,0", "group": "spin"}),
        ("3/2,0,1/2,0", {"d": 5, "irrep": "5/2"}, {"spins": "[3/2,1/2],0,[1/2,1/2],0"}),
        ("3/2,0,1/2,0", {"d": 5, "irrep": "5/2"}, {"irrep": "5/2,1/2"}),
        ("1/2,0,1/2,0", {"d": 7, "irrep": "l"}, {"irrep": "l,1/2,1/2"}),
        ("[1/2,1/2],[1/2,−1/2],1,0", {"d": 4}, {"spins": "[1/2,1/2],[1/2,-1/2],1,0"}),
        ("1,0,1,0", {"d": 4, "irrep": "2,-1"}, {"group": "spin", "basis": "helicity"}),
        ("1,1,1,1", {"sector": "[1,1],0"}, {"basis": "helicity", "sector": "6"}),
    ],
)
def test_spellings(spins, options, meant):
    assert Parameters.read(spins, **options).describe().items() >= meant.items()


@pytest.mark.parametrize(
    ("spins", "options", "message"),
    [
        ("1/2,0,0,0", {"d": 3}, "even number of fermions, as in 1/2,0,1/2,0"),
        ("1/2,0,1/2,0", {}, "spinor needs a whole d of 3 or more, as in --d 3"),
        ("1/2,0,1/2,0", {"d": "7/2"}, "whole d"),
        ("1/2,0,1/2,0", {"d": 4}, r"write spin 1/2 as \[1/2,1/2\] or \[1/2,-1/2\]"),
        ("1/2,0,1/2,0", {"d": 3, "irrep": 2}, "half-integer l, such as 5/2"),
        ("1/2,1/2,0,0", {"d": 3, "irrep": "1/2"}, "whole l"),
        ("1/2,0,1/2,0", {"d": 3, "irrep": "3/2,1/2"}, r"Spin\(3\).* as in 3/2"),
        ("1/2,0,1/2,0", {"d": 3, "group": "orthogonal"}, "needs --group spin"),
        ("1/2,0,1/2,0", {"d": 3, "basis": "paper"}, "use --basis helicity"),
        ("[1,-1],0,1,0", {"d": 5}, r"write \[1,1\]"),
        ("[1,1/2],0,1,0", {"d": 4}, "all whole or all halves"),
        ("[1,2],0,1,0", {}, "must not grow"),
        ("[1,1,0,1,0", {}, "brackets"),
        ("[2,2],0,[2,2],0", {"d": 3}, "does not exist in d = 3"),
        ("[1,1,1],0,0,0", {}, "share no irrep"),
        ("1/3,0,0,0", {}, "whole number or a half-integer"),
        ("1,0,1,0", {"group": "su"}, "orthogonal or spin"),
        ("1,0,1,0", {"sector": 2}, "from 1 to 1, or two total spins such as 1,1"),
        ("1,0,1,0", {"sector": 1, "basis": "paper"}, "no sectors"),
        ("[2,1],[2,1],0,0", {"sector": "2,0"}, "give a number"),
        ("[9,9,9,9,9],[9,9,9,9,9],0,0", {}, "above the limit"),
    ],
)
def test_refusals_show_an_accepted_spelling(spins, options, message):
    with pytest.raises(casimir_cas.CasimirError, match=message):
        Parameters.read(spins, **options)


def test_work_in_the_papers_basis_refuses_other_operators():
    with pytest.raises(casimir_cas.InputError, match="symmetric traceless"):
        casimir_cas.embedding_space("[1,1],0,[1,1],0")
