"""Finds a law that the user names as FILE:CLASS. No file of ours can name one."""

import importlib.util
import sys
from pathlib import Path

from onboard.control.laws.base import Law
from onboard.errors import InputError, nearest


def load_law(text: str) -> type[Law]:
    file, _, name = text.rpartition(":")
    if not Path(file).is_file():
        raise InputError(f"{file}: no such file.")
    spec = importlib.util.spec_from_file_location(f"_own_law_{Path(file).stem}", file)
    if spec is None or spec.loader is None:
        raise InputError(f"{file}: a law's file must end in .py.")
    sys.modules[spec.name] = module = importlib.util.module_from_spec(spec)
    try:
        spec.loader.exec_module(module)
    except Exception as error:
        raise InputError(f"{file}: cannot be imported: {type(error).__name__}: {error}") from None
    laws = {key: value for key, value in vars(module).items() if is_law(value)}
    if name not in laws:
        raise InputError(f"{file}: has no subclass of Law called {name!r}. {nearest(name, laws)}")
    law: type[Law] = laws[name]
    return law


def is_law(kind: object) -> bool:
    return isinstance(kind, type) and issubclass(kind, Law) and kind is not Law
