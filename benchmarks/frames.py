"""Print the size of the recurrences in both frames, as the table in docs/method.md."""

import casimir_cas

CASES = ("0,0,0,0", "1,0,1,0", "2,0,2,0", "1,1,1,1")


def dots(spins: str, frame: str) -> int:
    return sum(len(relation.dots) for relation in casimir_cas.derive(spins, frame=frame))


if __name__ == "__main__":
    print("| Dots | " + " | ".join(f"`{spins}`" for spins in CASES) + " |")
    print("|---" * (len(CASES) + 1) + "|")
    for frame in ("paper", "short"):
        print(f"| `{frame}` | " + " | ".join(f"{dots(x, frame):,}" for x in CASES) + " |")
