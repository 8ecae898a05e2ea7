"""These tests are quick by default. MAOGRAPH_TEST_THOROUGH=1 makes them long, and `-s` shows their figures."""

from tests.support.outside import IS_THOROUGH


def times(quick, thorough):
    return thorough if IS_THOROUGH else quick


def report(title, figures):
    print(f"\n{title}: " + "; ".join(f"{name} {count}" for name, count in sorted(figures.items())))
