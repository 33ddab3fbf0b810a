"""Print the size of the recurrences in both frames, as the table in docs/method.md."""

import casimir_cas

CASES = ("0,0,0,0", "1,0,0,0", "1,0,1,0", "2,0,2,0", "1,1,0,0", "1,1,1,1")


def sizes(spins: str, frame: str) -> tuple[int, int, int]:
    recurrence = casimir_cas.derive(spins, frame=frame)
    sites = {(dot.m, dot.j) for relation in recurrence for dot in relation.dots}
    return len(sites), recurrence.depth, sum(len(relation.dots) for relation in recurrence)


if __name__ == "__main__":
    print("| Spins | Dots: paper | short | Depth: paper | short | Coefficients: paper | short |")
    print("|---" * 7 + "|")
    for spins in CASES:
        pairs = zip(sizes(spins, "paper"), sizes(spins, "short"), strict=True)
        print(f"| `{spins}` | " + " | ".join(f"{n:,}" for pair in pairs for n in pair) + " |")
