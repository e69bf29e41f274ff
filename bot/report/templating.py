"""Jinja for one language. A file in the project's `templates/` replaces the built-in one."""

from pathlib import Path

import jinja2
from jinja2.bccache import Bucket

import site_templates
from bot.report import season_sentences, sentences
from bot.report.cards import cards
from bot.report.credits import credits
from bot.report.language import LIKELIHOODS, Words
from bot.settings import Language, Settings
from forecast.evaluation.scores import BOUNDS
from forecast.model import MEDIAN
from forecast.models import RIVALS
from forecast.outlook.scenarios import by_renewal
from scrapers import InputError


class _Compiled(jinja2.BytecodeCache):
    """Compiled templates, shared by this process's renderers. Jinja checks they are current."""

    def __init__(self) -> None:
        self._code: dict[str, bytes] = {}

    def load_bytecode(self, bucket: Bucket) -> None:
        bucket.bytecode_from_string(self._code.get(bucket.key, b""))

    def dump_bytecode(self, bucket: Bucket) -> None:
        self._code[bucket.key] = bucket.bytecode_to_string()


_COMPILED = _Compiled()


def template_sources(project: Path) -> list[bytes]:
    """The content of every template, built-in or not: if one changes, any page may."""
    folders = (Path(site_templates.__file__).parent, project / "templates")
    paths = [path for folder in folders for path in sorted(folder.rglob("*"))]
    return [path.read_bytes() for path in paths if path.is_file() and path.suffix != ".pyc"]


class Renderer:
    def __init__(self, language: Language, settings: Settings, project: Path) -> None:
        self.language = language
        self.words = Words(language, settings.site, project)
        self._overrides = project / "templates"
        self._loader = jinja2.ChoiceLoader(
            [
                jinja2.FileSystemLoader(self._overrides, encoding="utf-8-sig"),
                jinja2.PackageLoader("site_templates", ""),
                # Lets an override extend the page that it replaces.
                jinja2.PrefixLoader({"built-in": jinja2.PackageLoader("site_templates", "")}),
            ]
        )
        self._environment = jinja2.Environment(
            loader=self._loader,
            autoescape=True,
            undefined=jinja2.StrictUndefined,
            trim_blocks=True,
            lstrip_blocks=True,
            auto_reload=False,
            bytecode_cache=_COMPILED,
        )
        self._environment.policies["json.dumps_kwargs"] = {"separators": (",", ":")}
        self._environment.globals.update(
            t=self.words,
            lang=language,
            settings=settings,
            site=settings.site,
            options=settings.options,
            has_scenarios=by_renewal(settings.options) is not None,
            lever=settings.options.profile.lever,
            sentences=sentences,
            season_sentences=season_sentences,
            cards=cards,
            credits=credits,
            rivals=RIVALS,
            likelihoods=LIKELIHOODS,
            MEDIAN=MEDIAN,
            BOUNDS=BOUNDS,
        )

    def render(self, template: str, **context: object) -> str:
        try:
            return self._environment.get_template(template).render(context)
        except (jinja2.TemplateError, UnicodeDecodeError) as error:
            if not self._overrides.is_dir():
                raise
            place = getattr(error, "filename", None) or self._overrides
            line = f", line {error.lineno}" if isinstance(error, jinja2.TemplateSyntaxError) else ""
            raise InputError(
                f"{place}{line}: {error} (while rendering {template}); mend or remove the override"
            ) from None

    def source(self, name: str) -> str:
        """A file that is copied, not rendered, such as the style sheet."""
        return self._loader.get_source(self._environment, name)[0]
