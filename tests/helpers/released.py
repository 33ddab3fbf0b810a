"""What a release promises: its names, signatures, options, JSON and files.

To record a release, run this file with that commit's package on the path:

    PYTHONPATH=CHECKOUT python tests/helpers/released.py > tests/data/released_COMMIT.json
"""

import contextlib
import inspect
import io
import json
import re

import sympy

import casimir_cas
from casimir_cas.cli import main

COMMANDS = [
    "pde 0,0,0,0",
    "pde 1,0,0,0 --function g --d 3 --equation 2",
    "pde 1,0,0,0 --function F --frame short",
    "recurrence 0,0,0,0 --frame short",
    "recurrence 1,0,0,0 --delta12 0 --delta34 0",
    "recurrence 1,0,0,0 --relation 2 --dot 1,-1,1",
    "recurrence 1,0,0,0 --raw --relation 1 --frame short --d 3",
    "recurrence 0,0,0,0 --ar 1 --frame short --d 5 --delta12 0",
    "recurrence 0,0,0,0 --limit h=inf",
    "recurrence 0,0,0,0 --limit l=inf --limit delta34=-delta12",
    "coefficients 1,0,1,0 --order 1 --irrep l,1",
    "coefficients 2,0,2,0 --order 2 --irrep 1 --d 5 --delta 9/2 --delta12 1 --block 2",
    "coefficients 0,1,1,0 --order 2 --irrep 1 --d 3 --level 1 --frame short",
    "coefficients 1,0,1,0 --order 2 --limit delta=inf --coefficient 1,2,l",
    "series 1,0,0,0 --order 1 --irrep 1",
    "series 1,1,0,0 --order 2 --irrep 0 --d 4 --delta 3 --delta12 0 --delta34 1 --level 2",
    "series 1,0,1,0 --order 2 --irrep 1,1 --d 3 --delta 4 --method poles",
    "series 1,0,0,0 --order 1 --irrep 2 --d 3 --delta 4 --method operators",
    "block 1,0,0,0 --d 3 --delta 9/2 --irrep 2 --z 0.3+0.2i --zb 1/5 --delta34 1/3 --digits 12",
    "block 0,0,0,0 --d 4 --delta 5 --irrep 2 --r 1/9 --eta 1/3 --normalization dolan-osborn",
    "derivatives 1,0,1,0 --d 3 --delta 9/2 --irrep 2,1 --max-derivative 2 --delta12 1/3",
    "poles 1,0,1,0 --irrep l,1",
    "poles 0,0,0,0 --irrep 0 --d 4 --order 4",
    "poles 1,0,0,0 --irrep 1 --d 3 --delta12 1/2 --delta34 1/3",
    "operators 1,0,0,0",
    "count 1,1,1,1 --conserved all --identical",
    "count 2,1,1,0 --d 3",
    "couplings 1,1 --matrices --irrep l,1",
    "couplings 2,2 --conserved all --identical --irrep 2 --d 4 --delta 4",
    "couplings 1,0,1,0 --conserved all --d 3 --reduce",
    "pde 1,0,0,0 --form matrix --d 5",
    "recurrence 1,0,1,0 --form matrix",
    "recurrence 1,1,0,0 --form matrix --limit delta=inf --d 3",
    "coefficients 1,1,1,1 --order 1 --irrep l,1,1 --conserved all --identical",
    "coefficients 2,1,1,0 --order 1 --irrep 2,1 --d 3 --delta 5 --delta12 1 --delta34 0 --reduce",
    "series 1,1,0,0 --order 2 --irrep 2 --d 3 --delta 3 --conserved all --identical --reduce",
    "block 1,1,0,0 --d 3 --delta 4,9/2 --irrep 2 --z 0.3 --zb 0.4 --conserved all --digits 8",
    "derivatives 1,1,1,1 --d 3 --delta 3 --irrep 2 --max-derivative 1 --digits 8 --block 1 "
    "--conserved all --identical --reduce",
    "poles 1,1,1,1 --irrep 2 --d 3 --conserved all --identical --reduce",
    "poles 2,0,0,0 --irrep l",
    "crossing 0,0,0,0 --external 0.518",
    "crossing 1,1,1,1 --conserved all --d 3 --reduce",
]


# Results that have JSON or settings in Python alone.
CALLS = {
    "problem": lambda: (
        casimir_cas.problem(
            (0, 0, 0, 0),
            3,
            d=3,
            max_spin=4,
            external="0.518",
            gap="0:1.41",
            isolated="0:1.2",
            poles=8,
        ).as_json()
        | {"digits": None}
    ),
    "table.settings": lambda: (
        casimir_cas.table(
            (1, 1, 0, 0), 1, d=3, irrep=0, order=8, poles=4, conserved="all", identical=True
        ).settings
    ),
}


