"""A small project of prose pages, and a walk through a built site in Chromium."""

from pathlib import Path
from urllib.parse import unquote, urlsplit
from urllib.request import url2pathname

import pytest


@pytest.fixture
def project(tmp_path):
    """Write files into a project, whose _quarto.yml is a website's plus ``options``."""

    def write(options="", files=()):
        folder = tmp_path / "my project é"
        usual = {"_quarto.yml": f"project:\n  type: website\n{options}", "index.qmd": "# Front\n"}
        for name, text in (usual | dict(files)).items():
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            (folder / name).write_text(text, encoding="utf-8")
        return folder

    return write


@pytest.fixture
def walk(open_page):
    """Follow every link from the front page. Returns the files reached, and each page's navigation bar."""

    def walk_(site):
        site = site.resolve()
        waiting, reached, ids, sections, bars = [site / "index.html"], set(), {}, set(), {}
        while waiting:
            if (path := waiting.pop()) in reached:
                continue
            reached.add(path)
            assert path.is_relative_to(site)
            assert path.is_file()
            if path.suffix != ".html":
                continue
            page = open_page(path)
            ids[path] = page.evaluate("[...document.querySelectorAll('[id]')].map(x => x.id)")
            bars[path.relative_to(site).as_posix()] = page.evaluate(
                "[...document.querySelectorAll('.r4-navbar a, .navbar-nav a')].map(x => x.textContent.trim())"
            )
            links = page.evaluate("[...document.links].map(x => [x.getAttribute('href'), x.href])")
            for typed, address in links:
                assert not typed.startswith(("/", "file:"))
                if (parts := urlsplit(address)).scheme == "file":
                    waiting.append(target := Path(url2pathname(parts.path)))
                    sections |= {(target, unquote(parts.fragment))} if parts.fragment else set()
        assert [(path, name) for path, name in sections if name not in ids[path]] == []
        return {path.relative_to(site).as_posix() for path in reached}, bars

    return walk_
