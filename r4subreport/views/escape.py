"""Keep text as text in HTML, Typst and scripts, whatever pandoc and Quarto make of the page around it."""

import base64
import gzip
import json
import math
from typing import Any

# Control characters have no glyph, and half a surrogate pair cannot be written. Both show as the replacement mark.
_UNPRINTABLE = dict.fromkeys([*range(9), 11, 12, *range(14, 32), *range(127, 160), *range(0xD800, 0xE000)], "\ufffd")
# Braces open Quarto's shortcodes, backticks end pandoc's raw blocks, and JupyterLab reads dollars as mathematics.
_HTML = {**_UNPRINTABLE, **{ord(character): f"&#{ord(character)};" for character in "\"'{}`$\\\r\n"}}
_HTML |= {ord("&"): "&amp;", ord("<"): "&lt;", ord(">"): "&gt;"}
_TYPST = {**_UNPRINTABLE, **{ord(character): f"\\u{{{ord(character):x}}}" for character in "{<`\x85\u2028\u2029"}}
_TYPST |= {ord("\\"): "\\\\", ord('"'): '\\"', ord("\n"): "\\n", ord("\r"): "", ord("\t"): " "}
_SCRIPT = {code: f"\\u{code:04x}" for code in (*map(ord, "<>&`\u2028\u2029"), *range(0xD800, 0xE000))}


def html_text(text: object) -> str:
    """``text`` for an element's content or a quoted attribute."""
    return str(text).translate(_HTML)


def typst_string(text: object) -> str:
    """``text`` as a Typst string, with its quotes."""
    return f'"{str(text).translate(_TYPST)}"'


def script_json(value: Any) -> str:
    """Compact JSON that can stand inside a ``<script>``. NaN and infinities become null."""
    try:
        text = json.dumps(value, ensure_ascii=False, separators=(",", ":"), allow_nan=False)
    except ValueError:
        text = json.dumps(_finite(value), ensure_ascii=False, separators=(",", ":"))
    return text.translate(_SCRIPT)


def packed(text: str) -> str:
    """``text`` as gzip in base64, for a script to unpack."""
    return base64.b64encode(gzip.compress(text.encode(), 6, mtime=0)).decode()


def _finite(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _finite(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_finite(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value
