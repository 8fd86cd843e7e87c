"""Schemathesis makes requests from the OpenAPI document, valid and not, and checks the answers against it."""

import os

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

from tests.support.serving import SMALL_CAMPAIGN
from tests.support.team import PROJECT, make_team

CHECKS = [not_a_server_error, status_code_conformance, content_type_conformance, response_schema_conformance]
EXAMPLES = int(os.environ.get("FUZZ_EXAMPLES", 6))


def aim(case, team):
    """Random names find nothing, so this points a request at what exists and lets it go deeper."""
    real = {"campaign": team.campaign, "run": team.run, "project": PROJECT, "source": SMALL_CAMPAIGN}
    for arguments in (case.path_parameters, case.query, case.body):
        if isinstance(arguments, dict):
            arguments.update({name: value for name, value in real.items() if name in arguments})


def test_no_request_meets_a_server_error_or_an_undocumented_answer(new_database, make_app):
    # Making a request costs more than answering it, so each goes to both databases.
    teams = [make_team(new_database(kind)) for kind in ("sqlite", "postgresql")]
    apps = [make_app(team.database) for team in teams]
    schema = schemathesis.openapi.from_wsgi("/api/v1/openapi.json", apps[0])
    schema.validate()
    operations = [each.ok() for each in schema.get_all_operations()]
    answered = set()

    def fuzz(operation):
        @settings(max_examples=EXAMPLES, phases=[Phase.generate])
        @given(
            st.one_of([operation.as_strategy(generation_mode=mode) for mode in GenerationMode]), st.booleans()
        )
        def check(case, unaimed):
            for team, app in zip(teams, apps, strict=True):
                if not unaimed:
                    aim(case, team)
                response = case.call(app=app, headers={"Authorization": f"Bearer {team.tokens['root']}"})
                case.validate_response(response, checks=CHECKS)
                if response.status_code < 300:
                    answered.add((operation.label, team.database))

        check()

    # Deleting comes last, and the caller's own token last of all.
    for operation in sorted(operations, key=lambda each: (each.method == "delete", "/tokens" in each.path)):
        fuzz(operation)
    for team in teams:
        assert sum(database == team.database for _, database in answered) > len(operations) / 2
