"""Reading a settings file, and naming a mistake in it by its key."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, TypeVar, get_args

from pydantic import BaseModel, ValidationError

from simdis.errors import SimdisError
from simdis.formats.toml import read_toml
from simdis.methods import validation

Model = TypeVar("Model", bound=BaseModel)

_SECRETS = ("password", "token")
_TOML_WORDS = {
    "model_type": "Input should be a table",
    "dict_type": "Input should be a table",
    "tuple_type": "Input should be a list",
    "string_type": "Input should be text in quotes",
    "bool_type": "Input should be true or false",
}


def read_settings(path: str | Path) -> dict[str, Any]:
    """The file's tables. Its paths count from its own folder, and its name names the analyzer."""
    path = Path(path)
    tables = _tidied(read_toml(path, keep_case=("streams",)), path.absolute().parent, "")
    return {"name": re.sub(r"[^\w.-]+", "-", path.stem), **tables}


def checked(model: type[Model], table: Any, prefix: str = "") -> Model:
    """A validated table. No message repeats the value of an unknown key: it may be a secret."""
    try:
        return model.model_validate(table)
    except ValidationError as error:
        # A misspelt key also makes the right one missing, and is the better thing to say.
        mistake = min(error.errors(), key=lambda one: one["type"] != "extra_forbidden")
    place = [
        part
        for part in map(str, mistake["loc"])
        if part not in ("str", "int") and "[" not in part  # the sides of a union
    ]
    key = (prefix + ".".join(place)).rstrip(".")
    if mistake["type"] == "missing":
        raise SimdisError(f"'{key}' is missing.")
    if mistake["type"] == "extra_forbidden":
        if place[-1] in _SECRETS:
            raise SimdisError(f"'{key}' is a secret: give it by '{key}_file' or '{key}_env'.")
        keys = _keys_at(model, place[:-1])
        validation.refuse_unknown(place[-1:], keys, key.removesuffix(place[-1]))
    text = _TOML_WORDS.get(mistake["type"], mistake["msg"]).removeprefix("Value error, ")
    text = re.sub(r"^\w+ should", " must", text) if re.match(r"\w+ should", text) else f": {text}"
    raise SimdisError(f"'{key}'{text.rstrip('.')}.")


@contextmanager
def about(key: str) -> Iterator[None]:
    """Put a key before the refusal of something that does not know it."""
    try:
        yield
    except SimdisError as mistake:
        raise SimdisError(f"'{key}': {mistake}") from None


def _keys_at(model: type[BaseModel], place: list[str]) -> list[str]:
    for part in place:
        annotation = model.model_fields[part].annotation
        model = next(iter(get_args(annotation)), annotation)  # type: ignore[assignment]
    return list(model.model_fields)


def _tidied(table: dict[str, Any], folder: Path, within: str) -> dict[str, Any]:
    tidy = {}
    for typed, value in table.items():
        key = typed if within == "streams" else re.sub(r"[-\s]", "_", typed.strip())
        if key in tidy:
            raise SimdisError(f"'{key}' is given twice.")
        if isinstance(value, dict):
            value = _tidied(value, folder, key if not within else "a table")
        elif isinstance(value, str) and (key == "data" or key.endswith("_file")):
            value = str(folder / Path(value).expanduser())
        tidy[key] = value
    return tidy
