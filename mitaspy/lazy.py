"""Attributes that are worked out on first use."""

from collections.abc import Callable
from contextlib import suppress
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from functools import cached_property as cached_property
else:

    class cached_property:
        """As functools' own, but for how it stores the value.

        That one asks for the instance's `__dict__`, after which CPython takes five times as long over every
        attribute of the instance. So does `vars`: keep both away from whatever is used at each step.
        """

        def __init__(self, function: Callable[[Any], Any]) -> None:
            self._function, self.__doc__ = function, function.__doc__

        def __set_name__(self, owner: type, name: str) -> None:
            self._name = name

        def __get__(self, instance: object, owner: type | None = None) -> Any:
            if instance is None:
                return self
            object.__setattr__(instance, self._name, value := self._function(instance))
            return value


def forget(instance: object, *names: str) -> None:
    """Has these cached properties worked out afresh."""
    for name in names:
        with suppress(AttributeError):
            delattr(instance, name)
