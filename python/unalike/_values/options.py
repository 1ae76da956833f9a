"""What rules, stop rules and graphs have in common."""

from __future__ import annotations

from typing import Any

from unalike import _core


class Option:
    """The base of a frozen dataclass that mirrors the engine's struct of the same name."""

    _native: _core.Option

    def __post_init__(self) -> None:
        # Converted here, so that a mistake is reported where it was made and searches pay nothing.
        object.__setattr__(self, "_native", _core.make_option(type(self).__name__, self))

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name != "_native"}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        self.__post_init__()
