"""Find a spec, read it, apply the command line's changes and validate it."""

import codecs
import os
import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import yaml
from pydantic import ValidationError

from batchlab.basics.document import parse_document
from batchlab.basics.errors import InputError
from batchlab.basics.wording import listed, shown, suggest

from .bundled import BUNDLED
from .checks import find_faults
from .faults import from_validation, refusal
from .fields import name_from
from .limits import MAX_SPEC_BYTES
from .overrides import apply_override, use_instances
from .schema import SourceEntry, Spec
from .values import NEEDS_QUOTES


def load_spec(
    spec: str | Path, overrides: Sequence[str] = (), instances: Path | None = None
) -> Spec:
    """The spec at a path or of a bundled name, after `--instances` and then each `--set`."""
    path = find_spec(spec)
    document = _document(path, str(spec))
    if instances is not None:
        use_instances(document, instances)
    for override in overrides:
        apply_override(document, override)
    document.setdefault("name", name_from(path.stem))
    return _validated(document, str(spec))


def load_sources(path: Path) -> list[SourceEntry]:
    """A spec's entries under `instances`. Its models need not be there."""
    document = _document(path, str(path))
    only = {key: value for key, value in document.items() if key == "instances"}
    return _validated({**only, "name": "any", "models": "bestfit"}, str(path)).instances


def _document(path: Path, spec: str) -> dict[Any, Any]:
    document = parse_document(_read(path), lambda line: f"{spec}, line {line}", path.parent)
    if not isinstance(document, dict):
        raise InputError(
            f"{spec} holds {'nothing' if document is None else shown(document)}, not a spec: "
            f"it needs the keys 'instances' and 'models', as in {BUNDLED / 'quickstart.yaml'}."
        )
    return document


def _validated(document: dict[Any, Any], spec: str) -> Spec:
    try:
        loaded = Spec.model_validate(document)
    except ValidationError as error:
        raise InputError(refusal(from_validation(error), document, spec)) from None
    message = refusal(find_faults(loaded), document, spec)
    if message:
        raise InputError(message)
    return loaded


def dump_document(document: dict[str, Any]) -> str:
    """YAML in which no text would be read back as a number."""
    return yaml.dump(document, Dumper=_Dumper, sort_keys=False, allow_unicode=True)


class _Dumper(yaml.SafeDumper):
    """Quotes text like `1e6`, which PyYAML would leave bare and a spec would read as a number."""


_Dumper.add_implicit_resolver(
    "tag:yaml.org,2002:float", re.compile(r"[-+.0-9][-+.0-9_eE]*$"), "+-.0123456789"
)
_Dumper.add_implicit_resolver("tag:yaml.org,2002:bool", NEEDS_QUOTES, None)
_Dumper.add_implicit_resolver("tag:yaml.org,2002:bool", re.compile("(?i)(yes|no|on|off)$"), None)


def bundled_specs() -> dict[str, Path]:
    """Their files by name."""
    return {path.stem: path for path in sorted(BUNDLED.glob("*.yaml"))}


def find_spec(spec: str | Path) -> Path:
    """A file wins over a bundled spec of the same name; a folder does not."""
    if os.path.exists(spec) and not os.path.isdir(spec):
        return Path(spec)
    bundled = bundled_specs()
    if str(spec).lower() in bundled:
        return bundled[str(spec).lower()]
    if os.path.isdir(spec):
        raise InputError(f"{spec} is a folder: name a YAML file, or one of {listed(bundled)}.")
    folder = Path(spec).parent
    nearby = sorted(map(str, folder.glob("*.y*ml"))) if os.path.isdir(folder) else []
    raise InputError(
        f"There is no file or bundled spec '{spec}'. {suggest(str(spec), [*bundled, *nearby])}"
    )


def _read(path: Path) -> str:
    try:
        with path.open("rb") as file:
            data = file.read(MAX_SPEC_BYTES + 1)
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}.") from None
    if len(data) > MAX_SPEC_BYTES:
        raise InputError(
            f"{path} is over {MAX_SPEC_BYTES:,} bytes, too large for a spec. "
            "If it holds jobs, name it under 'files' in a spec."
        )
    # Bytes in another code page do no harm in a comment. In a value, the parser refuses them.
    text = data.decode(_encoding(data), errors="replace").lstrip("\ufeff")
    # Text pasted from a web page is spaced with no-break spaces.
    return re.sub(r"\r\n?", "\n", text).replace("\xa0", " ")


def _encoding(data: bytes) -> str:
    """By the byte-order mark, or else by the zeros around the first character, as YAML says."""
    for encoding in "utf-32-le", "utf-32-be", "utf-16-le", "utf-16-be":
        character = codecs.decode(data[:4], encoding, "replace")[:1]
        if character == "\ufeff" or "\0" < character < "\x80":
            return encoding
    return "utf-8"
