"""A snapshot worker's own process."""

from pathlib import Path

from pyoxigraph import CanonicalizationAlgorithm, Dataset, RdfFormat, parse, serialize

from maograph.model.errors import StoreUnavailable
from maograph.store.freezer_jobs import Canonicalisation
from maograph.workers.loop import work


def _do(job: Canonicalisation) -> int:
    try:
        dataset = Dataset(parse(path=job.path, format=RdfFormat.N_QUADS))
        dataset.canonicalize(CanonicalizationAlgorithm.RDFC_1_0)
        # The order of UTF-8 bytes is that of code points, which the standard asks for.
        lines = sorted((serialize(dataset, format=RdfFormat.N_QUADS) or b"").splitlines(keepends=True))
        Path(job.path).write_bytes(b"".join(lines))
    except OSError as error:
        raise StoreUnavailable(f"The snapshot could not be written: {error}") from None
    return len(lines)


if __name__ == "__main__":
    work(_do)
