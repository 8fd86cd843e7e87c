"""Projects, their members and roles."""

from flask import Blueprint, render_template, request, url_for
from flask.typing import ResponseReturnValue

from studbook.archive.models import DEFAULT_PROJECT
from studbook.operations import projects, sharing
from studbook.operations.names import stored_name
from studbook.operations.registry import Access
from studbook_server.pages.visiting import done
from studbook_server.visitors import allow, current_context

blueprint = Blueprint("projects", __name__, url_prefix="/projects")


@blueprint.get("")
@allow(Access.MEMBER)
def index() -> str:
    return render_template("projects.html", projects=list(projects.projects(current_context()).records()))


@blueprint.post("")
@allow(Access.ADMIN)
def create() -> ResponseReturnValue:
    context, form = current_context(), request.form
    made = projects.create_project(
        context, form.get("name", ""), description=form.get("description", ""), owner=context.actor.name
    )
    return done(url_for(".page", project=made["name"]), f"Created {made['name']}.")


@blueprint.get("/<name:project>")
@allow(Access.MEMBER)
def page(project: str) -> str:
    context = current_context()
    members = list(projects.members(context, project).records())
    return render_template(
        "project.html",
        project=next(
            each for each in projects.projects(context).records() if each["name"] == stored_name(project)
        ),
        is_default=stored_name(project) == DEFAULT_PROJECT,
        members=members,
        everyone=[each["user"] for each in projects.members(context, DEFAULT_PROJECT).records()],
        links=[
            link for link in sharing.shares(context, project=project).records() if link["state"] == "active"
        ],
    )


@blueprint.post("/<name:project>")
@allow(Access.MEMBER)
def describe(project: str) -> ResponseReturnValue:
    projects.describe_project(current_context(), project, request.form.get("description", ""))
    return done(url_for(".page", project=project), "The description is saved.")


@blueprint.post("/<name:project>/members")
@allow(Access.MEMBER)
def set_role(project: str) -> ResponseReturnValue:
    given = {key: request.form.get(key, "") for key in ("user", "role")}
    projects.set_role.invoke(current_context(), {"name": project, **given})
    return done(url_for(".page", project=project), "{user} is now {role}.".format(**given))


@blueprint.post("/<name:project>/members/remove")
@allow(Access.MEMBER)
def remove_member(project: str) -> ResponseReturnValue:
    context, user = current_context(), request.form.get("user", "")
    projects.remove_member(context, project, user)
    destination = url_for(".index") if user == context.actor.name else url_for(".page", project=project)
    return done(destination, f"{user} is no longer a member.")


@blueprint.post("/<name:project>/delete")
@allow(Access.MEMBER)
def delete(project: str) -> ResponseReturnValue:
    projects.delete_project(current_context(), project)
    return done(url_for(".index"), f"Deleted {project}.")
