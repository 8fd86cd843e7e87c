"""Putting the Flask application together."""

from flask import Flask

from studbook.archive.database import Archive
from studbook.operations.credentials import cookie_key
from studbook_server import api, errors, guards, monitoring, pages, rate_limits, segments, sign_in, visitors
from studbook_server.deployment import Deployment


def create_app(archive: Archive, deployment: Deployment) -> Flask:
    app = Flask("studbook_server")
    app.config.update(ARCHIVE=archive, DEPLOYMENT=deployment, SECRET_KEY=cookie_key(archive))
    segments.register(app)
    # First, so that a flood is turned away before it costs a query.
    limiter = rate_limits.register(app, deployment)
    visitors.register(app)
    guards.register(app)
    errors.register(app)

    api.register(app)
    app.register_blueprint(monitoring.blueprint)
    app.register_blueprint(sign_in.blueprint)
    pages.register(app)
    for endpoint in ("sign_in.form", "api.change_password", "accounts.change_password"):
        rate_limits.limit_guesses(app, limiter, endpoint)
    return app
