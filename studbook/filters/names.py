"""Finding a column by any unambiguous tail of its name."""

import difflib
from collections.abc import Collection, Sequence

from studbook.errors import InputError, not_one_of, shown
from studbook.reading.text import name_key

_SHOWN = 10


def resolve_name(
    name: str, tiers: Sequence[Collection[str]], field: str | None = None, what: str = "column"
) -> tuple[str, int]:
    """The full name that `name` stands for, and the index of the tier that has it.

    A whole name wins in any tier, then a tail in the first tier that has one, and then a component's
    name for its type: `mutation` finds `algorithm.mutation.type`. Letter case and spacing do not matter.
    """
    for index, tier in enumerate(tiers):
        if name in tier:
            return name, index
    key = name_key(name)
    keyed = [{full: "." + name_key(full) for full in tier} for tier in tiers]
    for wanted in (f".{key}", f".{key}.type"):
        for fits in (str.__eq__, str.endswith):
            for index, keys in enumerate(keyed):
                found = [full for full, dotted in keys.items() if fits(dotted, wanted)]
                if len(found) == 1:
                    return found[0], index
                if found:
                    choices = ", ".join(sorted(found)[:_SHOWN]) + (", ..." if len(found) > _SHOWN else "")
                    raise InputError(f"{shown(name)} is ambiguous: it may be {choices}.", field=field)
    raise InputError(_unknown(name, [full for tier in tiers for full in tier], what), field=field)


def _unknown(name: str, known: list[str], what: str) -> str:
    """Compare like with like: a misspelt tail is nearest to another tail, not to a whole name."""
    segments = name.count(".") + 1
    tails = {".".join(name_key(full).split(".")[-segments:]): full for full in reversed(known)}
    nearest = difflib.get_close_matches(name_key(name)[:200], tails, n=1, cutoff=0.6)
    if nearest:
        return f"unknown {what} {shown(name)}. Did you mean {tails[nearest[0]]!r}?"
    return not_one_of(name, dict.fromkeys(known), what)
