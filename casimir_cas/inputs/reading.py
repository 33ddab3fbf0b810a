"""Reading numbers, spins and irreps as people type them. No text is ever evaluated."""

from __future__ import annotations

import numbers
import os
import re
import unicodedata
from collections.abc import Iterable, Mapping, Sequence, Set
from decimal import Decimal
from typing import Any, TypeAlias

from flint import acb, arb, arf, fmpq, fmpz

from casimir_cas.inputs.irreps import Irrep, Row, as_tail
from casimir_cas.support import bounds
from casimir_cas.support.errors import InputError, TooLargeError

# int, Fraction, Decimal, str, float, or a number from SymPy, mpmath, NumPy or FLINT.
NumberLike: TypeAlias = Any
RowsLike: TypeAlias = str | int | Sequence[NumberLike]

# The variable that each parameter is in formulas, in the order in which limits are taken.
VARIABLES = {"delta12": "Delta12", "delta34": "Delta34", "external": "Delta1", "d": "h"}
VARIABLES["delta"] = "Delta"

# mpmath's form of a float: its sign, mantissa and exponent, and the mantissa's length.
_RawFloat = tuple[int, int, int, int]

_DECIMAL = re.compile(
    r"""([+-]?) \s* ([0-9]*+) \.? ([0-9]*+)
    (?: `{1,2} [0-9]*+ \.? [0-9]*+ )?                   # Mathematica's precision or accuracy
    (?: (?: [eEdD] | \*\^ | \s*[*×]\s*10\^ ) ([+-]?[0-9]+) )?""",
    re.VERBOSE,
)
_SHORT_DECIMAL = re.compile(r"-?([0-9]{0,20}\.[0-9]{1,40}|[0-9](?=[eE]))([eE]-?[0-9]{1,3})?")
_HEAD = re.compile(r"(Rational|Complex)\[((?:Rational\[[^\]]*\]|[^,])*+),(.*)\]")
_DASHES = str.maketrans(dict.fromkeys("−–—‐‑‒", "-") | {"⁄": "/"})


class _Decimal(fmpq):
    """A rational that was typed as a decimal, and remembers how. Arithmetic on it forgets that."""

    text: str

    def __reduce__(self) -> tuple[Any, ...]:
        return read_number, (self.text, "a decimal")


def as_typed(value: object) -> str:
    """A value for people to read: a decimal stays one. Programs get `str`, which is a fraction.

    >>> [as_typed(read_number(x, "x")) for x in ("1.412625", "11301/8000", 0.5, "2.0")]
    ['1.412625', '11301/8000', '0.5', '2']
    """
    return value.text if isinstance(value, _Decimal) else str(value)


def plain(text: str) -> str:
    """Map Unicode minus signs, full-width forms and odd spaces to ASCII.

    Superscripts and vulgar fractions stay as they are, and so are refused: `2²` is not 22.
    """
    # In a locale that is not UTF-8, the command line arrives with its bytes escaped.
    text = re.sub("[\udc80-\udcff]+", lambda x: os.fsencode(x[0]).decode(errors="replace"), text)
    folded = (
        c if unicodedata.category(c) == "No" else unicodedata.normalize("NFKC", c) for c in text
    )
    # Mathematica breaks a long number with a backslash at the end of each line.
    return re.sub(r"\\\r?\n\s*", "", "".join(folded).translate(_DASHES)).strip()


def _scalar(value: Any) -> Any:
    """The number in a NumPy array of no dimensions; anything else as it is."""
    return value[()] if getattr(value, "shape", None) == () and hasattr(value, "flat") else value


def quoted(value: object) -> str:
    """A short, one-line rendering of input, for messages."""
    try:
        text = str(fmpz(value)) if type(value) is int else str(value)
    except ValueError:
        # Python refuses to print an integer of more than 4,300 digits, wherever it stands.
        text = f"a very long {type(value).__name__}"
    return repr(text if len(text) <= 40 else text[:37] + "...")


