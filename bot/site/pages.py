"""Writing one language's pages into the build folder."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date
from pathlib import Path

from bot.report.templating import Renderer
from bot.settings import LANGUAGES, Language, Settings

# Each language has the same addresses under its own folder.
FOLDERS: Mapping[Language, str] = {"pt": "", "en": "en/"}
# Characters that XML forbids and that mean nothing in a page.
_CONTROL = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]")
_INDENT = re.compile(r"\n[ \t]+(?=<)")


@dataclass(frozen=True)
class Frame:
    """What every page shares. Small, since each worker process gets a copy."""

    folder: Path
    project: Path
    settings: Settings
    today: date
    rehearsal: bool
    # Short name -> file name under assets/, which carries a digest so that it can be cached.
    assets: Mapping[str, str]
    # From this site's root to the front page of its topics, if it is one of several.
    front: str | None = None

    def write(self, path: str, content: str | bytes) -> None:
        file = self.folder / path
        file.parent.mkdir(parents=True, exist_ok=True)
        file.write_bytes(content.encode() if isinstance(content, str) else content)

    def writers(self) -> list["Writer"]:
        return [Writer(self, language) for language in LANGUAGES]


class Writer:
    def __init__(self, frame: Frame, language: Language) -> None:
        self.frame = frame
        self.language = language
        self._renderer = Renderer(language, frame.settings, frame.project)
        self.words = self._renderer.words

    def url(self, path: str) -> str:
        """The absolute address of one of this language's files."""
        return self.frame.settings.site.base_url + FOLDERS[self.language] + path

    def page(self, path: str, template: str, **context: object) -> None:
        """Render to `path`. Links start from `home` (this language) or `root` (the site)."""
        full = FOLDERS[self.language] + path
        text = self._renderer.render(
            template,
            frame=self.frame,
            path=path,
            url=self.url,
            folders=FOLDERS,
            home="../" * path.count("/"),
            root="../" * full.count("/"),
            **context,
        )
        if "<pre>" not in text:
            text = _INDENT.sub("\n", text)
        self.frame.write(full, _CONTROL.sub("", text))
