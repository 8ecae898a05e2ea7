"""The syntax of references: IRIs for part of a source, or for all of it."""

import re
from urllib.parse import unquote

from pyoxigraph import NamedNode

# service/PERCENT-ENCODED-SCORE-URL/measures/staves/beats[/completeness]
_EMA_SERVICE = re.compile(r"/(https?%3A%2F%2F[^/]+)/[^/]+/[^/]+/(?:@|%40)[^/]+(?:/[a-z,]*)?$", re.IGNORECASE)
# service/region/size/rotation/quality.format
_IIIF_IMAGE = re.compile(
    r"(.+)/(?:full|square|(?:pct:)?[\d.]+(?:,[\d.]+){3})/[^/]+/!?[\d.]+/"
    r"(?:default|native|color|gr[ae]y|bitonal)\.\w+"
)


def source_of(reference: NamedNode) -> NamedNode:
    """The score, image or recording that a reference points into."""
    document = reference.value.partition("#")[0]
    if image := _IIIF_IMAGE.fullmatch(document):
        return NamedNode(image[1])
    if excerpt := _EMA_SERVICE.search(document):
        try:
            return NamedNode(unquote(excerpt[1]).replace(" ", "%20"))
        except ValueError:
            pass
    return NamedNode(document)
