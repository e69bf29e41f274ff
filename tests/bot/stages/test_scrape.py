"""What a run makes of its sources' rows and failures."""

from datetime import date

import pandas as pd

from bot import settings
from bot.report import status
from bot.report.language import built_in
from bot.stages import scrape, select_sources
from scrapers.remarks import REASONS
from scrapers.values.dates import week_end
from tests.projects import SOURCE, Project, boletim, tree
from tests.scrapers.line_lists import patients
from tests.scrapers.readers.test_patients import notifications

SINAN = '[[sources]]\nname = "sinan"\npath = "data.csv"\n'


def test_the_site_has_words_for_every_reason():
    assert {f"left_out.{reason}.pt" for reason in REASONS} <= built_in().keys()


def test_read_init_status_and_the_site_give_the_same_account_and_no_patient(tmp_path):
    rows = notifications(towns=["3169901"]).assign(CLASSI_FIN=[5] * 100 + [10] * 800)
    p = Project(tmp_path / "p", pd.concat([rows, rows[-7:]]), sources=SINAN)
    assert p.run(date(2026, 3, 22), publish=True) == []
    line = "Rows: 907 read, 800 counted. Left out: 7 repeating another row, 100 discarded."
    file = p.folder / "data.csv"
    said = [
        status.report(p.folder),
        boletim("read", file).stderr,
        boletim("init", tmp_path / "new", "--from", file, input="").stderr,
    ]
    assert [text.count(line) for text in said] == [1, 1, 1]
    page = p.text("en/sources.html")
    assert "907 rows were read and 800 were counted" in page and "Discarded cases: 100" in page
    assert "Casos descartados: 100" in p.text("sources.html")
    written = [*tree(p.folder / "store").values(), *tree(p.public).values(), str(said).encode()]
    assert not any(b"Sigilosa" in one or b"7654007" in one for one in written)


def test_losing_the_newest_rows_fails_the_run_until_they_are_mended(tmp_path):
    rows = notifications().assign(CLASSI_FIN=10).drop(columns=["DT_NOTIFIC", "DT_DIGITA"])
    broken = rows.assign(DT_SIN_PRI=rows["DT_SIN_PRI"].astype(str).mask(rows.index >= 860, "?"))
    p = Project(tmp_path, broken, sources=SINAN)
    for day in (22, 23):
        (failure,) = p.run(date(2026, 3, day), publish=True)
        assert "newest rows are among those left out (40)" in failure
    assert "As linhas mais recentes" in p.text("sources.html")
    p.supply(rows)
    assert p.run(date(2026, 3, 24)) == []


def test_a_broken_source_of_detail_is_reported_and_fails_no_run(tmp_path, capsys):
    p = Project(tmp_path, sources=SOURCE + '[[sources]]\nname = "infogripe-virus"\npath = "v.csv"')
    (tmp_path / "v.csv").write_text("a;b\n1;2\n")
    assert p.run(publish=True) == []
    assert scrape.health(p.store)["infogripe-virus"].state == "failed"
    for text in (capsys.readouterr().err, status.report(tmp_path), p.text("en/sources.html")):
        assert "no column 'virus'" in text


def test_children_stay_with_infogripe_when_it_skips_two_weeks(tmp_path):
    sources = (
        '[[sources]]\nname = "infogripe-criancas"\npath = "ages.csv"\n[[sources]]\nname = "sivep"\n'
        'path = "data.csv"\ncauses = "all"\nages = "children"\ndefinition = "infogripe"\n'
    )
    symptoms = dict.fromkeys(
        ("TOSSE", "GARGANTA", "DISPNEIA", "SATURACAO", "DESC_RESP", "HOSPITAL"), 1
    )
    p = Project(tmp_path, patients(days=364, daily=2, NU_IDADE_N=3, **symptoms), sources=sources)
    rows = [
        f"{group};{'' if week > 45 else 9};9;{'5;14' if week > 45 else ';'};MG;313670;{week};2025\n"
        for week in range(1, 51)
        for group in ("< 2", "2 a 4", "5 a 14")
    ]
    header = "fx_etaria;casos_notificados;mediana_da_estimativa;LI;LS;"
    header += "DS_UF_SIGLA;CO_MUN_RES;epiweek;epiyear\n"
    (tmp_path / "ages.csv").write_text(header + "".join(rows))
    today = date(2026, 1, 6)
    assert p.run(today, publish=True) == []
    data = select_sources.load(p.store, settings.load(tmp_path), today)
    assert data.origins["3136702", "cases"] == "infogripe-criancas"
    assert p.archive.current()["3136702"][1].reference_date == week_end(2025, 50)
