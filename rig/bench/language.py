"""The language of a request, and its answers and templates in that language."""

import math
from collections.abc import Mapping
from dataclasses import fields, is_dataclass
from typing import Any

import numpy as np
from babel import Locale
from flask import Flask, current_app, has_request_context, request
from flask.json.provider import DefaultJSONProvider
from pydantic import BaseModel

from analysis.messages import (
    LANGUAGES,
    LOCALE,
    Message,
    NumberText,
    catalogue,
    decimal_mark,
    translated,
)

COOKIE = "chainrig_lang"  # set by the page's switch; unlike other storage, it outlasts the port
SCRIPT_PARTS = ("common", "page", "review", "setup")  # of the catalogue, for the page's scripts


def language() -> str:
    """The one in the address, or else that of the page's switch, the command or the browser."""
    if not has_request_context():
        return "en"
    accepted = [
        tag.lower().partition("-")[0] for tag, quality in request.accept_languages if quality
    ]
    chosen = request.args.get("lang"), request.cookies.get(COOKIE), current_app.config["LANGUAGE"]
    wanted = (*chosen, *accepted, "en")
    return next(lang for lang in wanted if lang in LANGUAGES)


def add_languages(app: Flask, lang: str | None) -> None:
    """Translate every message in the app's JSON and templates, and give the templates `t`."""
    app.config["LANGUAGE"] = lang
    app.json = _TranslatingJson(app)
    app.jinja_env.finalize = lambda value: _translate(value, language())
    app.jinja_env.globals |= {"t": Message, "language": language, "script_words": _script_words}
    names = {each: str(Locale(each).language_name).capitalize() for each in LANGUAGES}
    app.jinja_env.globals["language_names"] = names


class _TranslatingJson(DefaultJSONProvider):
    def dumps(self, obj: Any, **kwargs: Any) -> str:
        return super().dumps(_as_json(obj, language()), **kwargs)


def _translate(value: object, lang: str) -> object:
    return translated(value, lang) if isinstance(value, Message | NumberText) else value


def _as_json(value: Any, lang: str) -> Any:
    """In the types of JSON, which has null for a number that is not finite."""
    if isinstance(value, np.ndarray) and value.dtype.kind in "biuf":
        return np.where(np.isfinite(value), value.astype(object), np.array(None)).tolist()
    if isinstance(value, np.generic):
        value = value.item()
    elif isinstance(value, BaseModel):
        value = dict(value)
    elif is_dataclass(value):
        value = {field.name: getattr(value, field.name) for field in fields(value)}
    if isinstance(value, Mapping):
        return {key: _as_json(item, lang) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_as_json(item, lang) for item in value]
    if isinstance(value, float) and not math.isfinite(value):
        return None
    return _translate(value, lang)


def _script_words() -> dict[str, Any]:
    """What static/words.js needs."""
    lang = language()
    parts = [catalogue(part, lang) for part in SCRIPT_PARTS if (LOCALE / f"{part}.pot").exists()]
    sentences = {code: forms for part in parts for code, forms in part.items()}
    return {"sentences": sentences, "decimal": decimal_mark(lang), "cookie": COOKIE}
