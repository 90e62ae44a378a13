import pytest

from cfijax import CfiWarning, Epoch, InputError, RangeError, State
from cfijax.orbit import mission, missions


def test_every_mission_is_found_and_lies_within_its_limits():
    assert len(missions()) == 54
    for one in missions():
        assert mission(one.name.upper()) is one
        for nominal, tight, loose in zip(one[1:4], one.tight, one.loose, strict=True):
            assert loose[0] <= tight[0] <= nominal <= tight[1] <= loose[1]


@pytest.mark.parametrize(
    ("name", "spellings"),
    [
        ("Sentinel1A", ["SENTINEL 1A", "sentinel-1a", "S1A", "Sentinel-1", "s1"]),
        ("Sentinel5P", ["S5P", "Sentinel-5 Precursor"]),
        ("Sentinel-6A", ["S6A", "Sentinel-6 Michael Freilich", "sentinel_6"]),
        ("MetOpSGA1", ["MetOp-SG", "MetOp-SG A", "METOP-SG-A1", "MA1"]),
        ("METOP2", ["MetOp-A", "Metop 2"]),
        ("CryoSat", ["Cryosat-2", "CRYOSAT 2"]),
        ("Aeolus", ["ADM-Aeolus"]),
        ("JasonCSA", ["Jason-CS", "Jason-CS A"]),
        ("Generic Geostationary satellite", ["GEO", "geostationary"]),
    ],
)
def test_usual_spellings(name, spellings):
    assert {mission(spelling).name for spelling in spellings} == {name}


def test_an_unknown_name_gets_a_suggestion():
    with pytest.raises(InputError, match="did you mean Envisat"):
        mission("Envysat")


def test_tight_limits_warn_and_loose_ones_refuse():
    state = State([7077e3, 0, 0], [0, -1068.0, 7430.0], Epoch.parse("2023-10-13"), "TOD")
    mission("S1A").check(state)
    with pytest.warns(CfiWarning, match="semi_major_axis .* outside 7035000 to 7105000 m"):
        mission("S1A").check(state.replace(velocity=1.003 * state.velocity))
    with pytest.raises(RangeError, match="not an orbit of Sentinel2A"):
        mission("S2A").check(state)
