"""`boletim init`: a project that can be pushed to GitHub as it is."""

import base64
import hashlib
import io
import shutil
import tomllib
import zipfile
from collections.abc import Iterator, Mapping, Sequence
from functools import cache
from importlib import metadata, resources
from importlib.resources.abc import Traversable
from pathlib import Path

import jinja2

from boletim import PACKAGES
from bot.console import say
from bot.files import write_atomically
from bot.settings import FILE_NAME, TOPICS, check_disease, load, read_typed, topic_name
from bot.store.ledger import LOCK, STAGING
from forecast.diseases import DISEASES
from forecast.models import BASELINE, HEADLINE, model_ids
from scrapers import InputError

STARTER = resources.files("bot") / "starter"
WORKFLOW = ".github/workflows/publish.yml"
IGNORED = ("/public/", f"/{TOPICS}/*/public/", LOCK, f"**/store/{STAGING}/")
# The presets that have several topics: each topic's name, and its own preset.
TOPIC_PRESETS = {"vigilancia": {"srag": "srag", "criancas": "srag-criancas", "dengue": "dengue"}}
_SUFFIX = ".toml.j2"


def presets() -> list[str]:
    return sorted(file.name.removesuffix(_SUFFIX) for file in (STARTER / "presets").iterdir())


def rendered(template: str, disease: str | None, **values: object) -> str:
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("bot", "starter"), trim_blocks=True, keep_trailing_newline=True
    )
    models = list(dict.fromkeys((HEADLINE, BASELINE, *model_ids())))
    return environment.get_template(template).render(
        models=models, profiles=DISEASES, asked=disease, topics=TOPIC_PRESETS, **values
    )


def settings_text(preset: str, disease: str | None = None) -> str:
    check_disease(disease)
    if preset not in presets():
        raise InputError(f"--preset {preset}: unknown; choose from {', '.join(presets())}")
    text = rendered(f"presets/{preset}{_SUFFIX}", disease)
    if disease not in (None, tomllib.loads(text).get("forecast", {}).get("disease")):
        raise InputError(
            f"--disease {disease}: the preset {preset} is of another; use --preset local"
        )
    return text


def create(folder: Path, preset: str, disease: str | None = None, topic: str | None = None) -> None:
    if preset in TOPIC_PRESETS and topic is not None:
        raise InputError(f"--preset {preset}: it has several topics; add them one at a time")
    parts = {
        f"{TOPICS}/{name}/{FILE_NAME}": settings_text(own).encode()
        for name, own in TOPIC_PRESETS.get(preset, {}).items()
    }
    own = write(folder, settings_text(preset, disease), {}, [], topic, parts)
    print(f"Created {own}. Look over its boletim.toml, then: boletim run --project {folder}")


def write(
    folder: Path,
    settings: str,
    copies: Mapping[str, Path],
    private: Sequence[str],
    topic: str | None = None,
    parts: Mapping[str, bytes] | None = None,
) -> Path:
    """Write a project, or a topic of the one in `folder`, and return where.

    `copies` are the operator's files by their path in it; git ignores `private`.
    """
    files = {FILE_NAME: settings.encode(), **(parts or {})}
    if topic is None:
        _write_new(folder, files | _workings(), copies, private)
        return folder
    try:
        own = folder / TOPICS / topic_name(topic)
    except ValueError as error:
        raise InputError(f"--topic {topic}: {error}") from None
    if topic in [one.name for one in load(folder).topics]:
        raise InputError(f"--topic {topic}: {folder / FILE_NAME} already has it")
    text = read_typed(folder / FILE_NAME, FILE_NAME) + f'\n[[topics]]\nname = "{topic}"\n'
    try:
        tomllib.loads(text)
    except tomllib.TOMLDecodeError:
        raise InputError(f"{folder / FILE_NAME}: write its topics as [[topics]] entries") from None
    _write_new(own, files, copies, private)
    write_atomically(folder / FILE_NAME, text.encode())
    workflow = folder / WORKFLOW
    if workflow.is_file() and f"{TOPICS}/".encode() not in workflow.read_bytes():
        say(
            f"{workflow} and the Boletim in vendor/ are too old for topics. Before you push, copy "
            "vendor/, requirements.txt and .github/ from a new `boletim init` over yours."
        )
    return own


def _workings() -> dict[str, bytes]:
    """What a repository needs to publish by itself."""
    name, wheel = _own_wheel()
    return {
        "notes/README.md": (STARTER / "notes-readme.md").read_bytes(),
        WORKFLOW: (STARTER / "publish.yml").read_bytes(),
        "requirements.txt": f"--constraint vendor/constraints.txt\n./vendor/{name}\n".encode(),
        "vendor/constraints.txt": (STARTER / "constraints.txt").read_bytes(),
        f"vendor/{name}": wheel,
    }


def _write_new(
    folder: Path, files: dict[str, bytes], copies: Mapping[str, Path], private: Sequence[str]
) -> None:
    copies = {
        path: file for path, file in copies.items() if (folder / path).resolve() != file.resolve()
    }
    if taken := [path for path in (*files, *copies) if (folder / path).exists()]:
        raise InputError(
            f"{folder / taken[0]}: already there, and never replaced; name a new folder"
        )
    ignored = folder / ".gitignore"
    before = ignored.read_bytes() + b"\n" if ignored.is_file() else b""
    files[".gitignore"] = before + "\n".join([*IGNORED, *private, ""]).encode()
    for path, content in files.items():
        write_atomically(folder / path, content)
    for path, file in copies.items():
        (folder / path).parent.mkdir(exist_ok=True)
        shutil.copyfile(file, folder / path)


@cache
def _own_wheel() -> tuple[str, bytes]:
    """This very Boletim as a wheel, so that the project installs it wherever it came from."""
    installed = metadata.distribution("boletim")
    info = f"boletim-{installed.version}.dist-info"
    files = {
        path: content for name in PACKAGES for path, content in _walk(resources.files(name), name)
    }
    for name in ("METADATA", "WHEEL", "entry_points.txt", "licenses/LICENSE"):
        files[f"{info}/{name}"] = (installed.read_text(name) or "").encode()
    record = [f"{path},sha256={_digest(data)},{len(data)}" for path, data in files.items()]
    files[f"{info}/RECORD"] = "\n".join([*record, f"{info}/RECORD,,\n"]).encode()
    archive = io.BytesIO()
    with zipfile.ZipFile(archive, "w") as wheel:
        for path, content in files.items():
            wheel.writestr(zipfile.ZipInfo(path), content, zipfile.ZIP_DEFLATED)
    return f"boletim-{installed.version}-py3-none-any.whl", archive.getvalue()


def _walk(folder: Traversable, prefix: str) -> Iterator[tuple[str, bytes]]:
    for entry in sorted(folder.iterdir(), key=lambda entry: entry.name):
        if entry.is_file():
            yield f"{prefix}/{entry.name}", entry.read_bytes()
        elif entry.name != "__pycache__":
            yield from _walk(entry, f"{prefix}/{entry.name}")


def _digest(content: bytes) -> str:
    return base64.urlsafe_b64encode(hashlib.sha256(content).digest()).rstrip(b"=").decode()
