"""One worker's try at one run. Whatever the run raises ends here, as its reason for failing."""

import logging
import re
import traceback
from collections.abc import Callable
from pathlib import Path
from typing import Any

import studbook
from studbook import provenance
from studbook.archive.column_types import now
from studbook.archive.commits import Ending
from studbook.archive.leases import Claim
from studbook.archive.packing import pack_arrays, unpack_arrays
from studbook.engine.execution import Execution
from studbook.engine.plugins.asking import is_resumable
from studbook.engine.results import Outcome, Records
from studbook.errors import StudbookError
from studbook_worker.slots import Slot

_log = logging.getLogger(__name__)

# Rises when the arrays of a state change their meaning.
CHECKPOINT_FORMAT = 1
_SLICE_SECONDS = 0.2
_ERROR_CHARACTERS = 2000
_OWN_CODE = (str(Path(studbook.__file__).parent), str(Path(__file__).parent))


class Attempt:
    def __init__(self, claim: Claim, slot: Slot, cpu_clock: Callable[[], float]) -> None:
        self.claim = claim
        self.cpu_seconds = claim.cpu_seconds
        # What is not in the archive yet.
        self.records: list[Records] = []
        self.buffered_bytes = 0
        self.ending: Ending | None = None
        self.resumable = True
        self._slot, self._cpu_clock = slot, cpu_clock
        self._started_at = claim.started_at if claim.attempts or claim.checkpointed else now()
        self._execution: Execution | None = None

    def compatibility(self) -> dict[str, Any]:
        """All that must be the same for a saved state to go on to the same numbers."""
        environment = provenance.environment()
        platform = {name: environment[name] for name in ("platform", "numpy", "numba")}
        return {"format": CHECKPOINT_FORMAT, **platform, **self.claim.revisions}

    def resume(self, compatibility: dict[str, Any], arrays: bytes) -> str | None:
        """Go on from a checkpoint, or say why that cannot be done."""
        here = self.compatibility()
        differences = [
            f"{name} {compatibility.get(name)} (now {here.get(name)})"
            for name in compatibility | here
            if compatibility.get(name) != here.get(name)
        ]
        if differences:
            return f"it was saved with {', '.join(differences)}"
        claim = self.claim
        self._slot.run_id, self._slot.fence = claim.run_id, claim.fence
        try:
            self._execution = Execution(
                claim.configuration, claim.seed, claim.recording, unpack_arrays(arrays)
            )
        except StudbookError as error:
            return str(error).rstrip(".")
        except Exception as error:
            return f"it could not be read ({reason_of(error)})"
        finally:
            self._slot.run_id = 0
        return None

    def advance(self) -> None:
        """Compute for a moment, and set `ending` if that was the end."""
        self._compute(self._advance)

    def state(self) -> tuple[int, bytes] | None:
        """The generation reached and the packed state; None if asking for it failed the run."""
        states: list[tuple[int, bytes]] = []

        def save(execution: Execution) -> None:
            state = execution.state()
            self.resumable = is_resumable(state)
            states.append((execution.generation, pack_arrays(state)))

        self._compute(save)
        return states[0] if states else None

    def _advance(self, execution: Execution) -> Outcome | None:
        execution.advance(_SLICE_SECONDS)
        records = execution.take_records()
        self.records.append(records)
        for table in (records.generations, records.subpopulations, *records.populations.values()):
            self.buffered_bytes += sum(array.nbytes for array in table.values())
        return execution.outcome() if execution.finished else None

    def _compute(self, step: Callable[[Execution], Outcome | None]) -> None:
        claim, slot, began = self.claim, self._slot, self._cpu_clock()
        slot.fence, slot.run_id = claim.fence, claim.run_id
        result: Outcome | str | None
        try:
            if self._execution is None:
                self._execution = Execution(claim.configuration, claim.seed, claim.recording)
            result = step(self._execution)
        except (Exception, SystemExit) as error:
            result = reason_of(error)
            _log.info("A run raised an error.", extra={"run": claim.run_id}, exc_info=True)
        slot.run_id = 0
        slot.steps += 1
        self.cpu_seconds += self._cpu_clock() - began
        if result is not None:
            self._execution = None
            self.ending = Ending(claim, result, self.records, self.cpu_seconds, self._started_at, now())


def reason_of(error: BaseException) -> str:
    """An error as text that any database stores, with the last place in a user's code that it passed."""
    if isinstance(error, StudbookError):
        text = str(error)
    else:
        text = "".join(traceback.format_exception_only(error)).strip()
    frames = [
        frame
        for frame in traceback.extract_tb(error.__traceback__)
        if not frame.filename.startswith(_OWN_CODE)
    ]
    # Of those, a library's frames tell the user less than their own.
    frames = [frame for frame in frames if "site-packages" not in frame.filename] or frames
    place = f" ({Path(frames[-1].filename).name}, line {frames[-1].lineno})" if frames else ""
    return re.sub("[\0\ud800-\udfff]", "\ufffd", text[:_ERROR_CHARACTERS] + place)
