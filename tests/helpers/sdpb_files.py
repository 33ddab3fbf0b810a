"""Reads SDPB's two inputs as strictly as SDPB does, and runs it.

The rules for JSON are those in the source of SDPB 3.0 and 3.1, under `src/pmp_read/read_json` and
`src/pmp`. Those for XML are in `src/parse.cpp` and `src/SDP.cpp` of version 1.0.
"""

import json
import re
import subprocess
from math import prod
from typing import NamedTuple
from xml.etree import ElementTree

import mpmath

from helpers import need

# A context of its own, so that no other test sees this precision.
mp = mpmath.mp.clone()
mp.dps = 200


def number(text):
    """Numbers are strings, which GMP parses. It takes no fraction, and no leading plus."""
    assert isinstance(text, str) and re.fullmatch(r"-?\d+(\.\d*)?(e[+-]?\d+)?", text), text
    return mp.mpf(text)


def value(polynomial, x):
    return mp.polyval(polynomial[::-1], x)


class JsonMatrix(NamedTuple):
    constant: object
    base: object
    poles: list
    polynomials: list

    def prefactor(self, x):
        return self.constant * self.base**x / prod(x - pole for pole in self.poles)

    def acted_on(self, functional, x):
        """Without the prefactor."""
        rows = self.polynomials
        return mp.matrix([[mp.fdot(functional, (value(y, x) for y in v)) for v in r] for r in rows])


def degree(rows):
    return max(len(x) for row in rows for vector in row for x in vector) - 1


def read_json(path):
    data = json.loads(path.read_text("ascii"))
    # Any other key is an error. Version 3.0 knows the prefactor by this name only.
    assert set(data) == {"objective", "normalization", "PositiveMatrixWithPrefactorArray"}
    objective, normalization = (list(map(number, data[x])) for x in ("objective", "normalization"))
    matrices = []
    for item in data["PositiveMatrixWithPrefactorArray"]:
        assert set(item) == {"DampedRational", "polynomials"}
        prefactor, texts = item["DampedRational"], item["polynomials"]
        assert set(prefactor) == {"constant", "base", "poles"}
        assert texts == [list(column) for column in zip(*texts, strict=True)]
        rows = [[[list(map(number, x)) for x in vector] for vector in row] for row in texts]
        for vector in (vector for row in rows for vector in row):
            assert len(vector) == len(objective) == len(normalization) and all(vector)
        constant, base = number(prefactor["constant"]), number(prefactor["base"])
        poles = list(map(number, prefactor["poles"]))
        # The prefactor is a measure on x > 0, whose moments must converge.
        assert constant > 0 and 0 < base < 1 and all(x < 0 for x in poles)
        matrices.append(JsonMatrix(constant, base, poles, rows))
    return objective, normalization, matrices


class XmlMatrix(NamedTuple):
    polynomials: list
    points: list
    scalings: list
    basis: list

    acted_on = JsonMatrix.acted_on


def read_xml(path):
    def numbers(element, name="elt"):
        return [number(x.text) for x in element.findall(name)]

    def polynomials(element):
        return [numbers(x, "coeff") for x in element.findall("polynomial")]

    root, matrices = ElementTree.parse(path).getroot(), []
    assert root.tag == "sdp"
    objective = numbers(root.find("objective"))
    for item in root.findall("polynomialVectorMatrices/polynomialVectorMatrix"):
        size = int(item.find("rows").text)
        vectors = [polynomials(x) for x in item.findall("elements/polynomialVector")]
        assert int(item.find("cols").text) == size and len(vectors) == size**2
        assert all(len(vector) == len(objective) and all(vector) for vector in vectors)
        rows = [vectors[k::size] for k in range(size)]
        points, scalings = (numbers(item.find(x)) for x in ("samplePoints", "sampleScalings"))
        basis = polynomials(item.find("bilinearBasis"))
        assert len(set(points)) == len(points) == len(scalings) == degree(rows) + 1
        assert min(points + scalings) > 0
        assert [len(x) for x in basis] == list(range(1, degree(rows) // 2 + 2))
        matrices.append(XmlMatrix(rows, points, scalings, basis))
    return objective, matrices


def solve(command, answer):
    """Runs a command that `casimir problem` printed, and gives the fields of its answer."""
    need("sdpb")
    subprocess.run([*command, "--maxThreads=1"], check=True, capture_output=True, timeout=900)
    return dict(re.findall(r'^(\w+) *= "?(.*?)"?;$', answer.read_text(), re.M))
