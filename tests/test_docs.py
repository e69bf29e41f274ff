import re

from bot import settings
from bot.commands import init
from tests.conftest import ROOT
from tests.projects import epidemic

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def test_the_manuals_links_lead_to_files_and_headings():
    for page in PAGES:
        for path, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
            target = page.parent / path if path else page
            assert target.exists(), (page.name, path)
            if anchor:
                headings = re.findall(r"^#+ (.*)", target.read_text("utf-8"), re.MULTILINE)
                assert anchor in {
                    re.sub(r"[^\w -]", "", h).lower().replace(" ", "-") for h in headings
                }


def test_every_setting_and_preset_is_documented():
    text = "".join(page.read_text("utf-8") for page in PAGES)
    sections = [settings.SourceSettings, *settings.Section.__subclasses__()]
    names = {name for section in sections for name in section.model_fields}
    assert {n for n in (*names, *init.presets()) if not re.search(rf"\b{n}\b", text)} == set()


def test_the_python_example_runs(tmp_path, monkeypatch, capsys):
    example, source = re.findall(
        "```python\n(.*?)```", (ROOT / "docs/maintainers.md").read_text(), re.S
    )
    monkeypatch.chdir(tmp_path)
    epidemic().to_csv("table.csv", index=False)
    exec(example, {})
    assert "last-week" in capsys.readouterr().out
    exec(source, defined := {})
    assert defined["SOURCE"].name == "sesa-es"
