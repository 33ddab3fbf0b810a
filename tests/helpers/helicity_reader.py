"""A reader of the helicity basis's page, who programs it from what it prints and nothing else.

The closed forms and the table of sectors are parsed from the text, and the sequences are read from
the JSON. The rest follows the sentences of the page.
"""

import re
from collections import defaultdict
from fractions import Fraction
from functools import cache
from itertools import product
from math import prod


@cache
def compiled(formula):
    """A printed formula as Python, in exact numbers."""
    formula = re.sub(r"\b(ell|r|t|lambda|rho|sigma)_([abcR])\b", r"\1_[\2]", formula)
    formula = re.sub(r"\b(\d+)\b", r"F(\1)", formula).replace("^", "**")
    formula = re.sub(
        r", c = (.+?) to (.+?)(?:, (c != \w))?\)$",
        lambda x: f" for c in range(int({x[1]}), int({x[2]}) + 1) if {x[3] or True})",
        formula,
        flags=re.M,
    )
    formula = re.sub(
        r"sum over (\w) of (\w+_)(\[\w\]\*\(.*?\) ?.*?\))", r"sum(\2\3 for \1 in \2)", formula
    )
    return compile(f"({formula})", "page", "eval")


def value(formula, **names):
    return eval(compiled(formula), {"F": Fraction, "prod": prod, **names})


def steps(least, most):
    return [least + k for k in range(int(most - least) + 1)]


def changed(rows, step):
    return tuple(y + (step == a) - (step == -a) for a, y in enumerate(rows, start=1))


def total_spin(text):
    return [*map(Fraction, re.match(r"\((.*)\)", text)[1].split(","))]


def times(a, b):
    total = defaultdict(int)
    for ((p, k), x), ((n, q), y) in product(a.items(), b.items()):
        if k == n:
            total[p, q] += x * y
    return total


def add(total, scale, matrix):
    for at, x in matrix.items():
        total[at] = total.get(at, 0) + scale * x
    return total


def transposed(matrix):
    return {(q, p): x for (p, q), x in matrix.items()}


