import pytest

from cfijax import CfiWarning, FileError
from cfijax.atmosphere import SpaceWeather
from cfijax.io._force_configuration import load_force_model
from tests.io.samples import document, force_configuration


def test_esas_examples(data):
    paths = [
        *data.glob("eocfi_example_files/*/*PPRCFG*"),
        *data.glob("eocfi_example_inputs/*/PRECISE_PROPAG*"),
    ]
    assert len(paths) == 4
    for path in paths:
        with pytest.warns(CfiWarning, match="EGM96 stands in|solar activity from files|F107A is 29"):
            forces = load_force_model(path)
        assert (forces.degree, forces.order, forces.mass, forces.sun, forces.moon) == (9, 8, 2000, True, True)
        assert (forces.drag.area, forces.drag.cd, forces.drag.f107, forces.drag.ap) == (4, 2, 30, 100)
        assert (forces.radiation.area, forces.radiation.cp) == (3, 1)


def test_flags_units_and_substitutes(saved):
    bare = load_force_model(
        saved(force_configuration(Gravity_Flag=0, Thirdbody_Flag=0, Atmosphere_Flag="+0", Srp_Flag=0))
    )
    assert (bare.degree, bare.sun, bare.moon, bare.drag, bare.radiation) == (0, False, False, None, None)
    forces = load_force_model(saved(force_configuration().replace("<SC_Mass>", '<SC_Mass unit="t">')))
    assert (forces.mass, forces.drag.f107, forces.drag.f107_mean) == (9e5, 120, 110)
    weather = SpaceWeather(8685, f107=[157.0, 149.0], f107_mean=[151.0, 150.5], ap=[4.0, 16.0])
    path = saved(force_configuration(Sga_Flag=1, Gravity_File="own.grv"))
    assert load_force_model(path, gravity="EGM2008", weather=weather).drag.weather is weather


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (document(""), "no Gravity_Flag"),
        (force_configuration(Srp_Flag=2), "Srp_Flag is '2', not 0 or 1"),
        (force_configuration(Gravity_Degree=8.5), "not a whole number"),
        (force_configuration(Gravity_Order=9), "order"),
        (force_configuration(SC_Mass=""), "SC_Mass is missing"),
        (force_configuration(F107=3), "f107 must be between"),
    ],
    ids=range(6),
)
def test_bad_files(saved, text, cause):
    with pytest.raises(FileError, match=cause):
        load_force_model(saved(text))