def results():
    """One of each kind of object that a public call hands out."""
    c, vector = casimir_cas, (1, 0, 0, 0)
    numbers = {"d": 3, "delta": 4, "irrep": 1}
    recurrence, raw = c.derive(vector), c.raw_relations(vector)
    coefficients, series = c.coefficients(vector, 1), c.series(vector, 1, irrep=1)
    poles, operators = c.find_poles(vector), c.spin_operators(vector)
    table = c.table(vector, 1, d=3, irrep=0, order=8, bits=30)
    problem = c.problem((0, 0, 0, 0), 3, d=3, max_spin=4, external="0.518", gap="0:1.41")
    scanned = numbers | {"delta": [4, 5]}
    r, eta = sympy.symbols("r eta")
    own = sympy.Function("f")(r, eta)
    own = c.gegenbauer_rules(r * own.diff(r) - r * eta * own, delta=0, irrep=0)
    return {
        "count": c.count(vector),
        "couplings": c.couplings(vector),
        "crossing": c.crossing((0, 0, 0, 0)),
        "problem": problem,
        "matrix pde": c.pde(vector, form="matrix"),
        "matrix recurrence": c.derive(vector, form="matrix"),
        "block scan": c.block(vector, **scanned),
        "scan": c.derivatives(vector, 0, **scanned, digits=3),
        "table.accuracy": table.accuracy,
        "table.evaluate": table.evaluate(4, 0, digits=1),
        "gegenbauer_rules": own,
        "own recurrence": own.disentangle(),
        "embedding_space": c.embedding_space(vector),
        "cylinder_maps": c.cylinder_maps(vector),
        "pde": c.pde(vector),
        "selection": c.pde(vector).select(equation=1),
        "raw_relations": raw,
        "ar": raw.ar(1),
        "derive": recurrence,
        "relation": recurrence.relation(1),
        "dot": recurrence.relation(1).dots[0],
        "structure": recurrence.structures[0],
        "limit": recurrence.limit(delta="inf"),
        "diagram": recurrence.diagram(),
        "coefficients": coefficients,
        "coefficients[0]": coefficients[0],
        "series": series,
        "series[0]": series[0],
        "block": c.block(vector, **numbers),
        "values": c.block(vector, **numbers).values("1/5", "1/5", digits=3),
        "derivatives": c.derivatives(vector, 0, **numbers, digits=3),
        "table": table,
        "table.blocks": table.blocks(0)["(1,1)"],
        "find_poles": poles,
        "family": poles.families[0],
        "pole": poles.poles[0],
        "pole term": poles.poles[0].terms[0],
        "spin_operators": operators,
        "spin_operators[0]": operators[0],
    }


# These hold the package's own algebra, or serve its printers. The manual never named them.
INTERNAL = {
    *("generic", "dividends", "source", "system", "removed", "terms", "polynomials"),
    *("weights", "raisings", "summands", "left", "right", "count", "index"),
    "constraints",
}


def signature(function):
    return [
        [x.name, x.kind.name, None if x.default is x.empty else repr(x.default)]
        for x in inspect.signature(function).parameters.values()
    ]


def members(result):
    names = [x for x in dir(result) if not x.startswith("_") and x not in INTERNAL]
    names += [x for x in ("__len__", "__iter__", "__getitem__", "__call__") if hasattr(result, x)]
    found = {name: getattr(result, name) for name in names}
    return {name: signature(x) if inspect.ismethod(x) else None for name, x in found.items()}


def printed(line):
    with contextlib.redirect_stdout(io.StringIO()) as output, contextlib.suppress(SystemExit):
        assert main(line.split()) == 0
    return output.getvalue()


def options(command):
    return sorted(set(re.findall(r"(?<![\w-])--?[a-z][\w-]*", printed(f"{command} --help"))))


def json_of(line):
    data = json.loads(printed(f"{line} --format json"))
    if line.startswith(("block", "derivatives")):
        # How many levels it takes to reach the digits is no promise, but that it is told is one.
        for result in data.get("scan", [data]):
            result["order"] = type(result["order"]).__name__
    return data


def public_names():
    found = {name: getattr(casimir_cas, name) for name in casimir_cas.__all__}
    return {
        name: [
            x.__name__ for x in value.__mro__ if x.__module__ == "builtins" or x in found.values()
        ]
        if inspect.isclass(value)
        else signature(value)
        for name, value in found.items()
    }


if __name__ == "__main__":
    commands = re.findall(r"^    ([a-z]+)\b", printed("--help"), re.M)
    record = {
        "names": public_names(),
        "members": {name: members(result) for name, result in results().items()},
        "options": {command: options(command) for command in commands},
        "json": {line: json_of(line) for line in COMMANDS},
        "calls": {name: call() for name, call in CALLS.items()},
    }
    parts = (
        f"{json.dumps(name)}: {{\n"
        + ",\n".join(f" {json.dumps(key)}: {json.dumps(x)}" for key, x in part.items())
        + "}"
        for name, part in record.items()
    )
    print("{" + ",\n".join(parts) + "}")
