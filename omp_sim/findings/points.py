"""Reading a tuning's result, whether it searched `beta` and `alpha_ns` or controls that were named."""

from collections.abc import Mapping
from typing import Any, TypeAlias

from omp_sim.findings.verdicts import TOO_CLOSE

_Data: TypeAlias = Mapping[str, Any]
_USUAL = ("beta", "alpha_ns")


def control_names(result: _Data) -> list[str]:
    """The curve runs along the first."""
    return [each["name"] for each in result["controls"]] if "controls" in result else list(_USUAL)


def control_values(point: _Data) -> dict[str, float]:
    """Every parameter that the search set, `alpha_ads` included."""
    return dict(point.get("controls") or {name: point[name] for name in (*_USUAL, "alpha_ads") if name in point})


def is_corner(result: _Data, point: _Data) -> bool:
    return bool(result["corner"]) and control_values(point) == control_values(result["corner"])


def is_search_corner(result: _Data, point: _Data) -> bool:
    """Whether it is the search's own point. A result from before corners were confirmed has none."""
    return bool(own := result.get("search_corner")) and control_values(point) == control_values(own or {})


def is_unconfirmed(result: _Data) -> bool:
    """Of a result with no corner: whether the search's draws, or the independent ones, allow that there is one."""
    return bool(result.get("search_corner")) or result.get("verdict") == TOO_CLOSE


def why_no_corner(result: _Data) -> str:
    if is_unconfirmed(result):
        return "no point could be confirmed on independent draws"
    return "no candidate met the risk limits"


def is_trade_off(result: _Data) -> bool:
    """Whether it set one species' catch against the other's, and did not just seek the most."""
    return result.get("maximised") is None


def corner_name(result: _Data) -> str:
    return "corner" if is_trade_off(result) else "best"


def all_points(result: _Data, *, with_corner: bool = True) -> list[_Data]:
    """The curve, with the points that a single control has beyond the limits, and a corner that stepped back."""
    first, points = control_names(result)[0], [*result["curve"], *result.get("beyond_limits", ())]
    if with_corner and result["corner"] and not any(is_corner(result, point) for point in points):
        points.append(result["corner"])
    return sorted(points, key=lambda each: control_values(each)[first])
