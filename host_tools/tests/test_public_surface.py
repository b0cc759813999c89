"""Programs are written against these names, so a later release may only add to them."""

from host_tools.tests.surface import facts, pinned


def test_nothing_that_was_public_is_gone():
    now = facts()
    now |= {fact.removesuffix(", optional") for fact in now}  # a caller may still pass it
    assert sorted(pinned() - now) == []


def test_everything_that_is_public_is_pinned():
    new = sorted(facts() - pinned())
    assert new == [], "to keep these for good, run: python -m host_tools.tests.surface"
