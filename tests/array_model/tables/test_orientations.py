import numpy as np
import pytest

from array_model.base.errors import InputError
from array_model.io.array_tables.positions import read_positions


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("x,y,rotation\n0,0,0\n1,0,90\n", [[0, 0, 0], [0, 0, 90]]),
        ("x;Rotation angle (rad)\n0;0\n1;3,14159265359\n", [[0, 0, 0], [0, 0, 180]]),
        ("x,y,z,theta,phi,rotation\n-1,0,1,-45,0,0\n1,0,1,45,0,0\n", [[-45, 0, 0], [45, 0, 0]]),
        ("x,z,theta\n-1,1,-45\n1,1,45\n", [[-45, 0, 0], [45, 0, 0]]),
        ("x,y,theta,phi\n1,0,90,0\n0,1,90,90\n", [[90, 0, 0], [90, 90, 0]]),
        ("x,y,theta,phi\n0,0,20,45\n1,0,20,45\n", [[20, 45, 0], [20, 45, 0]]),
        ("beam,x,phase,theta,phi,rotation\n1,0,0,20,0,0\n1,1,0,20,0,0\n", [[20, 0, 0], [20, 0, 0]]),
        ("x,y,n_x,n_y,n_z\n0,0,0,-1,0\n1,0,0.7071,0,0.7071\n", [[90, 270, 0], [45, 0, 0]]),
        ("x,theta,phi,rotation\n0,0,0,0\n1,0,0,45\n", [[0, 0, 0], [0, 0, 45]]),
        ("port,x,rot\n2,1,30\n1,0,60\n", [[0, 0, 60], [0, 0, 30]]),
    ],
)
def test_angles_that_turn_the_elements(saved, text, expected):
    table = read_positions(saved(text), 1.0, "m")
    np.testing.assert_allclose(table.orientations, expected, atol=1e-8)
    assert "the elements are turned by these angles" in table.reading
    assert "not turned" not in table.reading


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("x,y,amplitude,phi\n0,0,1,0\n1,0,1,45\n", '"phi" ('),
        ("beam,x,y,theta,phi\n1,0,0,0,0\n1,1,0,0,0\n2,0,0,30,0\n2,1,0,30,0\n", '"theta", which may be the aims'),
        ("x,y,phase,theta,phi\n0,0,0,30,0\n1,0,-90,30,0\n", '"theta", which may be the aim of a beam'),
        ("x,y,theta\n1,0,0\n1,1,45\n0,-1,270\n", '"theta", which may be polar'),
        ("x,y,z,r,theta,phi\n0,0,1,1,0,0\n1,0,0,1,90,0\n", '"theta", which may be polar'),
        ("x,y,Azimuth,Elevation\n0,0,0,10\n1,0,120,10\n", '"Azimuth", "Elevation" ('),
        ("x,y,nx,ny,nz\n0,0,1,1,1\n1,0,2,1,1\n", '"nx", "ny", "nz" ('),
        (
            "Element,X,Y,Z,Magnitude,Phase,Phi,Theta,Gamma\n1,0,0,0,1,0,0,0,0\n2,1,0,0,1,0,0,30,90\n",
            '"Theta", "Gamma", which may be CST',
        ),
    ],
)
def test_angles_that_may_mean_something_else_are_named_and_not_used(saved, text, words):
    table = read_positions(saved(text), 1.0, "m")
    assert not table.orientations.any()
    assert f"the elements are not turned by {words}" in table.reading


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("x,rotation\n0,0\n1,1.5708\n", "may be radians. Head it rotation_rad"),
        ("x,y,theta\n0,0,0\n1,0,90\n2,0,180\n", "may turn the elements in their plane"),
        ("x,rotation\n0,\n1,90\n", "line 2: \"rotation\" is ''"),
        ("x,rotation\n0,0\n0,90\n", "line 3: has other angles than line 2"),
    ],
)
def test_angles_that_cannot_be_told_are_refused(saved, text, message):
    with pytest.raises(InputError, match=message):
        read_positions(saved(text), 1.0, "m", ports_per_element=2)
