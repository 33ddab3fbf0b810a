"""`python -m casimir_cas` is the `casimir` command."""

from casimir_cas.cli import main

if __name__ == "__main__":
    raise SystemExit(main())
