"""The pieces from which findings and warnings are written."""

from collections.abc import Iterable, Sequence

Label = str | int | float | bool | None

_ITEMS_LISTED = 8


def number(value: float) -> str:
    return f"{value:.0f}" if 1e4 <= abs(value) < 1e9 else f"{value:.4g}"


def distinct_numbers(first: float, second: float) -> tuple[str, str]:
    """Two values with as many digits as it takes to tell them apart."""
    if first == second or number(first) != number(second):
        return number(first), number(second)
    spellings = ((f"{first:.{digits}g}", f"{second:.{digits}g}") for digits in range(5, 18))
    return next((pair for pair in spellings if pair[0] != pair[1]), (number(first), number(second)))


def p_value(p: float) -> str:
    return "p < 0.001" if p < 0.001 else f"p = {p:.3f}"


def percent(share: float) -> str:
    return f"{100 * share:.3g}%"


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}" + ("" if count == 1 else "s")


def listed(items: Iterable[str], conjunction: str = "and") -> str:
    words = list(items)
    if len(words) > _ITEMS_LISTED:
        words[_ITEMS_LISTED - 1 :] = [f"{len(words) - _ITEMS_LISTED + 1} more"]
    return f" {conjunction} ".join(filter(None, [", ".join(words[:-1]), *words[-1:]]))


def label_text(label: Label) -> str:
    if isinstance(label, bool):
        return "true" if label else "false"
    return "(not set)" if label is None else str(label)


def labels_text(labels: Iterable[Label]) -> str:
    return ", ".join(map(label_text, labels))


def short_names(factors: Sequence[str]) -> list[str]:
    """Factors without the leading `algorithm.`, unless that would make two alike."""
    short = [name.removeprefix("algorithm.") for name in factors]
    return short if len(set(short)) == len(short) else list(factors)


def setting(factors: Sequence[str], labels: Sequence[Label]) -> str:
    """Factors at their levels, as in `eta = 1.2, cooling = linear`."""
    pairs = list(zip(short_names(factors), labels, strict=True))
    present = [pair for pair in pairs if pair[1] is not None] or pairs
    return ", ".join(f"{name} = {label_text(label)}" for name, label in present)


def scoped(scope: str, sentence: str) -> str:
    """`sentence`, which starts in lower case, said of `scope` if there is one."""
    return f"For {scope}, {sentence}" if scope else sentence[0].upper() + sentence[1:]
