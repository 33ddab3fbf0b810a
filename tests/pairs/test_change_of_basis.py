"""The change of basis takes the closed forms to the matrices derived in the paper's basis."""

from functools import partial

import pytest

from casimir_cas.algebra import sparse
from casimir_cas.cylinder.gegenbauer import leading_ratio
from casimir_cas.inputs.irreps import Irrep
from casimir_cas.inputs.parameters import Parameters
from casimir_cas.pairs.basis import basis_of, paper
from casimir_cas.pairs.change_of_basis import harmonic_scale, to_paper
from casimir_cas.pairs.interface import shifted
from casimir_cas.pairs.moves import PAIR

times = partial(sparse.product, PAIR)


def columns(basis, pair, side, own, tail):
    """The part of the change of basis that belongs to one total spin."""
    owners = basis.owners(side, tail)
    change = to_paper(pair, side, tail).items()
    return {(a, owners[p][1]): x for (a, p), x in change if owners[p][0] is own}


@pytest.mark.parametrize("side", [0, 1])
@pytest.mark.parametrize(
    "pair", [(1, 0), (0, 2), (1, 1), (2, 1), (2, 2), pytest.param((3, 3), marks=pytest.mark.slow)]
)
def test_s_squared(pair, side):
    basis = basis_of(Parameters.read(pair * 2, basis="helicity"))
    (derived,) = paper(pair * 2).pairs[side]
    for own, tail in ((x, tail) for x in basis.pairs[side] for tail in x.tails):
        change = columns(basis, pair, side, own, tail)
        assert len({p for _, p in change}) == len(own.couplings(tail))
        assert times(derived.s_squared(tail), change) == times(change, own.s_squared(tail))


@pytest.mark.parametrize("spins", [(1, 0, 0, 1), (1, 1, 2, 0), (2, 1, 1, 2), (2, 2, 1, 1)])
def test_every_move_with_its_weight(spins):
    basis, (derived,) = basis_of(Parameters.read(spins, basis="helicity")), paper(spins).sectors
    pairs, checked = (spins[:2], spins[2:]), 0
    for sector in basis.sectors:
        for tail, move in ((x, y) for x in sector.tails for y in sector.moves(Irrep(None, x))):
            target = move.target(tail)
            growth = leading_ratio(PAIR["j"], PAIR["h"], move.j_step)
            growth *= harmonic_scale(tail) / harmonic_scale(target).shift("j", move.j_step)
            for name in "ns":
                ratios = []
                for side, own in enumerate(sector.pairs):
                    before = columns(basis, pairs[side], side, own, tail)
                    after = shifted(columns(basis, pairs[side], side, own, target), move.j_step)
                    image = times(getattr(derived.pairs[side], name)(tail, move), before)
                    closed = times(after, getattr(own, name)(tail, move))
                    assert image.keys() == closed.keys()
                    (ratio,) = {closed[at] / x for at, x in image.items()}
                    ratios.append(ratio)
                weight = sector.weight(tail, move) * ratios[0] * ratios[1]
                assert weight == derived.weight(tail, move) * growth
                checked += 1
    assert checked
