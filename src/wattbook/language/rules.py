"""The points on which languages read the same math differently. A source declares its choices as one `Rules`."""

from __future__ import annotations

from dataclasses import dataclass

# In a model that has all three, only the coordinates at which one of the flags is true have members.
TRIPLE = ("nodes", "techs", "carriers")
TRIPLE_FLAGS = ("carrier_in", "carrier_out")


@dataclass(frozen=True)
class Rules:
    """With every rule off, math means what its typeset form says, and what is in doubt is refused at the solve."""

    # A likely slip, such as an unknown name in a where string, gets a warning and no refusal.
    tolerates_slips: bool = False
    # A sum leaves out a term with a gap, a bound with a gap is infinite, and a gap in a lookup is in no group.
    tolerates_gaps: bool = False
    # Arithmetic inside a sum is missing at the members that a where string hides.
    sums_see_only_members: bool = False
    # The same for arithmetic inside a slice or inside `where()`.
    slices_see_only_members: bool = False
    # Arithmetic inside a sum takes on the dimensions of the members being built, and is added up along them.
    sums_repeat_along_members: bool = False
    # In a where string, a flag holds wherever it is given, even as false.
    false_counts_as_given: bool = False
    # In a where string, a lookup that is given nowhere holds everywhere, by its default.
    lookups_hold_by_default: bool = False
    # A lookup with gaps along the sliced dimension picks nothing, and acts as a mask.
    sparse_lookups_mask: bool = False
    # To `default_if_empty`, a component without members is undefined, so its own default does not apply.
    empty_components_are_undefined: bool = False
    # Members start from each tech at its nodes with every carrier, and not only with the tech's own.
    members_have_every_carrier: bool = False
    # A component's where string and an equation's need not hold at the same coordinate.
    where_strings_hold_apart: bool = False
    # SPORES adds 1 to a score rather than 1,000, and every way of scoring adds to the earlier scores.
    spores_scores_add_up_by_ones: bool = False
    # The slack of SPORES is measured from the monetary cost of the cheapest system, and not from its objective.
    spores_limit_monetary_cost: bool = False


OWN_MATH = Rules()
# The built-in math was written for these, whichever model it is added to.
BUILT_IN_MATH = Rules(tolerates_gaps=True, sums_see_only_members=True)
# Math in which every member exists was checked in its own language, before it was lowered.
CHECKED_MATH = Rules(tolerates_slips=True, tolerates_gaps=True)
