"""Legends: the irrep of a result, what each `w_s` multiplies, and what a block starts from."""

from __future__ import annotations

import re
from collections.abc import Collection, Iterable, Iterator, Sequence
from itertools import product

from casimir_cas.algebra.span import Vector
from casimir_cas.api.helicity_legend import helicity_items
from casimir_cas.api.helicity_vertices import vertex_of
from casimir_cas.api.vertices import HARMONICS, PARITIES, Vertex, casimir_items
from casimir_cas.cylinder.variables import F1, F2, monomials
from casimir_cas.embedding.structures import q_structures
from casimir_cas.emit.document import (
    Combination,
    Equation,
    Item,
    Legend,
    Multiplied,
    Note,
    Symbol,
    Value,
)
from casimir_cas.inputs.correlator import SIDES
from casimir_cas.inputs.paper_basis import Structure, structures
from casimir_cas.inputs.parameters import Parameters
from casimir_cas.pairs.blocks import Start, all_blocks

# How each of the `coupling_notes` starts.
_COUPLING_NOTE = re.compile(r"block \(p,q\) |(for \w+ l, )?[pq] = [0-9]+ is |the seed vanishes ")


def _harmonic(structure: Structure) -> Value:
    """What the `w_s` of a structure multiplies."""
    left, right = structure.left.factors("z1", "z2", "n"), structure.right.factors("z3", "z4", "np")
    seed = Symbol("Y", tuple(structure.irrep.strip("()").split(",")))
    return Combination([(1, [*left, *right, seed])])


def _structure_items(
    parameters: Parameters, shown: Collection[int], *, with_blocks: bool
) -> Iterator[Item]:
    if parameters.basis == "helicity":
        yield from helicity_items(parameters, shown, with_blocks=with_blocks)
        return
    listed = [x for x in structures(parameters.spins) if x.s in shown]
    if any(parameters.spins) and listed:
        yield from HARMONICS
    elif listed:
        yield HARMONICS[0]
    for x in listed:
        yield Multiplied(f"w{x.s}", _harmonic(x), x.label * with_blocks)


def _start(parameters: Parameters) -> str:
    return "seed" if parameters.basis == "paper" else "harmonic"


def _coupling_items(parameters: Parameters, labels: Collection[str]) -> Iterator[Item]:
    """The allowed couplings from which these blocks start."""
    starts = [x for x in all_blocks(parameters) if x.label in labels]
    vertices = [vertex_of(parameters, side, keep_delta=True) for side in SIDES]
    chosen = [{(x.parity, (x.p, x.q)[side]) for x in starts} for side in SIDES]
    yield Note(
        f"Block (p, q) starts from the {_start(parameters)} between the couplings v_p and v'_q."
    )
    if parameters.delta is not None:
        yield Note("They keep Delta a symbol, because a block is a limit in Delta.")
    weights = (x for vertex, only in zip(vertices, chosen, strict=True) for x in vertex.shown(only))
    yield from casimir_items(parameters, [*weights])
    for vertex, only in zip(vertices, chosen, strict=True):
        yield Note(f"For operators {2 * vertex.side + 1} and {2 * vertex.side + 2}, the basis is:")
        yield from vertex.items(only=only)


def block_legend(
    parameters: Parameters, labels: Collection[str], shown: Collection[int] = ()
) -> Legend:
    """For the blocks with these labels, of which the `w_s` with `s` in `shown` are printed."""
    if not parameters.correlator.operators:
        # A user's own equations have no operators.
        return Legend([])
    items: list[Item] = []
    if parameters.irrep is None:
        other = parameters.correlator.exchanges_fermions or any(parameters.exchanged.tail)
        kind = "the symmetric traceless " * (not other)
        items.append(Note(f"The exchanged irrep is {kind}({parameters.exchanged})."))
    items += _structure_items(parameters, shown, with_blocks=False)
    if parameters.correlator.is_constrained:
        unexplained = parameters.basis == "paper" and not shown
        items += [*HARMONICS * unexplained, *_coupling_items(parameters, labels)]
    return Legend(items)


def relation_legend(parameters: Parameters, shown: Collection[int], notes: Iterable[str]) -> Legend:
    """For relations between the `w_s` with `s` in `shown`, and for the notes on them."""
    if not parameters.correlator.operators:
        return Legend([])
    items: list[Item] = []
    if parameters.irrep is None:
        eigenvalue = ", and c is its Casimir eigenvalue" * ("Delta" not in parameters.infinite)
        items.append(Note(f"The exchanged irrep is arbitrary{eigenvalue}."))
    items += _structure_items(parameters, shown, with_blocks=True)
    if any(re.search(r"\bf[12]\b", x) for x in notes):
        items.append(Note("The common factors are operators, with:"))
        items += [Equation(Symbol("f1"), F1), Equation(Symbol("f2"), F2)]
    return Legend(items)


def function_legend(parameters: Parameters, letter: str, shown: Collection[int]) -> Legend:
    """For PDEs in the `g_s`, the `F_s` or the `W_s`, as `letter` says, with `s` in `shown`."""
    if letter == "W":
        about = Note(
            "W_s is the sum over m and j of w_s(m, j) r^(Delta + m) Y(j).",
            r"W_s = \sum_{m,j} w_s(m,j)\,r^{\Delta+m}\,Y(j)",
        )
        return Legend([about, *_structure_items(parameters, shown, with_blocks=False)])
    name, products = ("Q", q_structures) if letter == "g" else ("p", monomials)
    listed = enumerate(products(parameters.spins), start=1)
    equations = [Equation(Symbol(f"{name}{s}"), x) for s, x in listed if s in shown]
    return Legend([Note(f"Each {letter}_s multiplies the structure {name}_s:"), *equations])


def _spelt_out(vertex: Vertex, vector: Vector) -> str:
    terms = []
    for place, weight in sorted(vector.items()):
        factor = {"1": "", "-1": "-"}.get(text := weight.as_product(), f"{text} ")
        terms.append(f"{factor}[{vertex.name(place)}]")
    return " + ".join(terms).replace("+ -", "- ")


def coupling_notes(parameters: Parameters, starts: Sequence[Start]) -> tuple[str, ...]:
    """For programs, each `p` and `q` in these labels by the couplings of the basis, in brackets.

    >>> given = Parameters.read("1,0,0,0", irrep=1, d=4, conserved=1)
    >>> coupling_notes(given, all_blocks(given))[1:]
    ('p = 1 is 3 [z1n] + (Delta + Delta12 - 3) [(z1.grad)]', 'q = 1 is [1]')
    """
    if not parameters.correlator.is_constrained:
        return ()
    between = "between a left coupling p and a right coupling q"
    notes = [f"block (p,q) starts from the {_start(parameters)} {between}"]
    vertices = [vertex_of(parameters, side) for side in SIDES]
    for side, x in product(SIDES, starts):
        name, vector = (f"p = {x.p + 1}", x.left) if side == 0 else (f"q = {x.q + 1}", x.right)
        case = "" if x.parity is None else f"for {PARITIES[x.parity]} l, "
        notes.append(f"{case}{name} is {_spelt_out(vertices[side], vector)}")
    if starts and (factor := starts[0].factor) != 1:
        notes.append(f"the seed vanishes in this d, so it is first multiplied by {factor}")
    return tuple(dict.fromkeys(notes))


def other_notes(notes: Iterable[str]) -> list[Note]:
    """The notes without the `coupling_notes`, which a `block_legend` displays as equations."""
    return [Note(x) for x in notes if not _COUPLING_NOTE.match(x)]
