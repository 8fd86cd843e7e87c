"""Random filters and orders give the same runs on SQLite, on PostgreSQL and in pandas.

The pandas side shares nothing with the product: each filter is drawn together with its meaning, in SQL's
three-valued logic on nullable booleans.
"""

import math
import operator
import random
import re
from contextlib import ExitStack, closing
from copy import deepcopy
from datetime import UTC, datetime, timedelta

import pandas as pd
import pytest

from studbook.archive.database import Archive
from studbook.operations.access import ADMINISTRATOR, Context
from studbook.operations.runs import runs
from tests.support.stocking import add_campaign, add_user

NUMBERS = [-math.inf, -2.5, 0, 1e-8, 1e-50, 0.1 + 0.2, 2.5, 9, 10, 1e22, math.inf]
WHOLE = [0, 2, 3, 9, 10, 2**40]
TEXTS = ["", "a", "A", "ab", "B", "a_b", "a%", "it's", "é", "É", "10", "9", "back\\slash", "𝛿", "\uff5a"]
LABELS = [9, 10, 2.5, -1e-8, "10", "007", "small", "Small", "é", True, False]
PATTERNS = ["%", "a%", "_", "%b", "A_B", "a\\_b", "a\\%", "é", "%'%", "s%l", "t%", "1%", "%\\\\%"]
TAGS = ["paper", "Draft", "old"]
START = datetime(2026, 3, 1, tzinfo=UTC)
TIMES = [START + timedelta(hours=hours) for hours in (0, 12, 24, 49)]
ORDERS = {"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge}
# The values that a filter compares each name with.
COMPARED = {
    "best": NUMBERS,
    "fixation": NUMBERS,
    "evaluations": [*WHOLE, 2.5, 1e30],
    "replicate": [1, 2, 2.5],
    "error": TEXTS,
    "campaign": ["first", "Second", "third"],
    "owner": ["ada", "bob"],
    "success": [True, False],
    "level": LABELS,
    "delta": LABELS,
    "tags": TAGS,
    "finished_at": TIMES,
    "created_at": TIMES,
}


def draw_campaigns():
    draw = random.Random(7)

    def maybe(values):
        return draw.choice([*values, None, None])

    def run():
        return {
            "best": maybe(NUMBERS),
            "evaluations": maybe(WHOLE),
            "error": maybe(TEXTS),
            "success": maybe([True, False]),
            "finished_at": maybe(TIMES),
            "tags": draw.sample(TAGS, draw.choice([0, 0, 1, 2])),
            "measures": {"fixation": maybe(NUMBERS)} if draw.random() < 0.8 else {},
            "configuration": {"algorithm": {"recombination": {"delta": maybe(LABELS)}}},
        }

    def link():
        labels = {"level": draw.choice(LABELS)} if draw.random() < 0.8 else {}
        return {"labels": labels, "replicate": draw.randint(1, 3)}

    pool = [run() for _ in range(70)]
    plans = [
        ("first", "ada", ["paper"], 0, 30),
        ("Second", None, [], 20, 55),
        ("third", "bob", ["old"], 25, 70),
    ]
    return pool, [
        (name, owner, tags, TIMES[number], {index: link() for index in range(start, stop)})
        for number, (name, owner, tags, start, stop) in enumerate(plans)
    ]


@pytest.fixture(scope="module")
def archives(new_database):
    """Contexts on both databases, and a frame with a row for each run in each of its campaigns."""
    contexts = []
    with ExitStack() as stack:
        for kind in ("sqlite", "postgresql"):
            archive = stack.enter_context(closing(Archive(new_database(kind))))
            contexts.append(Context(archive, ADMINISTRATOR))
            pool, campaigns = deepcopy(draw_campaigns())
            rows = []
            with archive.writing() as db:
                for name, owner, tags, created_at, links in campaigns:
                    linked = [pool[index] | link for index, link in links.items()]
                    owner_id = owner and add_user(db, owner)
                    add_campaign(db, name, linked, tags=tags, owner_id=owner_id, created_at=created_at)
                    for index, run in zip(links, linked, strict=True):
                        pool[index]["id"] = run["id"]
                        about = {"campaign": name, "owner": owner, "created_at": created_at}
                        parameters = run["configuration"]["algorithm"]["recombination"]
                        values = {"level": None, "fixation": None} | run["labels"] | run["measures"]
                        rows.append(run | about | parameters | values | {"tags": {*tags, *run["tags"]}})
        yield contexts, pd.DataFrame(rows, dtype=object)


def spelled(value):
    if isinstance(value, datetime):
        return f"'{value:%Y-%m-%d %H:%M}'"
    return "'" + value.replace("'", "''") + "'" if isinstance(value, str) else repr(value)


def family(value):
    return float if type(value) is int else type(value)


def like(pattern):
    wild = {"%": ".*", "_": "."}
    pieces = (wild.get(token, re.escape(token[-1])) for token in re.findall(r"\\.|.", pattern))
    return re.compile("".join(pieces), re.ASCII | re.IGNORECASE).fullmatch


def draw_condition(draw, frame):
    name = draw.choice(list(COMPARED))
    values = COMPARED[name]
    one, other = draw.choice(values), draw.choice(values)

    def holds(test):
        if name == "tags":
            return frame[name].map(lambda tags: any(map(test, tags))).astype("boolean")
        return frame[name].map(lambda value: None if value is None else test(value)).astype("boolean")

    def equal(value, given):
        return family(value) is family(given) and value == given

    def ordered(sign, given):
        return holds(lambda value: ORDERS[sign](value, given) if family(value) is family(given) else None)

    forms = ["=", "!=", "in", "missing"]
    if name != "tags" and bool not in (type(one), type(other)):
        forms += ["order", "order", "between"]
    if any(isinstance(value, str) for value in values):
        forms.append("like")
    match draw.choice(forms):
        case "=":
            return f"{name} = {spelled(one)}", holds(lambda value: equal(value, one))
        case "!=":
            return f"{name} != {spelled(one)}", ~holds(lambda value: equal(value, one))
        case "in":
            among = holds(lambda value: equal(value, one) or equal(value, other))
            return f"{name} in ({spelled(one)}, {spelled(other)})", among
        case "missing":
            missing = frame[name].map(lambda value: value is None or value == set())
            return f"{name} is missing", missing.astype("boolean")
        case "order":
            sign = draw.choice(list(ORDERS))
            return f"{name} {sign} {spelled(one)}", ordered(sign, one)
        case "between":
            return f"{name} between {spelled(one)} and {spelled(other)}", ordered(">=", one) & ordered(
                "<=", other
            )
    pattern = draw.choice(PATTERNS)
    fits = holds(lambda value: bool(like(pattern)(value)) if isinstance(value, str) else None)
    return f"{name} like {spelled(pattern)}", fits


def draw_filter(draw, frame, depth=3):
    form = draw.choice(["condition", "not", "and", "or"]) if depth else "condition"
    if form == "condition":
        return draw_condition(draw, frame)
    text, selected = draw_filter(draw, frame, depth - 1)
    if form == "not":
        return f"not ({text})", ~selected
    more, also = draw_filter(draw, frame, depth - 1)
    return f"({text}) {form} ({more})", selected & also if form == "and" else selected | also


def test_random_filters_select_the_same_runs_everywhere(archives):
    contexts, frame = archives
    draw = random.Random(1)
    partial = 0
    for number in range(120):
        text, selected = draw_filter(draw, frame)
        campaign = "Second" if number % 3 == 0 else None
        found = frame[selected.fillna(False) & (frame.campaign == (campaign or frame.campaign))]
        expected = found.drop_duplicates("id").sort_values("id")[["id", "campaign"]].to_numpy().tolist()
        partial += 0 < len(found) < len(frame)
        for context in contexts:
            table = runs(context, campaign, where=text, columns=["id", "campaign"])
            assert list(map(list, table.rows)) == expected, (context.archive.name, text)
    assert partial > 80


@pytest.mark.parametrize("name", COMPARED)
@pytest.mark.parametrize("sign", ["", "-"])
def test_pages_follow_one_order_with_missing_values_last(archives, name, sign):
    contexts, frame = archives
    rows = frame.drop_duplicates("id").sort_values("id")
    values = {
        run: (min(value, default=None) if name == "tags" else value)
        for run, value in zip(rows.id, rows[name], strict=True)
    }
    if name in ("level", "delta"):
        values = {
            run: str(value).lower() if isinstance(value, bool) else value for run, value in values.items()
        }
    texts = [run for run, value in values.items() if isinstance(value, str)]
    others = [run for run, value in values.items() if value is not None and run not in texts]
    expected = [run for part in (others, texts) for run in sorted(part, key=values.get, reverse=bool(sign))]
    expected += [run for run, value in values.items() if value is None]
    for context in contexts:
        found, cursor = [], None
        for _ in range(5):
            page = runs(context, sort=sign + name, columns=["id"], limit=14, cursor=cursor)
            found += [run for (run,) in page.rows]
            cursor = page.next_cursor
        assert (found, cursor) == (expected, None)
