"""What a town's and a state's site cost: `python -m benchmarks.place SHARED [FOLDER]`.

Dengue is real and the line list is simulated. The projects are kept in FOLDER, if one is given.
"""

import gzip
import re
import subprocess
import sys
import tempfile
from dataclasses import replace
from datetime import date, timedelta
from pathlib import Path

from benchmarks import state_line_list
from benchmarks.scale import BOLETIM, megabytes, run
from bot import topics
from bot.settings import FILE_NAME, load
from bot.stages.lean import KEEP_DAYS
from bot.store import notes
from bot.store.forecasts import KINDS, Archive, as_files
from bot.store.ledger import locked

DAY = date(2024, 2, 10)
# The simulated record repeats the first day's alerts, those of a great epidemic, this often.
WEEKS_BETWEEN_ALERTS = 8


def new_project(folder: Path, place: str, inbox: Path) -> Path:
    command = [*BOLETIM, "init", str(folder), f"--place={place}", f"--inbox={inbox}"]
    subprocess.run(command, check=True, capture_output=True)
    for name in ("srag", "criancas"):
        file = topics.projects(folder)[name] / FILE_NAME
        text = file.read_text("utf-8").replace("[site]\n", "[site]\nsimulated = true\n")
        file.write_text(text, "utf-8")
    return folder


def fill_history(project: Path) -> None:
    """Simulate the longest record that the site shows, from today's forecasts and notes."""
    settings = load(project)
    with locked(project) as store:
        archive, written = Archive(store), notes.load(store)
        today = [outlook for _, outlook in archive.current().values()]
        pictures = {note.id: notes.pictures(store, note) for note in written}
        for back in range(1, (settings.site.history_days or 0) // 7 + 1):
            day = DAY - timedelta(weeks=back)
            files: dict[str, bytes] = {}
            for kind, lean in ((kind, lean) for kind in KINDS for lean in (False, True)):
                if 7 * back <= KEEP_DAYS if lean else (kind, day) not in archive.paths:
                    own = [o for o in today if settings.forecast.is_lean(o.region) == lean]
                    own = [replace(outlook, reference_date=day) for outlook in own]
                    files |= as_files(store, kind, own, lean)
            for note in written:
                if note.kind == "periodic" or back % WEEKS_BETWEEN_ALERTS == 0:
                    parts = tuple(f"{part}-{back}" for part in note.parts)
                    copy = replace(note, id=f"{note.id}-{back}", day=day, parts=parts)
                    files |= notes.as_files([copy])
                    files |= notes.picture_file(copy, pictures[note.id]) if note.picture else {}
            store.commit(files)


def map_kilobytes(site: Path) -> float:
    """What the map adds to a topic's overview, compressed: its markup, figures and scripts."""
    page = (site / "index.html").read_text("utf-8")
    (section,) = re.findall(r'<section class="towns">.*?</section>', page, re.DOTALL)
    scripts = [(site / path).read_bytes() for path in re.findall(r'src="([^"]+)"', section)]
    return sum(len(gzip.compress(part, 6)) for part in (section.encode(), *scripts)) / 1e3


def measure(shared: Path, scratch: Path) -> None:
    inbox = scratch / "inbox"
    maker, table = shared / "tools/dengue_inbox.py", shared / "corpus/dengue-municipalities.csv.gz"
    subprocess.run([sys.executable, maker, table, "31", str(DAY), inbox], check=True)
    print(f"{state_line_list.write(inbox, 'MG', DAY):,} simulated patients", flush=True)
    town = run(new_project(scratch / "town", "Juiz de Fora", inbox), DAY, "--inbox", inbox)
    print(f"Juiz de Fora, one process: {town}; site {megabytes(scratch / 'town/public'):.0f} MB")
    project = new_project(scratch / "state", "MG", inbox)
    state, site = run(project, DAY, "--inbox", inbox, "--workers", 2), project / "public"
    print(
        f"Minas Gerais, two processes: {state}; site {megabytes(site):.0f} MB; "
        f"map {map_kilobytes(site / 'dengue'):.0f} KB; "
        f"{state.seconds / town.seconds:.1f} times the town's time",
        flush=True,
    )
    for folder in topics.projects(project).values():
        fill_history(folder)
    cost = run(project, DAY, "--inbox", inbox, "--workers", 2)
    stores = megabytes(project / "topics")
    print(f"  with its record full: {cost}; site {megabytes(site):.0f} MB; stores {stores:.0f} MB")


def main() -> None:
    if len(sys.argv) not in (2, 3):
        sys.exit(__doc__)
    with tempfile.TemporaryDirectory() as scratch:
        measure(Path(sys.argv[1]), Path((*sys.argv, scratch)[2]))


if __name__ == "__main__":
    main()
