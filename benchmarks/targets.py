"""The table of targets: our time, a peer's, and whether the ratio is the one aimed at."""


def _time(seconds: float) -> str:
    return f"{seconds:.1f} s" if seconds >= 1 else f"{seconds * 1000:.{1 if seconds < 0.1 else 0}f} ms"


def begin() -> None:
    print("| Work | maograph | Compared with | Result | Target | |\n|---|---|---|---|---|---|", flush=True)


def _row(work: str, ours: float, peer: str, theirs: float, result: str, target: str, is_met: bool) -> None:
    cells = (work, _time(ours), f"{peer}, {_time(theirs)}", result, target, "met" if is_met else "**missed**")
    print(f"| {' | '.join(cells)} |", flush=True)


def above(work: str, ours: float, peer: str, theirs: float, most_ms: float) -> None:
    more = (ours - theirs) * 1000
    _row(work, ours, peer, theirs, f"{more:.1f} ms more", f"≤ {most_ms:g}", more <= most_ms)


def as_long(work: str, ours: float, peer: str, theirs: float, most: float) -> None:
    _row(work, ours, peer, theirs, f"{ours / theirs:.2f} times as long", f"≤ {most:g}", ours / theirs <= most)


def faster(work: str, ours: float, peer: str, theirs: float, least: float) -> None:
    _row(
        work, ours, peer, theirs, f"{theirs / ours:.1f} times as fast", f"≥ {least:g}", theirs / ours >= least
    )
