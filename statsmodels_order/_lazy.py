"""An attribute that is computed on first use."""

import functools
import sys
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING or sys.version_info >= (3, 12):
    from functools import cached_property as cached_property
else:

    class cached_property(functools.cached_property):
        """As in Python 3.12, without the one lock that all instances wait on."""

        def __get__(self, instance: Any, owner: type | None = None) -> Any:
            if instance is None:
                return self
            # Of two threads that both compute it, the first to finish sets it.
            return vars(instance).setdefault(self.attrname, self.func(instance))
