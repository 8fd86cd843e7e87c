"""A campaign's results in the form that the analyses take, and the arguments that choose among them."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from functools import cached_property, partial
from typing import TYPE_CHECKING, Annotated, Any

from pydantic import BeforeValidator, Field

from studbook import jsonvalues, limits
from studbook.archive import campaign_facts, histories
from studbook.archive.campaigns import StoredCampaign, layout_of
from studbook.archive.curves import recorded_values, sampled_history
from studbook.archive.database import Connection
from studbook.archive.names import Names
from studbook.archive.runs import RunQuery, select_runs
from studbook.archive.scope import Scope
from studbook.errors import InputError, LimitError
from studbook.operations.access import CampaignReference, Context

if TYPE_CHECKING:
    import pandas as pd

    from studbook.analysis.curves import HistoryReader
    from studbook.analysis.ecdf import TraceReader
    from studbook.analysis.sample import Sample

# One value may stand for a list of one.
OneOrMore = BeforeValidator(lambda value: [value] if isinstance(value, str | int | float) else value)

Response = Annotated[
    str | None,
    Field(description="The column to analyse: by default best, hypervolume, or an import's response."),
]
By = Annotated[
    list[str] | None, OneOrMore, Field(description="The factors to group by; none pools all runs.")
]
Alpha = Annotated[float, Field(description="The level of significance.")]
Targets = Annotated[
    list[float] | None,
    OneOrMore,
    Field(max_length=1000, description="Values of best to reach; by default 51 for each problem."),
]

_ALWAYS_READ = (
    *("id", "state", "replicate", "cell", "sense", "origin"),
    *("generation", "evaluations", "success", "evaluations_to_target", "best_true", "violation"),
)


class Results:
    """One campaign, within one transaction."""

    def __init__(self, db: Connection, scope: Scope, campaign: StoredCampaign) -> None:
        self.db, self.campaign, self._scope = db, campaign, scope
        self.layout = layout_of(db, campaign.id)
        self._names = Names(db, scope, campaign.id)
        # A configuration for the key of each problem that a sample has held.
        self._problems: dict[str, dict[str, Any]] = {}

    def columns(self, given: str | Sequence[str] | None, field: str) -> list[str] | None:
        """The full names for a list of names or tails, with or without commas. None if none were given."""
        texts = [given] if isinstance(given, str) else list(given or ())
        factors = self.layout["factors"]
        parts = [part for text in texts for part in ([text] if text in factors else split_commas([text]))]
        if not parts:
            return None
        if len(parts) > limits.TABLE_COLUMNS:
            raise LimitError(
                f"{len(parts)} columns are named; the limit is {limits.TABLE_COLUMNS}.", field=field
            )
        if parts == ["none"] and "none" not in factors:
            return []
        return list(dict.fromkeys(self._names.find(part, field).name for part in parts))

    def sample(
        self,
        response: str | None = None,
        where: str | None = None,
        at: str | None = None,
        *extra: Sequence[str] | None,
    ) -> "Sample":
        """The runs with their factors, their response, and those `extra` columns that the campaign has."""
        import pandas as pd

        from studbook.analysis.sample import Sample, as_of_their_records

        responses = [self._names.find(response, "response").name] if response else self._usual_responses
        wanted = [*_ALWAYS_READ, *self.layout["factors"], *responses]
        wanted += [name for names in extra for name in names or ()]
        columns = [name for name in dict.fromkeys(wanted) if name in self._known]
        table = select_runs(self.db, RunQuery(self._scope, self.campaign.id, None, where, at, None, columns))
        # Columns of objects keep each label's type, where pandas would make 10 into 10.0.
        runs = pd.DataFrame(list(table.rows), columns=table.names, dtype=object)
        runs = runs.reindex(columns=list(dict.fromkeys([*table.names, *self.layout["factors"], *responses])))
        if at:
            runs = as_of_their_records(runs)
        chosen = next((name for name in responses if runs[name].notna().any()), responses[0])
        return Sample.of(self._with_problems(runs), self.layout, chosen)

    def with_optima(self, sample: "Sample") -> "Sample":
        from studbook.analysis.sample import OPTIMUM, PROBLEM_KEY

        if PROBLEM_KEY not in sample.runs:
            return sample
        optima = {key: _optimum(resolved) for key, resolved in self._problems.items()}
        return replace(sample, runs=sample.runs.assign(**{OPTIMUM: sample.runs[PROBLEM_KEY].map(optima)}))

    def histories(self, response: str, x: str) -> "HistoryReader":
        return partial(sampled_history, self.db, response, x)

    @property
    def traces(self) -> "TraceReader":
        return partial(histories.traces, self.db)

    def traces_of(self, response: str) -> "TraceReader":
        """Only `best` has traces of its own. The recorded generations stand in for other responses."""
        if response in ("generation", "evaluations"):
            return lambda _: ()
        return self.traces if response == "best" else partial(recorded_values, self.db, response)

    @cached_property
    def _known(self) -> dict[str, str]:
        return {field.name: field.source for field in self._names.fields()}

    @property
    def _usual_responses(self) -> list[str]:
        """What to analyse if the user does not say: the first of these for which a run has a value."""
        if imported := self.layout.get("response"):
            return [imported]
        measures = [name for name, source in self._known.items() if source == "measure"]
        parameters = (name for name, source in self._known.items() if source == "parameter")
        has_problem = any(name.startswith("problem.") for name in parameters)
        return ["best", "hypervolume", *([] if has_problem else ["sampling_mse", *measures])]

    def _problem_keys(self, cell_ids: list[int]) -> dict[int, str]:
        """Each cell's problem as a key. Noise makes no new problem."""
        keys: dict[int, str] = {}
        for cell, resolved in campaign_facts.cell_configurations(self.db, cell_ids):
            if isinstance(problem := resolved.get("problem"), dict):
                keys[cell] = jsonvalues.dumps({**problem, "noise": None})
                self._problems.setdefault(keys[cell], resolved)
        return keys

    def _with_problems(self, runs: "pd.DataFrame") -> "pd.DataFrame":
        from studbook.analysis.sample import DIMENSION, PROBLEM_KEY, Sample

        keys = self._problem_keys(sorted(set(runs["cell"])))
        problems = runs["cell"].map(keys).astype(object).where(runs["origin"] != "logged")
        known = problems.notna()
        if not known.any():
            named = [name for name in self.layout["factors"] if name.split(".")[-1] == "dimension"]
            return runs.assign(**{DIMENSION: runs[named[0]]}) if named else runs
        if not known.all():
            # A run logged by other software solved the same problem as computed runs with its labels.
            computed = Sample(runs.assign(**{PROBLEM_KEY: problems})[known], self.layout, "best")
            alike = Sample(runs, self.layout, "best").groups(computed.problem_factors).index
            problems = problems.fillna(problems.groupby(alike).transform("first"))
        dimensions = {key: resolved["problem"].get("dimension") for key, resolved in self._problems.items()}
        return runs.assign(**{PROBLEM_KEY: problems, DIMENSION: problems.map(dimensions)})


@contextmanager
def results_of(context: Context, campaign: CampaignReference, project: str | None) -> Iterator[Results]:
    with context.archive.reading() as db:
        yield Results(db, context.actor.scope, context.campaign(db, campaign, project))


def split_commas(texts: Sequence[str] | None) -> list[str]:
    return [part.strip() for text in texts or () for part in text.split(",") if part.strip()]


def _optimum(resolved: dict[str, Any]) -> float | None:
    from studbook.engine.configuration import describe, resolve

    try:
        return describe(resolve(resolved)).optimum
    except InputError:
        # The runs may come from components that are not installed here.
        return None
