"""The words of a body that is written in HTML."""

import re

import lxml.html
from lxml import etree


def of(markup: str) -> str:
    """A link keeps its address. What has no words, or cannot be parsed, is given as it is."""
    try:
        page = lxml.html.fragment_fromstring(
            re.sub(r"(?i)</p>|<br\b[^>]*>|</li>", "\\g<0>\n", markup), create_parent="div"
        )
    except (etree.ParserError, ValueError, AssertionError):
        return markup
    etree.strip_elements(page, "script", "style", with_tail=False)
    for link in page.iter("a"):
        if (address := link.get("href")) and address != link.text_content():
            link.tail = f" ({address}){link.tail or ''}"
    return str(page.text_content()).strip() or markup
