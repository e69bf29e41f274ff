import re
import tomllib
from pathlib import Path

import pytest
from pydantic import ValidationError

from scrapers.harvest.source import describe
from scrapers.publishers import BUILT_IN
from scrapers.settings import SourceSettings


def test_the_built_in_names_are_the_promised_ones():
    names = "ministerio wcota jhu who seade infogripe sivep cnes ibge "
    names += "ses-mg pjf pbh ses-sc sesau-ro sesap-rn infodengue sinan "
    names += "infogripe-criancas infogripe-idades infogripe-limiares infogripe-virus "
    names += "regioes-de-saude ibge-malhas"
    assert set(BUILT_IN) == set(names.split())
    assert all(describe(SourceSettings(name=name)).publisher for name in BUILT_IN)


def test_an_ended_source_is_off_unless_its_files_are_supplied():
    assert not SourceSettings(name="pjf").enabled
    assert SourceSettings(name="pjf", path="boletins").enabled
    assert SourceSettings(name="wcota").enabled


def test_the_scope_of_beds_follows_the_choice_made():
    assert describe(SourceSettings(name="cnes")).beds_scope == "adult_all"
    assert describe(SourceSettings(name="sus", use="cnes", beds="sus")).beds_scope == "adult_sus"


@pytest.mark.parametrize(
    ("entry", "message"),
    [
        ('name = "../x"\npath = "a"', "lower-case letters"),
        ('name = "wkota"', "needs a url, path or index.*wcota"),
        ('name = "a"\nurl = "file:///a.csv"', "not an http"),
        ('name = "a"\nurl = "https://a.test/{dia}.pdf"', "write a date pattern"),
        ('name = "a"\nurl = "https://a.test/{date}.pdf"', "needs since"),
        ('name = "a"\nindex = "https://a.test/"', "index needs links"),
        ('name = "a"\npath = "a"\ncolumns.kases = "x"', "'kases' is not one of"),
        ('name = "a"\npath = "a"\nlabels.cases = "casos"', "needs words, one"),
        ('name = "a"\npath = "a"\nlabels.cases = "{} casos"', "labels need region"),
        ('name = "a"\npath = "a"\nwide = "dates"', "wide and values go together"),
        ('name = "a"\npath = "a"\nhomepage = "javascript:x"', "not an http"),
        ('name = "a"\nuse = "b"', "use must be one of"),
        ('name = "wcota"\ncauses = "all"', "setting of the source sivep only"),
        ('name = "wcota"\ncolumns.cases = "x"', "built in and has its own columns"),
        ('name = "wcota"\nlevle = "cities"', "Extra inputs"),
    ],
)
def test_a_wrong_entry_says_what_is_wrong(entry, message):
    with pytest.raises(ValidationError, match=message):
        SourceSettings(**tomllib.loads(entry))


def test_the_manual_explains_every_key_and_its_examples_are_valid():
    pages = (
        Path(__file__).parents[2] / f"docs/{name}.md"
        for name in ("sources", "tables", "line-lists", "adding-a-source")
    )
    manual = "".join(page.read_text(encoding="utf-8") for page in pages)
    assert [key for key in SourceSettings.model_fields if f"`{key}`" not in manual] == []
    examples = re.findall(r"```toml\n(.*?)```", manual, re.DOTALL)
    entries = [entry for example in examples for entry in tomllib.loads(example)["sources"]]
    assert len([SourceSettings(**entry) for entry in entries]) >= 5
