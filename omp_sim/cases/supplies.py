"""The inputs and TACs that a run must supply, since the loop cannot simulate them and the procedure sets none."""

from collections.abc import Iterator, Mapping, Sequence

from omp_rules import InputError, Procedure
from omp_rules.errors import Fault, quoted
from omp_rules.formulae.drafts import unknown
from omp_rules.inputs import other_slips, refuse_unconfirmed, slips
from omp_rules.needs import other_faults
from omp_rules.quantities import INPUTS, Input
from omp_rules.units import TONNES_PER_KT
from omp_sim.cases.outline import without_tac
from omp_sim.cases.settings import Projection, Supplied

_OTHER = "other_inputs."


def own_inputs(procedure: Procedure) -> dict[str, Input]:
    """Those that a calculation gives in `other_inputs`, by their names there."""
    return {each.request_name: each for each in procedure.used_inputs.values() if each.field.startswith(_OTHER)}


def surveyed_inputs(procedure: Procedure) -> list[str]:
    """The symbols of the built-in inputs that it uses, for the season itself or an earlier one."""
    symbols = (each.earlier or each.symbol for each in procedure.used_inputs.values())
    return [symbol for symbol in dict.fromkeys(symbols) if symbol in INPUTS and symbol in procedure.known_inputs]


def fixable_inputs(procedure: Procedure) -> dict[str, Input]:
    """Its own inputs, which must be fixed, and the survey CVs that it uses, which may be."""
    own = {name: each for name, each in own_inputs(procedure).items() if not each.earlier}
    return own | {symbol: INPUTS[symbol] for symbol in surveyed_inputs(procedure) if symbol.endswith("_cv")}


def fixed_inputs(procedure: Procedure, settings: Supplied) -> dict[str, float]:
    """By symbol, in the equations' units."""
    return {
        each.symbol: settings.other_inputs[name] / (TONNES_PER_KT if each.unit == "kt" else 1)
        for name, each in fixable_inputs(procedure).items()
        if name in settings.other_inputs
    }


def fixed_tacs(procedure: Procedure, settings: Supplied) -> dict[str, float]:
    """By stock, in kt."""
    given = {str(stock): tonnes for stock, tonnes in settings.fixed_tac_t.items()}
    return {stock: given[stock] / TONNES_PER_KT for stock in without_tac(procedure) if stock in given}


def check_supplies(procedures: Sequence[Procedure], settings: Projection) -> None:
    """Refuse what is lacking for any of a run's procedures, and what is of use to none."""
    faults = [*_unused(procedures, settings), *(fault for each in procedures for fault in _unfit(each, settings))]
    if faults:
        raise InputError.of(dict.fromkeys(faults))
    for procedure in procedures:
        refuse_unconfirmed(list(_slips(procedure, settings)))


def _unused(procedures: Sequence[Procedure], settings: Projection) -> Iterator[Fault]:
    ids = " or ".join(dict.fromkeys(procedure.id for procedure in procedures))
    own = {name for procedure in procedures for name in own_inputs(procedure)}
    fixable = {name for procedure in procedures for name in fixable_inputs(procedure)}
    at_start = settings.start.other_inputs if settings.start else {}
    for field, given, known in (
        ("other_inputs", settings.other_inputs, fixable),
        ("start.other_inputs", at_start, own),
    ):
        for name in (name for name in given if name not in known):
            if name in own:
                why = "comes from the simulation's own earlier years; give its first value in start.other_inputs"
                yield Fault(f"{field}.{name}", why)
            elif f"{name}_t" in own:
                yield Fault(field, f"give {quoted(name)} in tonnes, as {name}_t")
            else:
                yield Fault(field, f"has no effect: {unknown(name, known, f'an input that {ids} can be given')}")
    unset = {stock for procedure in procedures for stock in without_tac(procedure)}
    for stock in (stock for stock in settings.fixed_tac_t if stock not in unset):
        instead = f"; give {' and '.join(sorted(unset))}" * bool(unset - settings.fixed_tac_t.keys())
        yield Fault(f"fixed_tac_t.{stock}", f"has no effect, since {ids} needs no fixed TAC for it{instead}")


def _unfit(procedure: Procedure, settings: Projection) -> Iterator[Fault]:
    for name, each in fixable_inputs(procedure).items():
        value = settings.other_inputs.get(name)
        if each.field.startswith(_OTHER) and value is None:
            yield Fault(
                each.field,
                f"is missing; {procedure.id} uses the {each.label}, which cannot be simulated. Give it a fixed value"
                f"{' in tonnes' * (each.unit == 'kt')} (on the command line, --input {name}=VALUE)",
            )
        elif not each.field.startswith(_OTHER) and value is not None and value < 0:
            yield Fault(_OTHER + name, f"must be 0 or more, not {value:g}")
    for prefix, given, _ in _given(procedure, settings):
        yield from (Fault(prefix + field, message) for field, message in other_faults(procedure, given))
    for stock in without_tac(procedure):
        if stock not in settings.fixed_tac_t:
            yield Fault(
                f"fixed_tac_t.{stock}",
                f"is missing; {procedure.id} sets no {stock.replace('_', ' ')} TAC, so the run must be told one. Give "
                f"a tonnage for every year, which may be 0 (on the command line, --fixed-tac {stock}=TONNES)",
            )


def _given(procedure: Procedure, settings: Projection) -> Iterator[tuple[str, Mapping[str, float], bool]]:
    """The procedure's share of each `other_inputs`: where it is, its values, and whether they are confirmed."""
    own = own_inputs(procedure)
    for prefix, holder in (("", settings), ("start.", settings.start)):
        if holder:
            yield prefix, {k: v for k, v in holder.other_inputs.items() if k in own}, holder.confirm_unusual


def _slips(procedure: Procedure, settings: Projection) -> Iterator[Fault]:
    for prefix, given, confirmed in _given(procedure, settings):
        if not confirmed:
            yield from (Fault(prefix + field, why) for field, why in other_slips(given, procedure.known_inputs))
    if not settings.confirm_unusual:
        yield from slips({name: cv for name, cv in settings.other_inputs.items() if name in INPUTS}, _OTHER)
        for stock, tonnes in settings.fixed_tac_t.items():
            yield from (Fault(f"fixed_tac_t.{stock}", fault.message) for fault in slips({"tac_t": tonnes}))
