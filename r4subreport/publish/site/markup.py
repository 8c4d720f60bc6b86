"""Find places in a finished page, and link one page to another."""

import html
import json
import posixpath
import re
from typing import NamedTuple
from urllib.parse import quote

from r4subreport.errors import InputError

EXTERNAL = re.compile(r"[A-Za-z][A-Za-z0-9+.-]*:|//")
# A script may hold anything that looks like a tag: Vega's holds a whole page.
SCRIPTS = r"<script\b.*?</script>|<style\b.*?</style>"


class Outline(NamedTuple):
    """Its texts are HTML without tags."""

    facts: list[tuple[str, str]]  # under the title
    headings: list[tuple[int, str, str]]  # level, id and text


def find(page: str, pattern: str) -> re.Match[str]:
    """The first match that is not inside a script or a style."""
    for match in re.finditer(f"{SCRIPTS}|(?P<wanted>{pattern})", page, re.DOTALL):
        if match["wanted"]:
            return match
    hint = "Check that your templates give each page a <head>, <title>, <body> and <main>, and keep HTML comments."
    raise InputError("a page of the site lacks a part that it needs", hint=hint)


def before(page: str, pattern: str, content: str) -> str:
    place = find(page, pattern).start()
    return page[:place] + content + page[place:]


def after(page: str, pattern: str, content: str) -> str:
    place = find(page, pattern).end()
    return page[:place] + content + page[place:]


def between(page: str, opening: str, closing: str) -> str:
    return page[find(page, opening).end() : find(page, closing).start()]


def replaced(page: str, opening: str, closing: str, content: str) -> str:
    return page[: find(page, opening).end()] + content + page[find(page, closing).start() :]


def title_of(page: str) -> str:
    return html.unescape(between(page, "<title>", "</title>"))


def outline_of(page: str) -> Outline:
    """What page.lua says of a page that it made."""
    return Outline(*json.loads(find(page, "<!--r4-outline (?P<json>.*?)-->")["json"]))


def relative(target: str, page: str) -> str:
    """The way from one file of the site to another. Both are given from the site's root."""
    return posixpath.relpath(f"/{target}", posixpath.dirname(f"/{page}"))


def link(target: str, page: str, content: str, attributes: str = "", section: str = "") -> str:
    return f'<a href="{quote(relative(target, page))}{section}"{attributes}>{content}</a>'
