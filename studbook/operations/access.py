"""Who is calling, and what they may reach. Operations find every campaign, run and project through here."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from enum import IntEnum
from typing import Any

from studbook import settings
from studbook.archive import projects
from studbook.archive.campaign_facts import StoredCell, find_cell
from studbook.archive.campaigns import StoredCampaign, find_campaigns
from studbook.archive.database import Archive, Connection
from studbook.archive.events import record_event
from studbook.archive.models import DEFAULT_PROJECT
from studbook.archive.notes import Subject
from studbook.archive.scope import Scope, project_of_run
from studbook.errors import AccessError, ConflictError, InputError, NotFoundError, not_one_of, shown
from studbook.operations.names import stored_name

# An id, or a name.
CampaignReference = int | str

_NAMES_SUGGESTED = 200
_ID_DIGITS = 18


class Role(IntEnum):
    VIEWER = 1
    EDITOR = 2
    OWNER = 3


@dataclass(frozen=True)
class Actor:
    """The caller. With nothing set it is an anonymous visitor, who may reach nothing."""

    name: str | None = None
    user_id: int | None = None
    admin: bool = False
    roles: Mapping[int, Role] = field(default_factory=dict)
    # Set for the holder of a share link, and then it is all that they may read.
    share: Scope | None = None

    @property
    def signed_in(self) -> bool:
        return self.admin or self.user_id is not None

    @property
    def scope(self) -> Scope:
        return self.share or Scope(None if self.admin else frozenset(self.roles))

    def role_in(self, project_id: int) -> Role | None:
        return Role.OWNER if self.admin else self.roles.get(project_id)

    def may(self, role: Role, project_id: int) -> bool:
        return (self.role_in(project_id) or 0) >= role


# Whoever holds the database itself, or uses a loopback server that has no users.
ADMINISTRATOR = Actor(admin=True)
ANONYMOUS = Actor()


@dataclass(frozen=True)
class Context:
    archive: Archive
    actor: Actor
    # Where the caller reached the server, if they came through one.
    server_url: str | None = None

    @property
    def public_url(self) -> str:
        """What links for other people start with."""
        return (
            settings.public_url()
            or self.server_url
            or f"http://{settings.DEFAULT_HOST}:{settings.DEFAULT_PORT}"
        )

    def scope(self, db: Connection, project: str | None) -> Scope:
        """All that the caller may read, or one project of it."""
        return self.actor.scope if project is None else Scope(frozenset([self.project(db, project)]))

    def require(self, role: Role, project_id: int) -> None:
        """Check a role in a project of which the caller is already known to see something."""
        if role > Role.VIEWER and not self.actor.may(role, project_id):
            raise AccessError(f"This needs the {role.name.lower()} role in the project.")

    def project(self, db: Connection, name: str | None, role: Role = Role.VIEWER) -> int:
        """The id of a project. One that the caller is no member of reads as one that does not exist."""
        visible = {
            known: project_id
            for known, project_id in projects.project_ids(db).items()
            if self.actor.may(Role.VIEWER, project_id)
        }
        name = stored_name(name or DEFAULT_PROJECT)
        if name not in visible:
            raise NotFoundError(not_one_of(name, visible, "project"))
        self.require(role, visible[name])
        return visible[name]

    def campaign(
        self,
        db: Connection,
        reference: CampaignReference,
        project: str | None = None,
        role: Role = Role.VIEWER,
    ) -> StoredCampaign:
        """A campaign by id, or by name: reading takes the newest of a name, and changing wants just one.

        Without `project`, a name is looked for in the default project and then in the caller's others.
        """
        scope = self.actor.scope
        within: dict[str, Any] = {} if project is None else {"project_id": self.project(db, project)}
        text = stored_name(str(reference))
        found = []
        if text.isascii() and text.isdigit() and len(text) <= _ID_DIGITS:
            found = find_campaigns(db, scope, id=int(text), **within)
        if not found and isinstance(reference, str):
            named = find_campaigns(db, scope, name=text, **within)
            found = [campaign for campaign in named if campaign.project == DEFAULT_PROJECT] or named
        if not found:
            recent = find_campaigns(db, scope, limit=_NAMES_SUGGESTED, **within)
            names = dict.fromkeys(campaign.name for campaign in recent)
            raise NotFoundError(not_one_of(reference, names, "campaign"))
        several_projects = len({campaign.project_id for campaign in found}) > 1
        if several_projects or (role > Role.VIEWER and len(found) > 1):
            ids = ", ".join(f"{campaign.id} (project {campaign.project})" for campaign in found)
            raise ConflictError(f"Several campaigns are named {shown(text)}. Give one of their ids: {ids}.")
        self.require(role, found[0].project_id)
        return found[0]

    def run(self, db: Connection, run_id: int, role: Role = Role.VIEWER) -> int:
        """Check the caller's right to a run, and return its project's id."""
        project_id = project_of_run(db, self.actor.scope, run_id)
        if project_id is None:
            raise NotFoundError(f"There is no run {run_id}. `studbook runs` lists the ids.")
        self.require(role, project_id)
        return project_id

    def cell(self, db: Connection, cell_id: int) -> StoredCell:
        if (found := find_cell(db, self.actor.scope, cell_id)) is None:
            raise NotFoundError(f"There is no cell {cell_id}. A campaign's `cells` lists the ids.")
        return found

    def subject(
        self,
        db: Connection,
        campaign: CampaignReference | None,
        run: int | None,
        project: str | None = None,
        role: Role = Role.VIEWER,
    ) -> Subject:
        """The one campaign or run that a tag, comment or share link is about."""
        if run is not None and campaign is None:
            return Subject(f"run {run}", self.run(db, run, role), None, run)
        if campaign is not None and run is None:
            found = self.campaign(db, campaign, project, role)
            return Subject(found.name, found.project_id, found.id, None)
        raise InputError("give either a campaign or a run.", field="campaign")

    def record(self, db: Connection, action: str, campaign: StoredCampaign) -> None:
        """Note in the archive that the caller did `action` to a campaign."""
        where = {"project_id": campaign.project_id, "campaign_id": campaign.id}
        record_event(db, self.actor.name, action, campaign.name, **where)
