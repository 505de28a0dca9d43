"""tagdb simulate"""

from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from tagdb.cli import console


class SizeName(StrEnum):
    small = "small"
    full = "full"


def simulate(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="The folder to write in.")],
    size: Annotated[
        SizeName,
        typer.Option(help="small: 24,000 releases. full: 500,000, with 10 million reads (500 MB)."),
    ] = SizeName.small,
    faults: Annotated[
        bool, typer.Option("--faults", help="Plant faults, and list them in truth/planted.csv.")
    ] = False,
    seed: Annotated[int, typer.Option(min=0, help="The same seed gives the same files.")] = 1,
    force: Annotated[
        bool, typer.Option("--force", help="Replace the files of an earlier simulation there.")
    ] = False,
) -> None:
    """Write a simulated tagging programme, its stock files and the truth behind them."""
    from tagdb.simulate import design, programme, writing
    from tagdb.simulate.faults import with_faults

    if not force:
        writing.refuse_to_overwrite(folder)
    simulation = programme.simulate(design.FULL if size == "full" else design.SMALL, seed=seed)
    if faults:
        simulation = with_faults(simulation)
    with console.progress() as report:
        writing.write_simulation(simulation, folder, overwrite=force, progress=report)

    work = simulation.fieldwork
    console.say(
        f"Simulated {len(work.releases):,} releases, {len(work.landings):,} landings at "
        f"{len(work.factories)} factories and {len(work.samples):,} sampled fish (seed {seed})."
    )
    planted = f", and the {len(simulation.planted)} planted faults" if faults else ""
    for name, holds in (
        ("records", "the programme's files, for tagdb load"),
        ("stock", "catch, weights and surveys, for tagdb assess"),
        ("truth", f"the true numbers and parameters{planted}"),
    ):
        console.say(f"  {folder / name}: {holds}")
