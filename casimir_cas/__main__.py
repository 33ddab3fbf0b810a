"""`python -m casimir_cas` is the `casimir` command."""

from casimir_cas.cli import program

if __name__ == "__main__":
    program()
