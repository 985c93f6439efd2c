"""XML with no DOCTYPE and bounded nesting. Namespace prefixes vary between writers, so names are left bare."""

import io
import re
from xml.etree.ElementTree import Element, ParseError

from defusedxml.ElementTree import iterparse

from fairslot.errors import InputError
from fairslot.files.limits import MAX_NESTING
from fairslot.files.text import require_decoded

# A declaration is allowed only at the very start, and loggers part their messages with control characters.
_BETWEEN_DOCUMENTS = re.compile(r"<\?xml\s[^<>]*>|[\0\x1a\x1e]")


def parse_xml(text: str) -> Element:
    """An element that holds the root of each document, as a capture runs many together."""
    if "<!DOCTYPE" in text:
        raise InputError("has a DOCTYPE, which is not read for safety; remove it")
    text = _BETWEEN_DOCUMENTS.sub(lambda found: "\n" * found[0].count("\n"), require_decoded(text))
    depth = -1
    try:
        for event, element in iterparse(io.StringIO(f"<all>{text}</all>"), ("start", "end"), forbid_dtd=True):
            depth += 1 if event == "start" else -1
            if depth > MAX_NESTING:
                raise InputError(f"is nested deeper than the limit of {MAX_NESTING} levels")
            if event == "end":
                element.tag = element.tag.rpartition("}")[2]
    except ParseError as error:
        line = error.position[0]
        fault = "it may be cut short" if depth > 0 and line > text.count("\n") else str(error).rpartition(":")[0]
        raise InputError(f"is not well-formed XML at line {line}: {fault}") from None
    root: Element = element
    return root


def text_at(parent: Element, path: str) -> str:
    return (parent.findtext(path) or "").strip()
