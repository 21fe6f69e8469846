"""How a schedule shows itself in a notebook. Charts lie in a higher layer, so the package registers one here."""

from collections.abc import Callable
from typing import Any

SVG_RENDERERS: dict[str, Callable[[Any], str]] = {}
