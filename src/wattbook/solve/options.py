"""A solve's options: `split`, `client` and `solver_name`, which are ours, and the solver's."""

from __future__ import annotations

import math
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any

import highspy

from wattbook.base import WattbookError
from wattbook.solve.running import set_options

_SWITCH = {"true": True, "on": True, "1": True, "false": False, "off": False, "0": False, "none": None}
_FOR_ANY_WAY = {"time_limit", "threads", "mip_rel_gap", "mip_abs_gap", "mip_feasibility_tolerance", "solve_relaxation"}
# Below this, HiGHS's presolve starts to call feasible problems infeasible.
STRICT_TOLERANCE = 1e-8


def time_limit_of(keywords: Mapping[str, Any]) -> float:
    limit = keywords.get("time_limit", math.inf)
    with suppress(TypeError, ValueError):
        if float(limit) >= 0:
            return float(limit)
    raise WattbookError(f"The option time_limit cannot be {limit!r}. Give a number of seconds.")


@dataclass(frozen=True)
class SolveOptions:
    """`other_solver` is None for HiGHS, and `split` is None to let Wattbook choose.

    With `is_strict`, integers are held to `STRICT_TOLERANCE`, unless `given` sets a tolerance. With `may_settle`, a
    search that cannot be finished ends by itself, with a good answer and its gap.
    """

    given: Mapping[str, Any]
    other_solver: str | None = None
    split: bool | None = None
    is_strict: bool = False
    may_settle: bool = False
    client: Any = None  # of a dask cluster, which solves the periods of a split

    @classmethod
    def read(cls, keywords: Mapping[str, Any]) -> SolveOptions:
        given = dict(keywords)
        name = str(given.pop("solver_name", None) or "highs").lower()
        split = given.pop("split", None)
        if str(split).lower() not in _SWITCH:
            raise WattbookError(f"The option split cannot be {split!r}. Give True or False, or leave it out.")
        client = given.pop("client", None)
        other_solver = None if name == "highs" else name
        options = cls(given, other_solver, _SWITCH[str(split).lower()], client=client)
        if client is not None:
            options._check_client()
            return replace(options, split=True)
        if options.other_solver and options.split:
            raise WattbookError(f"Only HiGHS solves a problem split by time. Leave out split=True to use {name}.")
        return options

    def _check_client(self) -> None:
        if not hasattr(self.client, "nthreads"):
            raise WattbookError("`client` must be a dask.distributed Client. To get one, `pip install distributed`.")
        if self.other_solver or self.split is False:
            other = "solver_name" if self.other_solver else "split=False"
            raise WattbookError(
                f"A cluster solves the periods of a split, with HiGHS. Leave out `client` or `{other}`."
            )

    @property
    def for_highs(self) -> Mapping[str, Any]:
        if self.is_strict:
            return {"mip_feasibility_tolerance": STRICT_TOLERANCE, **self.given}
        return self.given

    @property
    def for_highs_alone(self) -> set[str]:
        """The given options that mean something only to HiGHS's own methods."""
        return self.given.keys() - _FOR_ANY_WAY

    @property
    def leaves_the_method(self) -> bool:
        """Whether no option asks for a solver or a way to solve."""
        return self.split is None and not (self.other_solver or self.for_highs_alone or self.relaxes_integers)

    @property
    def time_limit(self) -> float:
        return time_limit_of(self.given)

    @property
    def relative_gap(self) -> float:
        return float(self.given.get("mip_rel_gap", 1e-4))

    @property
    def relaxes_integers(self) -> bool:
        return bool(_SWITCH.get(str(self.given.get("solve_relaxation")).lower()))

    def after(self, seconds: float) -> SolveOptions:
        """With what is left of the time limit."""
        return self.within(self.time_limit - seconds)

    def within(self, seconds: float) -> SolveOptions:
        if seconds >= self.time_limit:
            return self
        return replace(self, given={**self.given, "time_limit": max(seconds, 0.0)})

    def check_for_highs(self) -> None:
        set_options(highspy.Highs(), self.given)
