"""The JSON API. Its routes and its OpenAPI document both follow from the declared operations."""

from flask import Flask

from studbook_server.api import docs, routes


def register(app: Flask) -> None:
    app.register_blueprint(routes.blueprint())
    app.register_blueprint(docs.blueprint)
