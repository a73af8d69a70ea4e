"""The calls into PyPSA itself: reading a network, copying it, and having it built."""

from __future__ import annotations

import copy
import logging
import warnings
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from wattbook.base import WattbookError, check_keys, listing
from wattbook.files import read_bytes

# Those arguments of `network.optimize` that change the model, and that `overrides` may hold.
BUILD_OPTIONS = (
    "multi_investment_periods",
    "transmission_losses",
    "linearized_unit_commitment",
    "include_objective_constant",
    "committable_big_m",
)


@contextmanager
def using_pypsa(doing: str) -> Iterator[Any]:
    """PyPSA, quiet and offline. `doing` starts the message for whatever it refuses."""
    try:
        import pypsa
    except ImportError:
        raise WattbookError('A PyPSA network needs PyPSA. Install it with `pip install "wattbook[pypsa]"`.') from None
    loggers = {logger: logger.level for logger in map(logging.getLogger, ("pypsa", "linopy"))}
    # Unless the root logger has a handler, a new network switches on logging for the whole program.
    placeholder = logging.NullHandler()
    logging.root.addHandler(placeholder)
    for logger in loggers:
        logger.setLevel(logging.CRITICAL)
    try:
        with warnings.catch_warnings(), pypsa.option_context("general.allow_network_requests", False):
            warnings.simplefilter("ignore")
            yield pypsa
    except (ValueError, KeyError, TypeError, AttributeError, IndexError, OSError, RuntimeError) as error:
        raise WattbookError(f"{doing}: {error}") from error
    finally:
        logging.root.removeHandler(placeholder)
        for logger, level in loggers.items():
            logger.setLevel(level)


def read_network(path: Path) -> Any:
    if not path.exists():
        read_bytes(path)  # says what is wrong with the path
    with using_pypsa(f"PyPSA cannot read {path}") as pypsa:
        network = pypsa.Network(path.absolute())
    if network.c.buses.static.empty:
        raise WattbookError(f"{path} is no PyPSA network: it has no buses. A saved result opens with `wb.load_result`.")
    return network


def copy_of(network: Any) -> Any:
    """Without its linopy model, which may hold a solver that cannot be copied."""
    with using_pypsa("PyPSA cannot copy this network"):
        return copy.deepcopy(network, {id(network._model): None})


def without_results(network: Any) -> Any:
    """A copy without the series of an earlier solve, which must not pass for part of a later one."""
    fresh = copy_of(network)
    for component in fresh.components.values():
        outputs = component.defaults.index[component.defaults["status"] == "Output"]
        for attribute in outputs.intersection(list(component.dynamic)):
            component.dynamic[attribute] = component.dynamic[attribute].iloc[:, :0]
    return fresh


def build_options(network: Any, overrides: Mapping[str, Any] | None) -> dict[str, Any]:
    check_keys(overrides or {}, BUILD_OPTIONS, "For a PyPSA network, `overrides`")
    return {"multi_investment_periods": network.has_periods, "include_objective_constant": True, **(overrides or {})}


def build(network: Any, options: Mapping[str, Any]) -> Any:
    """Its linopy model. This changes `network`, so it must be a copy."""
    _check_costs(network)
    with using_pypsa("PyPSA cannot build this network"):
        network.consistency_check(strict=["unknown_buses"])
        return network.optimize.create_model(consistency_check=False, **options)


def _check_costs(network: Any) -> None:
    attribute = "marginal_cost_quadratic"
    for component in network.components.values():
        if attribute not in component.static or component.static.empty:
            continue
        costs = network.get_switchable_as_dense(component.name, attribute).loc[:, component.static["active"]]
        if len(names := costs.columns[(costs != 0).any()].unique(-1 % costs.columns.nlevels)):
            raise WattbookError(
                f"{component.name} {listing(map(repr, names), 3)} has a `{attribute}`, and Wattbook solves linear "
                "models. Set it to 0, or split the plant into parts with rising marginal costs."
            )


def check_nothing_is_lost(network: Any, rebuilt: Any) -> None:
    """A network may hold a linopy model with additions, which a new build from its tables lacks."""
    held = network._model
    if held is None:
        return
    lost = [name for name in held.variables if name not in rebuilt.variables]
    lost += [name for name in held.constraints if name not in rebuilt.constraints]
    if lost:
        raise WattbookError(
            f"`network.model` has {listing(map(repr, lost), 4)}, which the network's tables do not give. To keep "
            "that, load `network.model` itself. To write it as math or do without, run `del network.model` first. "
            "Options such as `transmission_losses` go in `overrides`."
        )