def _decimal(text: str) -> fmpq | None:
    match = _DECIMAL.fullmatch(text.strip())
    if not match or not (match[2] or match[3]) or (match[3] and "." not in text):
        return None
    sign, whole, part, exponent = match.groups("0")
    power = int(fmpz(exponent.lstrip("+"))) - len(part)
    bounds.check("number", max(len(whole + part) + max(power, 0), -power))
    return fmpq(fmpz(whole + part)) * fmpq(10) ** power * (-1 if sign == "-" else 1)


def _fraction(text: str) -> tuple[fmpq | None, fmpq | None]:
    """The numerator and denominator of `7/2`, `-(7/2)`, `Rational[7, 2]` or `3.5`."""
    if (head := _HEAD.fullmatch(text)) and head[1] == "Rational":
        return _decimal(head[2]), _decimal(head[3])
    if bracketed := re.fullmatch(r"([+-]?)\s*\(([^()]*)\)", text):
        text = bracketed[1] + bracketed[2].strip()
    above, slash, below = text.partition("/")
    return _decimal(above), _decimal(below if slash else "1")


def _raw_float(value: Any) -> tuple[_RawFloat, int]:
    """A float of SymPy or mpmath, and its precision in bits."""
    return value._mpf_, value._prec if hasattr(value, "_prec") else value.context.prec


def _binary_float_text(raw: _RawFloat, bits: int) -> str:
    """The shortest decimal that rounds to a float, at that float's precision."""
    from mpmath import libmp

    sign, mantissa, exponent, length = raw
    if not mantissa:
        return str(libmp.to_str(raw, 1))
    bits = max(length, bits)
    # mpmath's own conversions go through Python's, which refuse more than 4,300 digits.
    digits = bounds.check("number", libmp.prec_to_dps(bits))
    size = (exponent + length) * 30103 // 100000
    bounds.check("number", abs(size))
    exact = fmpq(int(mantissa)) * fmpq(2) ** int(exponent) * (-1) ** sign
    size += sum(abs(exact) >= fmpq(10) ** k for k in range(size - 2, size + 2)) - 2
    while True:
        unit = fmpq(10) ** (size - digits)
        rounded = (whole := (exact / unit + fmpq(1, 2)).floor()) * unit
        if libmp.from_rational(int(rounded.p), int(rounded.q), bits, "n") == raw:
            return f"{whole}e{size - digits}"
        digits += 1


