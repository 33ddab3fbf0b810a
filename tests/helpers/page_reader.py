"""A reader who has only the printed page of the matrix form, and programs what it says."""

import re
from collections import defaultdict
from functools import cache

import sympy
from sympy import QQ
from sympy.polys.matrices import DomainMatrix

_NAMES = {
    x: sympy.Symbol(x) for x in ("j", "h", "m", "c", "l", "p", "q", "Omega", "Delta", "Delta12")
}


@cache
def expression(text):
    return sympy.sympify(text.replace("^", "**"), _NAMES)


def _grid(rows):
    return [[expression(x) for x in row] for row in rows]


def from_json(data):
    """The data as the functions below want it, with SymPy expressions in place of strings."""

    def side(found):
        keyed = {name: {k: _grid(x) for k, x in found[name].items()} for name in ("N", "F")}
        return keyed | {name: _grid(found[name]) for name in ("K", "s^2")}

    return {
        "sequences": [
            (
                x["name"],
                expression(x["divisor"]),
                [
                    (expression(y["coefficient"]), y["operator"], y["of"], y["m"])
                    for y in x["terms"]
                ],
            )
            for x in data["sequences"]
        ],
        "operators": {
            name: (x["left"], x["right"], x["commuted"]) for name, x in data["operators"].items()
        },
        "irreps": {
            tuple(x["tail"]): {
                "s": x["s"],
                "Omega": expression(x["Omega"]),
                "weights": {move: expression(y) for move, y in x["weights"].items()},
                "left": side(x["left"]),
                "right": side(x["right"]),
            }
            for x in data["irreps"]
        },
    }


def _sequence(left, right):
    """One line under "the levels"."""
    operator = r"(?:(alpha|beta|gamma|eta|\[Omega,eta\]|nu'?\^2)\*)?"
    factor, name = re.fullmatch(r"(.*)(\w)\(m\)", left).groups()
    pattern = rf"(.*?)(?<!\w){operator}([A-Zw])\(m(-\d)?\)"
    terms = [
        (expression(x + "1"), a.replace("nu", "s") or "1", b, int(m or 0))
        for x, a, b, m in re.findall(pattern, right)
    ]
    return name, expression(factor + "1"), terms


def _matrices(section):
    found = {
        name: _grid(row.strip()[1:-1].split(",") for row in rows.splitlines())
        for name, rows in re.findall(r"^  (\S+) =\n((?:    \[.*\n)+)", section, re.M)
    }
    for height, width, name in re.findall(r"The (\d+) by (\d+) matrix (\S+)", section):
        found[name] = _grid([["0"] * int(width)] * int(height))
    for name, p, q, value in re.findall(r"^  (\S+)\[(\d+), (\d+)\] = (.*)", section, re.M):
        found[name][int(p) - 1][int(q) - 1] = expression(value)
    return found


def _side(matrices, prime):
    def labelled(pattern):
        return {x[1]: y for name, y in matrices.items() if (x := re.fullmatch(pattern, name))}

    return {
        "K": matrices.get(f"K{prime}"),
        "s^2": matrices.get(f"nu{prime}^2"),
        "N": labelled(rf"N{prime}\((.*)\)"),
        "F": labelled(rf"F{prime}\(j=(.*)\)"),
    }


def from_text(page):
    """The data that `from_json` gives, read from the text alone."""
    prose = " ".join(re.findall(r"# (.*)", page))
    # A formula that is broken goes on after a deeper indent.
    page = re.sub(r"\n {4,}(?=[-+*(])", " ", page + "\n")
    head, *sections = re.split(r"^irrep \(j(.*)\)\n", page, flags=re.M)
    steps = re.findall(r"#   (\S+) X = sum of (.*)xi (\w) X (\w)'\^T", head)
    irreps = {}
    for rows, section in zip(sections[::2], sections[1::2], strict=True):
        scalars = {k: expression(x) for k, x in re.findall(r"^  ([^[ ]+) = (.*)", section, re.M)}
        left, right = (_side(_matrices(section), prime) for prime in ("", "'"))
        if "N' = N" in prose and "F' = F" in prose:
            right |= {"N": left["N"], "F": left["F"]}
        if "K' = -K" in prose:
            right["K"] = [[-x for x in row] for row in left["K"]]
        if re.search(r"nu'\^2 (is nu\^2 with Delta34 for Delta12|= nu\^2)", prose):
            right["s^2"] = [[x.subs("Delta12", "Delta34") for x in row] for row in left["s^2"]]
        height, width = (len(side["N"]["+1"]) for side in (left, right))
        irreps[(*map(int, rows.split(",")[1:]), 0, 0)[:2]] = {
            "s": [
                [scalars["s"].subs({"p": p + 1, "q": q + 1}) for q in range(width)]
                for p in range(height)
            ],
            "Omega": scalars["Omega"],
            "weights": {k[3:-1]: x for k, x in scalars.items() if k.startswith("xi(")},
            "left": left,
            "right": right,
        }
    return {
        "sequences": [_sequence(*x) for x in re.findall(r"^  ([^#].*\(m\)) = (.*)", head, re.M)],
        "operators": {name: (a, b, bool(growth)) for name, growth, a, b in steps},
        "irreps": irreps,
    }


