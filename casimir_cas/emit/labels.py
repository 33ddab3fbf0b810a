"""Labels for LaTeX's equations. Each is made of what the equation defines, and not of its place."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterable

from casimir_cas.emit.document import Combination, Equation, Symbol
from casimir_cas.emit.printer import plain
from casimir_cas.inputs.reading import quoted
from casimir_cas.support.errors import InputError


def name_of(equation: Equation) -> str:
    """Its own label, or its title, or what stands on its left without any coefficient."""
    left = equation.left
    if isinstance(left, Combination):
        symbols = [x for x in left.summands[0][1] if isinstance(x, Symbol)]
        left = symbols[-1] if symbols else None
    return equation.label or equation.title or (plain(left) if left else "equation")


class Labels:
    """Gives out labels that start with a user's prefix, and never the same one twice.

    >>> labels = Labels("app")
    >>> labels.new(["block (1,2)", "w1(1, l+1)"]), labels.new(["K'"]), labels.new(["K'"])
    ('app:block.1.2:w1.1.l+1', 'app:Kp', 'app:Kp/2')
    """

    def __init__(self, prefix: object) -> None:
        if not (isinstance(prefix, str) and re.fullmatch("[A-Za-z][A-Za-z0-9:._-]{0,59}", prefix)):
            raise InputError(
                "a label starts with a letter, and has at most 60 letters, digits and marks among "
                f": . _ -, as in eq:blocks; not {quoted(prefix)}"
            )
        self._prefix, self._uses = prefix, Counter[str]()

    def new(self, names: Iterable[str]) -> str:
        """For the titles of the sections around an equation, followed by its own name."""
        words = (re.findall("[A-Za-z0-9+-]+", x.replace("'", "p")) for x in names)
        label = ":".join([self._prefix, *(".".join(x) for x in words if x)])
        self._uses[label] += 1
        return label + f"/{self._uses[label]}" * (self._uses[label] > 1)
