"""The options that several commands share, each declared once."""

from datetime import date
from pathlib import Path
from typing import Annotated

import typer


def parse_date(text: str) -> date:
    try:
        return date.fromisoformat(text)
    except ValueError:
        raise typer.BadParameter(f"{text!r} is not a date; write it as 2020-07-15") from None


Project = Annotated[Path, typer.Option(metavar="DIR", help="The folder with boletim.toml.")]
AsOf = Annotated[
    date | None,
    typer.Option(
        parser=parse_date, metavar="DATE", help="Act as on this day, with data through it."
    ),
]
Inbox = Annotated[
    Path | None,
    typer.Option(metavar="DIR", help="Take each source's file from here and make no request."),
]
Workers = Annotated[int, typer.Option(min=1, metavar="N", help="Local processes to work with.")]
Scheduler = Annotated[
    str | None, typer.Option(metavar="ADDRESS", help="Fit on the Dask cluster at this address.")
]
BaseUrl = Annotated[
    str | None,
    typer.Option(
        envvar="BOLETIM_BASE_URL", metavar="URL", help="The site's address, for feeds and previews."
    ),
]
Table = Annotated[Path, typer.Argument(metavar="TABLE", help="A table; see `boletim read`.")]
Out = Annotated[Path, typer.Option(metavar="DIR", help="Where to write.")]
Models = Annotated[
    list[str] | None,
    typer.Option("--model", metavar="ID", help="Repeat for several. [default: ensemble, baseline]"),
]
Columns = Annotated[
    list[str] | None,
    typer.Option(
        "--column", metavar="FIELD=HEADER", help="Which header holds a field; twice adds up."
    ),
]
RegionId = Annotated[
    str | None,
    typer.Option(metavar="ID", help="Keep this region, or name the only one of the file."),
]
DateOrder = Annotated[
    str | None, typer.Option(metavar="dmy|mdy", help="How to read a date such as 03/04/2020.")
]
Keys = Annotated[
    list[str] | None,
    typer.Option("--set", metavar="KEY=VALUE", help="Any key of a source, such as year=2024."),
]
Municipalities = Annotated[
    Path | None, typer.Option(metavar="FILE", help="IBGE's list, to give names their codes.")
]
Country = Annotated[str | None, typer.Option(metavar="CODE", help="Whose holidays, such as BR.")]
DISEASES = "covid-19, srag, influenza, rsv, dengue, chikungunya or other."
Disease = Annotated[str, typer.Option(metavar="ID", help=f"Whose assumptions to use: {DISEASES}")]
Weeks = Annotated[
    int | None,
    typer.Option(min=1, max=70, metavar="N", help="Also write sample paths for N weeks ahead."),
]
Economy = Annotated[bool, typer.Option("--economy", help="Use only the ensemble's cheap members.")]
