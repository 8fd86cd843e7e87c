"""Schemathesis makes requests from the OpenAPI document, valid and not, and checks the answers against it."""

from contextlib import closing

import pytest
import schemathesis
from hypothesis import Phase, given, settings
from hypothesis import strategies as st
from schemathesis import GenerationMode
from schemathesis.checks import not_a_server_error
from schemathesis.specs.openapi.checks import (
    content_type_conformance,
    response_schema_conformance,
    status_code_conformance,
)

from studbook.archive.database import Archive
from studbook_server.app import create_app
from studbook_server.deployment import Deployment
from tests.support.serving import SMALL_CAMPAIGN
from tests.support.team import PROJECT, make_team

CHECKS = [not_a_server_error, status_code_conformance, content_type_conformance, response_schema_conformance]
EXAMPLES = 6


def aim(case, team):
    """Random names find nothing, so this points a request at what exists and lets it go deeper."""
    real = {"campaign": team.campaign, "run": team.run, "project": PROJECT, "source": SMALL_CAMPAIGN}
    for arguments in (case.path_parameters, case.query, case.body):
        if isinstance(arguments, dict):
            arguments.update({name: value for name, value in real.items() if name in arguments})


@pytest.mark.parametrize("kind", ["sqlite", "postgresql"])
def test_no_request_meets_a_server_error_or_an_undocumented_answer(new_database, kind):
    team = make_team(new_database(kind))
    headers = {"Authorization": f"Bearer {team.tokens['root']}"}
    with closing(Archive(team.database)) as archive:
        schema = schemathesis.openapi.from_wsgi("/api/v1/openapi.json", create_app(archive, Deployment()))
        schema.validate()
        operations = [each.ok() for each in schema.get_all_operations()]
        answered = set()
        # Deleting comes last, and the caller's own token last of all.
        for operation in sorted(
            operations, key=lambda each: (each.method == "delete", "/tokens" in each.path)
        ):
            cases = st.one_of([operation.as_strategy(generation_mode=mode) for mode in GenerationMode])

            @settings(max_examples=EXAMPLES, phases=[Phase.generate])
            @given(cases, st.booleans())
            def check(case, unaimed):
                if not unaimed:
                    aim(case, team)
                response = case.call_and_validate(headers=headers, checks=CHECKS)
                if response.status_code < 300:
                    answered.add(case.operation.label)

            check()
    assert len(answered) > len(operations) / 2
