"""The command that reproduces the papers."""

from collections.abc import Callable
from pathlib import Path
from typing import Annotated

import typer

from mlaas.commands.core import live_progress


def reproduce(
    cases: Annotated[
        list[str] | None, typer.Argument(help="wu, chou, jin, aslan, or a case's name. [default: all]")
    ] = None,
    out: Annotated[Path, typer.Option(help="The folder for the runs and summary.csv.")] = Path("papers.run"),
    full: Annotated[bool, typer.Option("--full", help="Also the cases that need openEMS, and hours.")] = False,
) -> None:
    """Run the papers' cases, and set our figures beside the published ones."""
    from mlaas.reproduce import runner
    from mlaas.reproduce.cases import select

    with live_progress() as progress:
        table = runner.reproduce(select(cases or [], full), out, progress)
    for case, rows in table.fillna("none").groupby("case", sort=False):
        typer.echo(f"\n{case}")
        for row in rows.itertuples():
            verdict = "holds" if row.holds == "true" else "FAILS"
            typer.echo(f"  {verdict}  paper {row.paper:>7}  ours {row.ours:>8}  {row.quantity}")
    typer.echo(f"\n{(table['holds'] == 'true').sum()} of {len(table)} figures hold. Summary: {out / 'summary.csv'}")


commands: list[Callable[..., None]] = [reproduce]
