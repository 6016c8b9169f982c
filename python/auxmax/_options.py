"""The library's options as Python keywords."""

import numbers
import os
from collections.abc import Mapping
from typing import NamedTuple, TypeAlias

import numpy as np

from . import _core
from ._errors import OptionError

Value: TypeAlias = "str | float | os.PathLike[str]"


class Option(NamedTuple):
    """An option's default, as the library spells it, and its meaning."""

    default: str
    meaning: str


def options() -> dict[str, Option]:
    """Every option, by its keyword.

    One that begins with `amg_` sets all multigrid hierarchies. With `gradient_` or `pi_` in its
    place, it sets only those of that space.
    """
    return {name.replace(".", "_"): Option(*rest) for name, *rest in _core.option_table()}


def checked(keywords: Mapping[str, object]) -> dict[str, str]:
    """The keywords as the library's names and words. If any is wrong, none reaches a solver."""
    words = {_name(keyword): _word(keyword, value) for keyword, value in keywords.items()}
    trial = _core.Solver(None)
    for name, word in words.items():
        try:
            trial.set_option(name, word)
        except _core.Failure as failure:
            kind, message = failure.args
            raise OptionError(message, kind) from None
    return words


def _name(keyword: str) -> str:
    is_dotted = keyword.startswith(("amg_", "gradient_", "pi_"))
    return keyword.replace("_", ".", 1) if is_dotted else keyword


def _word(keyword: str, value: object) -> str:
    if isinstance(value, bool | np.bool_):
        return "on" if value else "off"
    if isinstance(value, os.PathLike):
        return os.fsdecode(value)
    if isinstance(value, str | numbers.Real):
        return str(value)
    raise OptionError(f"the option {keyword} cannot be {value!r}; give a number, a word or a bool")
