"""The tables, and the default project."""

import sqlalchemy as sa
from alembic import op

revision = "0001"
down_revision = None

WHOLE = sa.BigInteger().with_variant(sa.Integer(), "sqlite")


def upgrade() -> None:
    op.create_table(
        "configurations",
        sa.Column("id", WHOLE, nullable=False),
        sa.Column("digest", sa.Text(), nullable=False),
        sa.Column("resolved", sa.Text(), nullable=False),
        sa.Column("revisions", sa.Text(), nullable=False),
        sa.PrimaryKeyConstraint("id", name="pk_configurations"),
        sa.UniqueConstraint("digest", name="uq_configurations_digest"),
    )
    op.create_table(
        "events",
        sa.Column("id", WHOLE, nullable=False),
        sa.Column("project_id", WHOLE),
        sa.Column("campaign_id", WHOLE),
        sa.Column("actor", sa.Text()),
        sa.Column("action", sa.Text(), nullable=False),
        sa.Column("subject", sa.Text(), nullable=False),
        sa.Column("at", sa.DateTime(), nullable=False),
        sa.PrimaryKeyConstraint("id", name="pk_events"),
    )
    op.create_index("ix_events_campaign_id", "events", ["campaign_id"])
    op.create_index("ix_events_project_id", "events", ["project_id"])
    op.create_table(
        "generations",
        sa.Column("run_id", WHOLE, nullable=False),
        sa.Column("generation", WHOLE, nullable=False),
        sa.Column("evaluations", WHOLE),
        sa.Column("best", sa.Double()),
        sa.Column("population_best", sa.Double()),
        sa.Column("population_mean", sa.Double()),
        sa.Column("population_sd", sa.Double()),
        sa.Column("population_worst", sa.Double()),
        sa.Column("best_true", sa.Double()),
        sa.Column("hypervolume", sa.Double()),
        sa.Column("measures", sa.Text()),
        sa.PrimaryKeyConstraint("run_id", "generation", name="pk_generations"),
        sqlite_with_rowid=False,
    )
    op.create_table(
        "projects",
        sa.Column("id", WHOLE, nullable=False),
        sa.Column("name", sa.Text(), nullable=False),
        sa.Column("description", sa.Text(), nullable=False),
        sa.PrimaryKeyConstraint("id", name="pk_projects"),
        sa.UniqueConstraint("name", name="uq_projects_name"),
        sqlite_autoincrement=True,
    )
    op.create_table(
        "settings",
        sa.Column("name", sa.Text(), nullable=False),
        sa.Column("value", sa.Text(), nullable=False),
        sa.PrimaryKeyConstraint("name", name="pk_settings"),
    )
    op.create_table(
        "subpopulation_generations",
        sa.Column("run_id", WHOLE, nullable=False),
        sa.Column("generation", WHOLE, nullable=False),
        sa.Column("subpopulation", WHOLE, nullable=False),
        sa.Column("size", WHOLE),
        sa.Column("rank", sa.Double()),
        sa.Column("position", sa.Double()),
        sa.Column("population_best", sa.Double()),
        sa.Column("population_mean", sa.Double()),
        sa.Column("population_sd", sa.Double()),
        sa.Column("population_worst", sa.Double()),
        sa.Column("measures", sa.Text()),
        sa.PrimaryKeyConstraint("run_id", "generation", "subpopulation", name="pk_subpopulation_generations"),
        sqlite_with_rowid=False,
    )
    op.create_table(
        "users",
        sa.Column("id", WHOLE, nullable=False),
        sa.Column("name", sa.Text(), nullable=False),
        sa.Column("password_hash", sa.Text(), nullable=False),
        sa.Column("session_key", sa.Text(), nullable=False),
        sa.Column("admin", sa.Boolean(), nullable=False),
        sa.Column("active", sa.Boolean(), nullable=False),
        sa.Column("created_at", sa.DateTime(), nullable=False),
        sa.PrimaryKeyConstraint("id", name="pk_users"),
        sa.UniqueConstraint("name", name="uq_users_name"),
        sa.UniqueConstraint("session_key", name="uq_users_session_key"),
        sqlite_autoincrement=True,
    )
    op.create_table(
        "workers",
        sa.Column("id", WHOLE, nullable=False),
        sa.Column("name", sa.Text(), nullable=False),
        sa.Column("queues", sa.Text()),
        sa.Column("campaign_id", WHOLE),
        sa.Column("revisions", sa.Text(), nullable=False),
        sa.Column("provenance", sa.Text(), nullable=False),
        sa.Column("started_at", sa.DateTime(), nullable=False),
        sa.Column("heartbeat_at", sa.Double()),
        sa.Column("alive_until", sa.Double()),
        sa.PrimaryKeyConstraint("id", name="pk_workers"),
        sqlite_autoincrement=True,
    )
    op.create_index("ix_workers_alive_until", "workers", ["alive_until"])
    op.create_table(
        "campaigns",
        sa.Column("id", WHOLE, nullable=False),
        sa.Column("uuid", sa.Text(), nullable=False),
        sa.Column("project_id", WHOLE, nullable=False),
        sa.Column("owner_id", WHOLE),
        sa.Column("name", sa.Text(), nullable=False),
        sa.Column("description", sa.Text(), nullable=False),
        sa.Column("origin", sa.Text(), nullable=False),
        sa.Column("source", sa.Text()),
        sa.Column("attachments", sa.Text()),
        sa.Column("digest", sa.Text()),
        sa.Column("layout", sa.Text(), nullable=False),
        sa.Column("revisions", sa.Text(), nullable=False),
        sa.Column("control", sa.Text(), nullable=False),
        sa.Column("priority", WHOLE, nullable=False),
        sa.Column("queue", sa.Text(), nullable=False),
        sa.Column("timeout", sa.Double()),
        sa.Column("idempotency_key", sa.Text()),
        sa.Column("reuse", sa.Boolean(), nullable=False),
        sa.Column("reused", WHOLE, nullable=False),
        sa.Column("created_at", sa.DateTime(), nullable=False),
        sa.Column("finished_at", sa.DateTime()),
        sa.ForeignKeyConstraint(
            ["owner_id"], ["users.id"], name="fk_campaigns_owner_id", ondelete="SET NULL"
        ),
        sa.ForeignKeyConstraint(["project_id"], ["projects.id"], name="fk_campaigns_project_id"),
        sa.PrimaryKeyConstraint("id", name="pk_campaigns"),
        sa.UniqueConstraint("project_id", "idempotency_key", name="uq_campaigns_project_id_idempotency_key"),
        sa.UniqueConstraint("project_id", "uuid", name="uq_campaigns_project_id_uuid"),
        sqlite_autoincrement=True,
    )
    op.create_index("ix_campaigns_finished_at", "campaigns", ["finished_at"])
    op.create_index("ix_campaigns_project_id_name", "campaigns", ["project_id", "name"])
    op.create_table(
        "configuration_parameters",
        sa.Column("configuration_id", WHOLE, nullable=False),
        sa.Column("name", sa.Text(), nullable=False),
        sa.Column("text", sa.Text()),
        sa.Column("number", sa.Double()),
        sa.ForeignKeyConstraint(
            ["configuration_id"],
            ["configurations.id"],
            name="fk_configuration_parameters_configuration_id",
            ondelete="CASCADE",
        ),
        sa.PrimaryKeyConstraint("configuration_id", "name", name="pk_configuration_parameters"),
        sqlite_with_rowid=False,
    )
    op.create_table(
        "memberships",
        sa.Column("user_id", WHOLE, nullable=False),
        sa.Column("project_id", WHOLE, nullable=False),
        sa.Column("role", sa.Text(), nullable=False),
        sa.ForeignKeyConstraint(
            ["project_id"], ["projects.id"], name="fk_memberships_project_id", ondelete="CASCADE"
        ),
        sa.ForeignKeyConstraint(["user_id"], ["users.id"], name="fk_memberships_user_id", ondelete="CASCADE"),
        sa.PrimaryKeyConstraint("user_id", "project_id", name="pk_memberships"),
    )
    op.create_table(
        "runs",
        sa.Column("id", WHOLE, nullable=False),
        sa.Column("uuid", sa.Text(), nullable=False),
        sa.Column("project_id", WHOLE, nullable=False),
        sa.Column("origin", sa.Text(), nullable=False),
        sa.Column("configuration_id", WHOLE),
        sa.Column("seed", sa.Text()),
        sa.Column("record_every", WHOLE),
        sa.Column("population_every", WHOLE),
        sa.Column("sense", sa.Text()),
        sa.Column("state", sa.Text(), nullable=False),
        sa.Column("fence", WHOLE, server_default="0", nullable=False),
        sa.Column("attempts", WHOLE, server_default="0", nullable=False),
        sa.Column("losses", WHOLE, server_default="0", nullable=False),
        sa.Column("worker_id", WHOLE),
        sa.Column("logged_until", sa.DateTime()),
        sa.Column("started_at", sa.DateTime()),
        sa.Column("finished_at", sa.DateTime()),
        sa.Column("generation", WHOLE),
        sa.Column("success", sa.Boolean()),
        sa.Column("evaluations_to_target", WHOLE),
        sa.Column("stop_reason", sa.Text()),
        sa.Column("cpu_seconds", sa.Double()),
        sa.Column("error", sa.Text()),
        sa.Column("notice", sa.Text()),
        sa.Column("evaluations", WHOLE),
        sa.Column("best", sa.Double()),
        sa.Column("population_best", sa.Double()),
        sa.Column("population_mean", sa.Double()),
        sa.Column("population_sd", sa.Double()),
        sa.Column("population_worst", sa.Double()),
        sa.Column("best_true", sa.Double()),
        sa.Column("hypervolume", sa.Double()),
        sa.ForeignKeyConstraint(["configuration_id"], ["configurations.id"], name="fk_runs_configuration_id"),
        sa.ForeignKeyConstraint(["project_id"], ["projects.id"], name="fk_runs_project_id"),
        sa.ForeignKeyConstraint(["worker_id"], ["workers.id"], name="fk_runs_worker_id"),
        sa.PrimaryKeyConstraint("id", name="pk_runs"),
        sa.UniqueConstraint("project_id", "uuid", name="uq_runs_project_id_uuid"),
        sqlite_autoincrement=True,
    )
    op.create_index("ix_runs_configuration_id", "runs", ["configuration_id"])
    op.create_index(
        "ix_runs_worker_id",
        "runs",
        ["worker_id"],
        sqlite_where=sa.text("state = 'running'"),
        postgresql_where=sa.text("state = 'running'"),
    )
    op.create_table(
        "saved_queries",
        sa.Column("id", WHOLE, nullable=False),
        sa.Column("project_id", WHOLE, nullable=False),
        sa.Column("user_id", WHOLE),
        sa.Column("name", sa.Text(), nullable=False),
        sa.Column("arguments", sa.Text(), nullable=False),
        sa.Column("created_at", sa.DateTime(), nullable=False),
        sa.ForeignKeyConstraint(
            ["project_id"], ["projects.id"], name="fk_saved_queries_project_id", ondelete="CASCADE"
        ),
        sa.ForeignKeyConstraint(
            ["user_id"], ["users.id"], name="fk_saved_queries_user_id", ondelete="SET NULL"
        ),
        sa.PrimaryKeyConstraint("id", name="pk_saved_queries"),
        sa.UniqueConstraint("project_id", "name", name="uq_saved_queries_project_id_name"),
        sqlite_autoincrement=True,
    )
    op.create_table(
        "tokens",
        sa.Column("id", WHOLE, nullable=False),
        sa.Column("user_id", WHOLE, nullable=False),
        sa.Column("label", sa.Text(), nullable=False),
        sa.Column("digest", sa.Text(), nullable=False),
        sa.Column("created_at", sa.DateTime(), nullable=False),
        sa.Column("revoked_at", sa.DateTime()),
        sa.ForeignKeyConstraint(["user_id"], ["users.id"], name="fk_tokens_user_id", ondelete="CASCADE"),
        sa.PrimaryKeyConstraint("id", name="pk_tokens"),
        sa.UniqueConstraint("digest", name="uq_tokens_digest"),
        sqlite_autoincrement=True,
    )
    op.create_index("ix_tokens_user_id", "tokens", ["user_id"])
    op.create_table(
        "campaign_columns",
        sa.Column("campaign_id", WHOLE, nullable=False),
        sa.Column("source", sa.Text(), nullable=False),
        sa.Column("name", sa.Text(), nullable=False),
        sa.ForeignKeyConstraint(
            ["campaign_id"], ["campaigns.id"], name="fk_campaign_columns_campaign_id", ondelete="CASCADE"
        ),
        sa.PrimaryKeyConstraint("campaign_id", "source", "name", name="pk_campaign_columns"),
        sqlite_with_rowid=False,
    )
    op.create_table(
        "campaign_measures",
        sa.Column("campaign_id", WHOLE, nullable=False),
        sa.Column("name", sa.Text(), nullable=False),
        sa.ForeignKeyConstraint(
            ["campaign_id"], ["campaigns.id"], name="fk_campaign_measures_campaign_id", ondelete="CASCADE"
        ),
        sa.PrimaryKeyConstraint("campaign_id", "name", name="pk_campaign_measures"),
    )
    op.create_table(
        "campaign_tags",
        sa.Column("campaign_id", WHOLE, nullable=False),
        sa.Column("tag", sa.Text(), nullable=False),
        sa.ForeignKeyConstraint(
            ["campaign_id"], ["campaigns.id"], name="fk_campaign_tags_campaign_id", ondelete="CASCADE"
        ),
        sa.PrimaryKeyConstraint("campaign_id", "tag", name="pk_campaign_tags"),
    )
    op.create_table(
        "cells",
        sa.Column("id", WHOLE, nullable=False),
        sa.Column("campaign_id", WHOLE, nullable=False),
        sa.Column("configuration_id", WHOLE),
        sa.Column("labels", sa.Text(), nullable=False),
        sa.ForeignKeyConstraint(
            ["campaign_id"], ["campaigns.id"], name="fk_cells_campaign_id", ondelete="CASCADE"
        ),
        sa.ForeignKeyConstraint(
            ["configuration_id"], ["configurations.id"], name="fk_cells_configuration_id"
        ),
        sa.PrimaryKeyConstraint("id", name="pk_cells"),
        sqlite_autoincrement=True,
    )
    op.create_index("ix_cells_campaign_id", "cells", ["campaign_id"])
    op.create_table(
        "checkpoints",
        sa.Column("run_id", WHOLE, autoincrement=False, nullable=False),
        sa.Column("compatibility", sa.Text(), nullable=False),
        sa.Column("generation", WHOLE, nullable=False),
        sa.Column("arrays", sa.LargeBinary(), nullable=False),
        sa.Column("saved_at", sa.DateTime(), nullable=False),
        sa.ForeignKeyConstraint(["run_id"], ["runs.id"], name="fk_checkpoints_run_id", ondelete="CASCADE"),
        sa.PrimaryKeyConstraint("run_id", name="pk_checkpoints"),
    )
    op.create_table(
        "comments",
        sa.Column("id", WHOLE, nullable=False),
        sa.Column("author", sa.Text()),
        sa.Column("text", sa.Text(), nullable=False),
        sa.Column("campaign_id", WHOLE),
        sa.Column("run_id", WHOLE),
        sa.Column("user_id", WHOLE),
        sa.Column("created_at", sa.DateTime(), nullable=False),
        sa.ForeignKeyConstraint(
            ["campaign_id"], ["campaigns.id"], name="fk_comments_campaign_id", ondelete="CASCADE"
        ),
        sa.ForeignKeyConstraint(["run_id"], ["runs.id"], name="fk_comments_run_id", ondelete="CASCADE"),
        sa.ForeignKeyConstraint(["user_id"], ["users.id"], name="fk_comments_user_id", ondelete="SET NULL"),
        sa.PrimaryKeyConstraint("id", name="pk_comments"),
        sqlite_autoincrement=True,
    )
    op.create_index("ix_comments_campaign_id", "comments", ["campaign_id"])
    op.create_index("ix_comments_run_id", "comments", ["run_id"])
    op.create_table(
        "population_snapshots",
        sa.Column("run_id", WHOLE, nullable=False),
        sa.Column("generation", WHOLE, nullable=False),
        sa.Column("arrays", sa.LargeBinary(), nullable=False),
        sa.ForeignKeyConstraint(
            ["run_id"], ["runs.id"], name="fk_population_snapshots_run_id", ondelete="CASCADE"
        ),
        sa.PrimaryKeyConstraint("run_id", "generation", name="pk_population_snapshots"),
    )
    op.create_table(
        "run_details",
        sa.Column("run_id", WHOLE, autoincrement=False, nullable=False),
        sa.Column("solution", sa.Text()),
        sa.Column("trace", sa.LargeBinary()),
        sa.Column("artifacts", sa.LargeBinary()),
        sa.ForeignKeyConstraint(["run_id"], ["runs.id"], name="fk_run_details_run_id", ondelete="CASCADE"),
        sa.PrimaryKeyConstraint("run_id", name="pk_run_details"),
    )
    op.create_table(
        "run_measures",
        sa.Column("run_id", WHOLE, nullable=False),
        sa.Column("name", sa.Text(), nullable=False),
        sa.Column("value", sa.Double()),
        sa.ForeignKeyConstraint(["run_id"], ["runs.id"], name="fk_run_measures_run_id", ondelete="CASCADE"),
        sa.PrimaryKeyConstraint("run_id", "name", name="pk_run_measures"),
        sqlite_with_rowid=False,
    )
    op.create_table(
        "run_tags",
        sa.Column("run_id", WHOLE, nullable=False),
        sa.Column("tag", sa.Text(), nullable=False),
        sa.ForeignKeyConstraint(["run_id"], ["runs.id"], name="fk_run_tags_run_id", ondelete="CASCADE"),
        sa.PrimaryKeyConstraint("run_id", "tag", name="pk_run_tags"),
    )
    op.create_table(
        "shares",
        sa.Column("id", WHOLE, nullable=False),
        sa.Column("digest", sa.Text(), nullable=False),
        sa.Column("expires_at", sa.DateTime()),
        sa.Column("revoked_at", sa.DateTime()),
        sa.Column("campaign_id", WHOLE),
        sa.Column("run_id", WHOLE),
        sa.Column("user_id", WHOLE),
        sa.Column("created_at", sa.DateTime(), nullable=False),
        sa.ForeignKeyConstraint(
            ["campaign_id"], ["campaigns.id"], name="fk_shares_campaign_id", ondelete="CASCADE"
        ),
        sa.ForeignKeyConstraint(["run_id"], ["runs.id"], name="fk_shares_run_id", ondelete="CASCADE"),
        sa.ForeignKeyConstraint(["user_id"], ["users.id"], name="fk_shares_user_id", ondelete="SET NULL"),
        sa.PrimaryKeyConstraint("id", name="pk_shares"),
        sa.UniqueConstraint("digest", name="uq_shares_digest"),
        sqlite_autoincrement=True,
    )
    op.create_index("ix_shares_campaign_id", "shares", ["campaign_id"])
    op.create_index("ix_shares_run_id", "shares", ["run_id"])
    op.create_table(
        "campaign_runs",
        sa.Column("campaign_id", WHOLE, nullable=False),
        sa.Column("run_id", WHOLE, nullable=False),
        sa.Column("cell_id", WHOLE, nullable=False),
        sa.Column("replicate", WHOLE, nullable=False),
        sa.Column("state", sa.Text(), nullable=False),
        sa.ForeignKeyConstraint(
            ["campaign_id"], ["campaigns.id"], name="fk_campaign_runs_campaign_id", ondelete="CASCADE"
        ),
        sa.ForeignKeyConstraint(["cell_id"], ["cells.id"], name="fk_campaign_runs_cell_id"),
        sa.ForeignKeyConstraint(["run_id"], ["runs.id"], name="fk_campaign_runs_run_id", ondelete="CASCADE"),
        sa.PrimaryKeyConstraint("campaign_id", "run_id", name="pk_campaign_runs"),
        sqlite_with_rowid=False,
    )
    op.create_index(
        "ix_campaign_runs_campaign_id_state_run_id", "campaign_runs", ["campaign_id", "state", "run_id"]
    )
    op.create_index("ix_campaign_runs_cell_id", "campaign_runs", ["cell_id"])
    op.create_index("ix_campaign_runs_run_id", "campaign_runs", ["run_id"])
    op.create_table(
        "cell_levels",
        sa.Column("cell_id", WHOLE, nullable=False),
        sa.Column("factor", sa.Text(), nullable=False),
        sa.Column("text", sa.Text()),
        sa.Column("number", sa.Double()),
        sa.ForeignKeyConstraint(["cell_id"], ["cells.id"], name="fk_cell_levels_cell_id", ondelete="CASCADE"),
        sa.PrimaryKeyConstraint("cell_id", "factor", name="pk_cell_levels"),
        sqlite_with_rowid=False,
    )
    op.execute("INSERT INTO projects (name, description) VALUES ('default', '')")
