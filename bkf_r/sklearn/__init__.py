"""The filters as scikit-learn feature selectors."""

from importlib.util import find_spec

if find_spec("sklearn") is None:
    raise ModuleNotFoundError(
        "bkf_r.sklearn needs scikit-learn. Install it with: pip install scikit-learn", name="sklearn"
    )

from .selectors import ConditionalSelector, KnockoffSelector, StableSelector

__all__ = ["ConditionalSelector", "KnockoffSelector", "StableSelector"]