class Reader:
    def __init__(self, text, record, **values):
        self.record, self.values = record, values
        self.prose = " ".join(re.findall(r"^ *# (.*)", text, re.M))
        lines = re.sub(r"^ *#? *", "", text.partition("\nweights and matrices")[2], flags=re.M)
        self.forms = dict(re.findall(r"^(\S+) = (.*(?:\n\*.*)*)", lines, re.M))
        self.one_row = "An irrep is just its spin j" in self.prose
        stated = re.search(r"An irrep has R = (\d+) rows", self.prose)
        self.rank = 1 if self.one_row else stated and int(stated[1])
        self.odd, self.signed = (
            "ell_c + 1/2" in text or self.one_row,
            "may be negative" in self.prose,
        )
        header, *rows = text.rpartition("\n  #")[2].split("\n")[1:]
        columns = [*re.finditer(r"\S+", header)]
        self.left, self.right = [x.split()[0] for x in rows], [x[0] for x in columns]
        self.firsts = {
            (row.split()[0], x[0]): int(cell[1])
            for row, x in product(rows, columns)
            if (cell := re.match(r"\d+: (\d+)", row[x.start() :]))
        }
        self.length = self.rank or 1 + max(len(total_spin(x)) for x in self.left + self.right)

    def filled(self, rows):
        return (*rows, *[0] * self.length)[: self.length]

    def is_irrep(self, rows):
        sizes = [*rows[:-1], abs(rows[-1]) if self.signed else rows[-1], 0]
        return sizes == sorted(sizes, reverse=True)

    def helicities(self, total, irrep):
        rho = self.filled(total_spin(total))
        most = [*map(min, irrep, rho)]
        least = [max(abs(x), abs(y)) for x, y in zip(irrep[1:], rho[1:], strict=True)]
        return [*product(*map(steps, least + [-most[-1]] * self.odd, most))]

    def numbers(self, sector):
        """The s of each family and two helicities."""
        top = total_spin(sector[0])[0]
        tails = product(steps(-top, top), repeat=self.length - 1)
        tails = sorted(tails, key=lambda x: [(abs(y), y < 0) for y in reversed(x)])
        listed = [
            (tail, *at)
            for tail in tails
            if self.is_irrep(irrep := (top + 50, *tail))
            for at in product(*(self.helicities(x, irrep) for x in sector))
        ]
        return {x: s for s, x in enumerate(listed, start=self.firsts[sector])}

    def form(self, name, sector, side, irrep, sigma=(), step=0):
        sizes = [sum(map(bool, total_spin(x))) for x in sector]
        rho = self.filled(total_spin(sector[side]))
        names = self.values | {"Delta12": self.values["Delta34" if side else "Delta12"]}
        if self.one_row:
            names |= {"j": irrep[0], "rho": rho[0], "sigma": sigma and sigma[0]}
            name = name.replace("(lambda)", "").replace("a)", "1)").replace("b)", "1)")
            return value(self.forms[name], **names)
        rows = {"lambda_": irrep, "rho_": rho, "sigma_": sigma}
        names |= {k: dict(enumerate(x, start=1)) for k, x in rows.items()}
        for short, of in ("ell_a", "lambda_"), ("r_a", "rho_"), ("t_b", "sigma_"):
            names[short[:-1]] = {k: value(self.forms[short], a=k, b=k, **names) for k in names[of]}
        names |= {"R": self.rank or 1 + max(sizes), "n": sizes[side]}
        return value(self.forms[name], a=abs(step), b=abs(step), **names)

    def k(self, sector, side, irrep):
        own, entries = self.helicities(sector[side], irrep), {}
        for x in own:
            for b in range(-len(x), len(x) + 1):
                if b and changed(x, b) in own:
                    name = "K(+b)" if b > 0 else "K(-b)"
                    entries[changed(x, b), x] = self.form(name, sector, side, irrep, x, b)
            if "K(0)" in self.forms and x[-1]:
                sign = -1 if side and "it changes sign" in self.prose else 1
                entries[x, x] = sign * self.form("K(0)", sector, side, irrep, x)
        return entries

    def vector(self, name, sector, side, irrep, move, label):
        target = changed(irrep, move)
        kept = {*self.helicities(sector[side], irrep)} & {*self.helicities(sector[side], target)}
        n = {(x, x): self.form(f"N({label})", sector, side, irrep, x, move) for x in kept}
        if name == "N":
            return n
        total = add({}, self.values["Delta34" if side else "Delta12"], n)
        add(total, 1, times(self.k(sector, side, target), n))
        return add(total, -1, times(n, self.k(sector, side, irrep)))

    def omega(self, sector, irrep):
        return self.form("Omega(lambda)", sector, 0, irrep)

    def images(self, operator, sector, irrep, x):
        if operator == "1":
            yield irrep, x
        elif operator in ("s^2", "s'^2"):
            side = int("'" in operator)
            yield (
                irrep,
                {at: y * self.form("nu^2", sector, side, irrep, at[side]) for at, y in x.items()},
            )
        else:
            how = self.record["operators"][operator]
            for move in range(-self.length, self.length + 1):
                if not self.is_irrep(target := changed(irrep, move)):
                    continue
                if not (move or (self.odd and irrep[-1])):
                    continue
                if not all(self.helicities(total, target) for total in sector):
                    continue
                label = "+a" if move > 0 else "-a" if move else "0"
                weight = self.form(f"xi({label})", sector, 0, irrep, step=move)
                if how["commuted"]:
                    weight *= self.omega(sector, target) - self.omega(sector, irrep)
                left = self.vector(how["left"], sector, 0, irrep, move, label)
                right = self.vector(how["right"], sector, 1, irrep, move, label)
                yield target, add({}, weight, times(times(left, x), transposed(right)))

    def block(self, irrep, p, q, order):
        """`{(s, m, j): w}` for the block `(p,q)`."""
        irrep = self.filled(irrep)
        (left, sigma), (right, primed) = (
            [(x, y) for x in totals for y in self.helicities(x, (irrep[0] + 50, *irrep[1:]))][k - 1]
            for totals, k in ((self.left, p), (self.right, q))
        )
        sector, levels = (left, right), {("w", 0): {irrep: {(sigma, primed): 1}}}
        for m, sequence in product(range(1, order + 1), self.record["sequences"]):
            level = levels[sequence["name"], m] = defaultdict(dict)
            names = self.values | {"m": m, "l": irrep[0]}
            for term in sequence["terms"]:
                for at, x in levels.get((term["of"], m + term["m"]), {}).items():
                    for target, y in self.images(term["operator"], sector, at, x):
                        add(level[target], value(term["coefficient"], **names), y)
            for at, x in level.items():
                divisor = value(sequence["divisor"], Omega=self.omega(sector, at), **names)
                level[at] = add({}, 1 / divisor, x)
        numbers = self.numbers(sector)
        return {
            (numbers[at[1:], *helicities], m, at[0]): y
            for m in range(order + 1)
            for at, x in levels["w", m].items()
            for helicities, y in x.items()
            if y
        }
