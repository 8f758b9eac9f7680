"""The examples in the README and the manual run, and print what they show."""

import doctest
import re
from pathlib import Path

import pytest

import statsmodels_order

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


@pytest.mark.parametrize(
    "page",
    [page for page in PAGES if ">>>" in page.read_text("utf-8")],
    ids=lambda page: page.name,
)
def test_examples(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    text = re.sub(r"(?m)^```.*$", "", page.read_text("utf-8"))
    examples = doctest.DocTestParser().get_doctest(text, {}, page.name, str(page), 0)
    flags = doctest.NORMALIZE_WHITESPACE | doctest.ELLIPSIS
    assert doctest.DocTestRunner(optionflags=flags).run(examples).failed == 0


def test_the_readme_shows_what_its_first_command_prints(capsys):
    readme = PAGES[0].read_text("utf-8")
    exec(re.search(r'python -c "(.*?)"', readme, re.DOTALL)[1], {})
    assert capsys.readouterr().out in readme


def test_the_readme_links_every_page():
    links = set(re.findall(r"\]\((docs/[^)#]+)", PAGES[0].read_text("utf-8")))
    assert all((ROOT / link).exists() for link in links)
    assert links >= {f"docs/{page.name}" for page in PAGES[1:] if page.stem != "index"}


def test_the_readme_links_headings_that_exist():
    """Sphinx checks the manual's own links, but does not read the README."""
    readme = PAGES[0].read_text("utf-8")
    for page, anchor in re.findall(r"\]\((docs/[^)#]+)#([^)]+)", readme):
        headings = re.findall(r"(?m)^#+ (.*)", (ROOT / page).read_text("utf-8"))
        assert anchor in [heading.lower().replace(" ", "-") for heading in headings]


def test_the_api_page_has_every_public_name():
    api = (ROOT / "docs" / "api.md").read_text("utf-8")
    listed = re.findall(r"\.\. auto\w+:: (?:statsmodels_order\.)?(\w+)", api)
    assert sorted(listed) == sorted(statsmodels_order.__all__)
