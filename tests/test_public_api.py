"""A change to the public surface is deliberate: `python tools/api_reference.py` records it."""

from pathlib import Path

from tools import api_reference

ROOT = Path(__file__).resolve().parents[1]


def test_the_public_names_signatures_and_flags_are_those_on_record():
    assert (
        api_reference.surface()
        == (ROOT / "tests" / "public_api.txt").read_text(encoding="utf-8").splitlines()
    )


def test_the_reference_is_that_of_the_docstrings():
    assert api_reference.page() == (ROOT / "docs" / "api.md").read_text(encoding="utf-8")
