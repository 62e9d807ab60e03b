"""What older releases of our dependencies get wrong, and no other test would notice."""

import errno
import os

import pytest
from openpyxl import Workbook
from openpyxl.workbook.defined_name import DefinedName
from typer.testing import CliRunner

from array_model.base.errors import InputError
from array_model.io.tables.workbook import sheet_texts
from mlaas.cli import app
from mlaas.record.run_folder import RunFolder


def test_a_missing_argument_is_named():
    """With a current Click, Typer before 0.17.5 calls the command with None."""
    outcome = CliRunner().invoke(app, ["run"])
    assert outcome.exit_code == 2
    assert "Missing argument" in outcome.output


@pytest.mark.skipif(os.name == "nt", reason="Windows does not lock with flock")
@pytest.mark.filterwarnings("ignore:flock not supported")
def test_a_run_folder_is_not_shared_on_a_file_system_without_flock(tmp_path, monkeypatch):
    """As some clusters have. There, filelock before 3.24 raises, and before 4.1 lets a second job in."""

    def unsupported(descriptor: int, operation: int) -> None:
        raise OSError(errno.ENOSYS, os.strerror(errno.ENOSYS))

    monkeypatch.setattr("fcntl.flock", unsupported)
    first, second = RunFolder(tmp_path), RunFolder(tmp_path)
    with first.locked(), pytest.raises(InputError, match="another job is working here"), second.locked():
        pass
    assert not second.is_busy()


def test_a_sheet_with_named_ranges_is_read_silently(tmp_path, capsys):
    """openpyxl 3.1.0 prints something for print titles, and 3.1.1 raises for a name of the sheet's own."""
    workbook = Workbook()
    workbook.active.append(["x", "y"])
    workbook.active.defined_names.add(DefinedName("heading", attr_text="Sheet!$A$1:$B$1"))
    workbook.active.print_title_rows = "1:1"
    workbook.save(tmp_path / "layout.xlsx")
    assert sheet_texts(tmp_path / "layout.xlsx") == {"Sheet": "x;y\n"}
    assert capsys.readouterr().out == ""