def _ball_text(ball: arb, name: str) -> str:
    """The digits that a ball determines. One with no radius is a float like any other."""
    if ball.is_exact() and ball.is_finite():
        mantissa, exponent = map(int, ball.man_exp())
        bounds.check("number", abs(exponent) * 30102 // 100000)
        if exponent >= 0:
            return str(fmpz(mantissa) << exponent)
        raw = (int(mantissa < 0), abs(mantissa), exponent, mantissa.bit_length())
        return _binary_float_text(raw, 53)
    if ball.rel_accuracy_bits() < 24:
        raise InputError(f"{name} is a ball too wide to stand for one number: {quoted(ball)}")
    return ball.str(ball.rel_accuracy_bits() * 30102 // 100000, radius=False)


def read_number(value: NumberLike, name: str) -> fmpq:
    """An exact rational. A float is read as the decimal that it prints as, so `0.3` is 3/10.

    >>> [read_number(x, "x") for x in ("7/2", "3.5", "35e-1", "−3.5", 3.5)]
    [7/2, 7/2, 7/2, -7/2, 7/2]
    """
    value = _scalar(value)
    result: fmpq | None = None
    if isinstance(value, bool):
        pass
    elif isinstance(value, fmpq | fmpz):
        result = fmpq(value)
    elif isinstance(value, numbers.Rational):
        result = fmpq(int(value.numerator), int(value.denominator))
    elif isinstance(value, arb | arf):
        return read_number(_ball_text(arb(value), name), name)
    elif hasattr(value, "_mpf_") and isinstance(value, numbers.Number):
        return read_number(_binary_float_text(*_raw_float(value)), name)
    elif isinstance(value, str | numbers.Real | Decimal):
        top, bottom = _fraction(text := plain(str(value)))
        if bottom == 0:
            raise InputError(f"{name} has a zero denominator: {quoted(value)}")
        if top is not None and bottom is not None:
            result = top / bottom
            if result.q != 1 and _SHORT_DECIMAL.fullmatch(text):
                result = _Decimal(result)
                result.text = text
    if result is None:
        raise InputError(f"{name} must be a number such as 3, 7/2 or 3.5, not {quoted(value)}")
    bounds.check("number", result.height_bits() * 30102 // 100000)
    return result


def has_symbols(value: object) -> bool:
    """Whether it is a SymPy expression that is no number. Asking does not load SymPy."""
    return bool(getattr(value, "free_symbols", None))


def as_keywords(given: Mapping[str, NumberLike]) -> dict[str, NumberLike]:
    """With each parameter under its keyword, if it came under the name of its symbol.

    >>> as_keywords({"Delta12": 0, "h": "3/2", "order": 2})
    {'delta12': 0, 'd': 3, 'order': 2}
    """
    keywords, respelt = {variable: name for name, variable in VARIABLES.items()}, {}
    for name, value in given.items():
        if (keyword := keywords.get(name, name)) != name and given.get(keyword) is not None:
            raise InputError(f"give {keyword} or {name}, not both")
        if name == "h" and value is not None:
            value = 2 * (value if has_symbols(value) else read_number(value, name))
        if value is not None or keyword not in respelt:
            respelt[keyword] = value
    return respelt


def read_complex(value: NumberLike, name: str) -> tuple[fmpq, fmpq]:
    """Exact real and imaginary parts. In text, `i`, `j` or `I` ends the imaginary part.

    >>> read_complex("0.3 - 1/5i", "z")
    (3/10, -1/5)
    """
    value = _scalar(value)
    parts: tuple[NumberLike, NumberLike] = (value, 0)
    if isinstance(value, str):
        text = re.sub(r"\s*([+*/-])\s*", r"\1", plain(value))
        # Two fifths of i print as (2 I)/5 in Mathematica, and as 2*I/5 in SymPy.
        text = re.sub(r"(?<![^(+-])I/", "1*I/", text)
        text = re.sub(r"\(([0-9]+)[* ]I\)/", r"\1*I/", text)
        text = re.sub(r"\*I(/[0-9]+)", r"\1*I", text)
        if re.fullmatch(r"\([^()]*\)", text):
            text = text[1:-1].strip()
        if (head := _HEAD.fullmatch(text)) and head[1] == "Complex":
            parts = (head[2], head[3])
        elif text.endswith(("i", "j", "I")):
            body = text[:-1].removesuffix("*")
            cut = max((x.start() for x in re.finditer(r"(?<![eEdD^/])[+-]", body)), default=0)
            parts = (body[:cut] or 0, body[cut:] + "1" * (body[cut:] in ("", "+", "-")))
    elif hasattr(value, "as_real_imag"):
        parts = value.as_real_imag()
    elif isinstance(value, numbers.Complex | acb) and not isinstance(value, numbers.Real):
        parts = (value.real, value.imag)
    return read_number(parts[0], name), read_number(parts[1], name)


def read_integer(value: NumberLike, name: str, *, least: int | None = None) -> int:
    try:
        number = read_number(value, name)
    except TooLargeError:
        raise
    except InputError:
        number = None
    if number is None or number.q != 1 or (least is not None and number < least):
        bound = "" if least is None else f", {least} or more"
        raise InputError(f"{name} must be a whole number{bound}, not {quoted(value)}")
    return int(number.p)


def read_count(value: NumberLike, name: str, *, least: int = 0) -> int:
    return read_integer(value, name, least=least)


def read_index(value: NumberLike, size: int) -> int:
    """The `s` of a structure, which counts from 1."""
    if not 1 <= (s := read_integer(value, "s")) <= size:
        raise InputError(f"s runs from 1 to {size}, so it cannot be {quoted(s)}")
    return s


def read_choice(value: str, name: str, choices: Iterable[str]) -> str:
    if value not in (options := list(choices)):
        raise InputError(f"{name} must be one of {', '.join(options)}, not {quoted(value)}")
    return value


def read_rows(value: RowsLike) -> list[NumberLike]:
    """The items of `1,0`, `1 0`, `(1, 0)`, `[1,0]` or `{1,0}`, of a sequence, or a lone number."""
    value = _scalar(value)
    if not isinstance(value, str):
        return list(value) if isinstance(value, Iterable) else [value]
    text = plain(value)
    if text[:1] + text[-1:] in ("()", "[]", "{}"):
        text = text[1:-1]
    return re.split(r"\s*,\s*|\s+", text.strip().removesuffix(",").strip())


def read_list(value: RowsLike, name: str) -> list[fmpq] | None:
    """The numbers in a sequence, an array or text with commas; `None` for a lone value.

    >>> [read_list(x, "x") for x in ("3, 7/2, Rational[9, 2]", [3], "Rational[9, 2]")]
    [[3, 7/2, 9/2], [3], None]
    """
    value = _scalar(value)
    if isinstance(value, str):
        text = plain(value)
        bracketed = text[:1] + text[-1:] in ("[]", "{}")
        items = re.split(r",(?![^\[\]]*\])", text[1:-1] if bracketed else text)
        if len(items) == 1 and not bracketed:
            return None
        value = items if items[-1].strip() else items[:-1]
    elif isinstance(value, bytes | Mapping | Set) or not isinstance(value, Iterable):
        return None
    if not (found := [read_number(x, name) for x in value]):
        raise InputError(f"the list for {name} is empty")
    return found


def read_row(value: NumberLike, name: str) -> Row:
    if (row := read_number(value, name)).q > 2:
        raise InputError(f"{name} must be a whole number or a half-integer, not {quoted(value)}")
    return int(row) if row.q == 1 else fmpq(row.p, 2)


def read_irrep(value: RowsLike | Irrep) -> Irrep:
    """The rows of a Young diagram. The first may be the symbol `l`.

    >>> [str(read_irrep(x)) for x in (2, "[2, 1]", (3, 1, 0, 0), "l,1", "1.5,-1/2")]
    ['2', '2,1', '3,1', 'l,1', '3/2,-1/2']
    """
    if isinstance(value, Irrep):
        return value
    first, *items = read_rows(value) or [0]
    if isinstance(first, str) and re.match(r"[0-9]+(-|\.\.|:|;)[0-9]", first):
        raise InputError(
            f"one irrep is needed here, such as 4 or 4,1, not {quoted(value)}; only a table takes "
            "several, written as 0..20 or 0..20:2"
        )
    symbolic = not isinstance(first, int) and str(first) == "l"
    l = None if symbolic else read_row(first, "a row of the irrep")
    rest = [read_row(item, "a row of the irrep") for item in items]
    rows = rest if l is None else [l, *rest]
    if min([l or 0, *rest[:-1]]) < 0:
        raise InputError(
            f"only the last of several rows can be negative, as in 2,-1, not in {quoted(value)}"
        )
    if (sizes := [*map(abs, rows)]) != sorted(sizes, reverse=True):
        raise InputError(f"the rows of an irrep must not grow, as they do in {quoted(value)}")
    if len({type(x) for x in rows}) > 1:
        raise InputError(
            f"the rows of an irrep are all whole or all halves, as in 3/2,1/2, not {quoted(value)}"
        )
    bounds.check("irrep", int(max(sizes, default=0)))
    return Irrep(l, as_tail(rest))
