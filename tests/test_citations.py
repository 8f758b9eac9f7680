"""The source and the manual's reference list name the same works."""

import re
from pathlib import Path

ROOT = Path(__file__).parents[1]
CITATION = re.compile(r"([A-Z][a-z]+)(?:'s?| et al\.)?(?:\s+\(|,\s+)(\d{4}[ab]?)\)")


def works(*paths):
    """Return each citation's last author and year."""
    return {
        work for path in paths for work in CITATION.findall(path.read_text("utf-8"))
    }


def test_the_reference_list_has_just_the_works_that_are_cited():
    cited = works(*(ROOT / "statsmodels_order").rglob("*.py"))
    assert cited == works(ROOT / "docs" / "references.md")
