import pytest

from onboard.perception.identity import Identity


def recognised(identity, start_s):
    """After 2 s in which radar and radio give the same speed."""
    return [identity.judge(start_s + n / 10, 1, 20.0, 20.0, 0.0, True, False) for n in range(20)][
        -1
    ]


@pytest.mark.parametrize("placed", [True, False])
def test_what_shows_nearby_is_the_predecessor_only_if_the_radio_still_places_it_there(placed):
    identity = Identity()
    identity.scanned(0.0)
    assert recognised(identity, 0.0)
    identity.goes(known=False, from_m=180.0, next_m=None)
    identity.appears(60.0, 89.0, before_known=False, placed=placed)
    assert recognised(identity, 60.0) == placed
