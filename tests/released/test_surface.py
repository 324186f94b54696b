"""A program written against a release keeps working. The .txt files are never made again."""

from pathlib import Path

import pytest

from tests.released.surface import NEEDS, surface


@pytest.fixture(scope="module")
def today():
    return set(surface())


@pytest.fixture(params=["0.1.0", "0.1.0-3aecfe0"])
def released(request):
    return set(Path(__file__).with_name(f"{request.param}.txt").read_text().splitlines())


def test_every_released_name_argument_flag_and_route_is_still_there(released, today):
    assert sorted(fact for fact in released - today if NEEDS not in fact) == []


def test_nothing_that_was_released_needs_more_than_it_did(released, today):
    new_needs = [fact for fact in today - released if NEEDS in fact]
    owners = {fact: fact.partition(NEEDS)[0].removesuffix(" takes body") for fact in new_needs}
    assert sorted(fact for fact, owner in owners.items() if owner in released) == []