def run(page, irrep, s, order, values):
    """`{(s, m, j): w}` for the block that starts from `w_s`, for rational values of the symbols."""
    values = {sympy.Symbol(name): sympy.Rational(x) for name, x in values.items()}
    delta, h = (values.get(_NAMES[name], 0) for name in ("Delta", "h"))

    def number(x, **more):
        at = values | {_NAMES[name]: sympy.Rational(y) for name, y in more.items()}
        return QQ.from_sympy(x.xreplace(at))

    def omega(rows):
        return number(page["irreps"][rows[1:]]["Omega"], j=rows[0])

    def after(rows, move):
        return tuple(y + (int(move) == a) - (int(move) == -a) for a, y in enumerate(rows, start=1))

    @cache
    def matrix(side, name, rows, label=None):
        if name == "S":
            n, difference = matrix(side, "N", rows, label), ("Delta12", "Delta34")[side == "right"]
            before, reached = (matrix(side, "K", x) for x in (rows, after(rows, label)))
            return n * number(sympy.Symbol(difference)) + reached * n - n * before
        grid = page["irreps"][rows[1:]][side][name]
        if label and label not in grid:
            return DomainMatrix.eye(len(page["irreps"][rows[1:]][side]["N"]["+1"]), QQ).to_dense()
        grid = grid[label] if label else grid
        return DomainMatrix.from_list([[number(x, j=rows[0]) for x in row] for row in grid], QQ)

    def applied(operator, rows, x):
        if operator in ("1", "s^2"):
            yield rows, x if operator == "1" else matrix("left", "s^2", rows) * x
        elif operator == "s'^2":
            yield rows, x * matrix("right", "s^2", rows).transpose()
        else:
            left, right, commuted = page["operators"][operator]
            for move, weight in page["irreps"][rows[1:]]["weights"].items():
                if list(reached := after(rows, move)) == sorted(reached, reverse=True):
                    xi = number(weight, j=rows[0]) * (omega(reached) - omega(rows)) ** commuted
                    moved = matrix("left", left, rows, move) * x * xi
                    yield reached, moved * matrix("right", right, rows, move).transpose()

    start = [[int(x == s) for x in row] for row in page["irreps"][irrep[1:]]["s"]]
    levels = defaultdict(dict, {("w", 0): {irrep: DomainMatrix.from_list(start, QQ)}})
    c = delta * (delta - 2 * h) + QQ.to_sympy(omega(irrep))
    for m in range(1, order + 1):
        for name, divisor, terms in page["sequences"]:
            total = {}
            for coefficient, operator, source, shift in terms:
                for rows, x in levels[source, m + shift].items():
                    for reached, y in applied(operator, rows, x * number(coefficient, m=m)):
                        total[reached] = total[reached] + y if reached in total else y
            for rows, x in total.items():
                x *= 1 / number(divisor, m=m, c=c, Omega=QQ.to_sympy(omega(rows)))
                if name == "w":
                    left, right = (matrix(k, "F", rows, str(rows[0])) for k in ("left", "right"))
                    x = left * x * right.transpose()
                levels[name, m][rows] = x
    return {
        (int(page["irreps"][rows[1:]]["s"][p][q]), m, rows[0]): y
        for m in range(order + 1)
        for rows, x in levels["w", m].items()
        for (p, q), y in x.to_Matrix().todok().items()
    }
