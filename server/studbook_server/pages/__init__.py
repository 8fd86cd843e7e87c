"""The pages for people. Each view calls operations and renders a template."""

from flask import Flask

from studbook_server.pages import (
    accounts,
    assets,
    campaign,
    campaigns,
    catalog,
    composing,
    explore,
    formatting,
    notes,
    projects,
    queue,
    results,
    run,
    steering,
    visiting,
)

_VIEWS = (
    *(accounts, assets, campaign, campaigns, catalog, composing, explore),
    *(notes, projects, queue, results, run, steering),
)


def register(app: Flask) -> None:
    app.jinja_env.trim_blocks = app.jinja_env.lstrip_blocks = True
    app.jinja_env.filters.update(formatting.FILTERS)
    app.jinja_env.globals.update(visiting.TEMPLATE_GLOBALS, plotly_url=assets.plotly_url)
    for module in _VIEWS:
        app.register_blueprint(module.blueprint)
