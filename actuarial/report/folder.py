"""Saving a result: three files, all or none."""

import tempfile
from pathlib import Path

from actuarial.errors import InputError
from actuarial.io.atomic import replacing_together
from actuarial.run.inputs import refuse_inputs
from actuarial.run.result import Result
from actuarial.run.saved import NAME, write_result

FILES = ("report.html", "results.xlsx", NAME)


def check_folder(folder: Path) -> None:
    """Refuse a folder that cannot take the results, before any work is done. Nothing is made."""
    try:
        nearest = next(
            place
            for place in (folder.absolute(), *folder.absolute().parents)
            if place.exists() or place.is_symlink()
        )
        if not nearest.is_dir():
            raise InputError(f"{folder} cannot be written: {nearest} is not a folder.")
        for file in (folder / name for name in FILES):
            if file.exists() and not file.is_file():
                raise InputError(f"{file} cannot be written: it is not a plain file.")
        with tempfile.TemporaryFile(dir=nearest, buffering=0) as probe:
            probe.write(b"0")
    except OSError as error:
        raise InputError(f"{folder} cannot be written: {error.strerror or error}.") from None


def save(result: Result, folder: Path, *, policies: bool = True) -> None:
    from actuarial.report.page import report_html
    from actuarial.report.workbook import write_workbook

    check_folder(folder)
    if result._run is not None:
        refuse_inputs(
            result._run, [folder / name for name in FILES], "Save the results in another folder."
        )
    policies = policies and result._by_policy is not None
    page = report_html(result)
    with replacing_together(folder, FILES) as drafts:
        drafts["report.html"].write_text(page, encoding="utf-8")
        write_result(result, drafts[NAME], folder, policies=policies)
        write_workbook(result, drafts["results.xlsx"], policies=policies)
