"""An archive that a team uses: a private project, and people with every kind of access to it."""

from contextlib import closing
from types import SimpleNamespace

import studbook
from studbook.archive.database import Archive
from tests.support.running import run_queued
from tests.support.serving import SMALL_CAMPAIGN

PASSWORD = "correct horse"
# In everything of the private project but the campaign that is shared.
MARK = "hushhush"
PROJECT = "private"
ROLES = {"olga": "owner", "eddy": "editor", "vera": "viewer"}


def make_team(database):
    """`root` administers, `otto` is an outsider, and the others have their `ROLES` in `PROJECT`."""
    with studbook.connect(database) as book, closing(Archive(database)) as archive:
        names = ["root", "otto", *ROLES]
        for name in names:
            book.add_user(name, password=PASSWORD, admin=name == "root")
        book.create_project(PROJECT, description=MARK)
        for name, role in ROLES.items():
            book.set_role(PROJECT, name, role)
        hidden = SMALL_CAMPAIGN.replace("small", MARK).replace("[10, 20]", f"{{{MARK}: 10, other: 12}}")
        campaign = book.submit(hidden, project=PROJECT)["id"]
        shared = book.submit(SMALL_CAMPAIGN, project=PROJECT)["id"]
        run_queued(archive)
        runs = {
            each: [row["id"] for row in book.call("runs", campaign=each).records()]
            for each in (campaign, shared)
        }
        # The two campaigns have some runs in common, which a link to one must not tell.
        run = max(set(runs[campaign]) - set(runs[shared]))
        shared_run = min(set(runs[campaign]) & set(runs[shared]))
        book.tag(campaign, [MARK])
        book.tag(run=run, add=[MARK])
        book.save_query(MARK, where="best < 1", project=PROJECT)
        tokens = {name: book.create_token(name, label=MARK if name == "olga" else "") for name in names}
        return SimpleNamespace(
            database=database,
            campaign=campaign,
            run=run,
            cell=next(book.call("cells", campaign=campaign).records())["cell"],
            shared=shared,
            shared_run=shared_run,
            comment=book.comment(campaign, MARK)["id"],
            share=book.share(campaign)["id"],
            token=tokens["olga"]["id"],
            tokens={name: token["token"] for name, token in tokens.items()},
            links={"campaign": book.share(shared)["token"], "run": book.share(run=shared_run)["token"]},
        )
