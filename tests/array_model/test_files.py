import pytest

from array_model.base.errors import InputError
from array_model.base.spec import Context, parse_frequency, parse_length
from array_model.io.files import read_text, replacing

MILLIMETRES = Context("mm", wavelength=0.1)


def test_quantities_are_read_as_people_type_them():
    assert [parse_frequency(each) for each in ("2400mhz", "2.4 GHz", " 2.4e9 Hz", 2.4e9)] == [2.4e9] * 4
    lengths = [parse_length(each, MILLIMETRES) for each in (50, "0.5λ", "0.5 Lambda", "5cm", ".05 m", "50")]
    assert lengths == pytest.approx([0.05] * 6)
    assert parse_length("1000 mil", MILLIMETRES) == pytest.approx(0.0254)


def test_a_file_beyond_its_limit_is_refused_unread(tmp_path):
    (path := tmp_path / "big.csv").write_bytes(b"0" * 2000)
    with pytest.raises(InputError, match="beyond the limit"):
        read_text(path, max_bytes=1000)


def test_a_write_that_fails_leaves_the_old_file_and_nothing_else(tmp_path):
    (path := tmp_path / "kept.txt").write_bytes(b"old")
    with pytest.raises(OSError, match="full"), replacing(path) as stream:
        stream.write(b"half of the n")
        raise OSError("full")
    assert [(each.name, each.read_bytes()) for each in tmp_path.iterdir()] == [("kept.txt", b"old")]
