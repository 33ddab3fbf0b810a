"""The value or the pole, at a point, of a printed rational function of one symbol."""

import ast

from flint import fmpq, fmpq_poly


def _quotient(node, symbols):
    """Return the numerator and the denominator of a parsed expression."""
    one = fmpq_poly([1])
    match node:
        case ast.Constant(int(value)):
            return value * one, one
        case ast.Name(name):
            return symbols[name], one
        case ast.UnaryOp(ast.USub(), operand):
            a, b = _quotient(operand, symbols)
            return -a, b
        case ast.BinOp(base, ast.Pow(), ast.Constant(int(power))):
            return tuple(x**power for x in _quotient(base, symbols))
    (a, b), (c, d) = _quotient(node.left, symbols), _quotient(node.right, symbols)
    match node.op:
        case ast.Add():
            return a * d + b * c, b * d
        case ast.Sub():
            return a * d - b * c, b * d
        case ast.Mult():
            return a * c, b * d
        case ast.Div():
            return a * d, b * c
    raise ValueError(f"not a rational function: {ast.unparse(node)}")


def laurent(text, symbol, point):
    """Return the coefficients of (symbol - point)^-k, from k = 0 to the order of the pole."""
    if set(text) <= set("-/0123456789"):
        return [fmpq(text)]
    tree = ast.parse(text.replace("^", "**"), mode="eval").body
    above, below = _quotient(tree, {symbol: fmpq_poly([point, 1])})
    common = above.gcd(below)
    above, below = above // common, below // common
    order = next(k for k, x in enumerate(below.coeffs()) if x)
    series = []
    for k in range(order + 1):
        known = sum(x * below[order + k - i] for i, x in enumerate(series))
        series.append((above[k] - known) / below[order])
    return series[::-1]
