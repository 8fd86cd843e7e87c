"""Brindle's (1980) experiments through the command line and the archive, down to her tables."""

import json
from contextlib import closing

import pytest
from pytest import approx

from studbook.archive.database import Archive
from studbook.design.campaign import load_campaign
from tests.support.campaign_texts import study_text
from tests.support.running import run_queued
from tests.support.serving import studbook_command

SIZE, SAMPLER = "algorithm.sample_size", "algorithm.selection"


@pytest.fixture
def completed(new_database, tmp_path):
    """Runs an experiment with some of its text replaced, and gives a function to ask it for tables."""
    database = new_database("sqlite")

    def command(line):
        environment = {"STUDBOOK_DATABASE_URL": database}
        return json.loads(studbook_command(f"{line} --format json", env=environment).stdout)

    def run(number, *replacement):
        text, file = study_text(f"brindle-1980/experiment-{number}"), tmp_path / "study.yaml"
        file.write_text(text.replace(*replacement) if replacement else text)
        campaign = command(f"submit {file}")["id"]
        with closing(Archive(database)) as archive:
            run_queued(archive)
        return lambda name, options="": command(f"{name} {campaign} {options}")

    return run


def by_source(anova, column):
    return {row["source"]: row[column] for row in anova}


def error_df(anova):
    return [row["df"] for row in anova if row["source"].startswith("residual")]


def test_the_experiments_have_their_published_size():
    campaigns = [load_campaign(study_text(f"brindle-1980/experiment-{number}")) for number in range(1, 10)]
    assert [campaign.run_count for campaign in campaigns] == [140, 216, 270, 288, 288, 144, 120, 120, 700]


def test_experiment_2_has_her_error_terms(completed):
    ask = completed(2, "8000", "600")
    anova = ask("anova")
    assert error_df(anova) == [54, 108]
    df, error_terms = by_source(anova, "df"), by_source(anova, "error_term")
    assert df[error_terms["algorithm.population_size"]] == 54
    assert df[error_terms["algorithm.mutation.rate"]] == 108
    assert (
        by_source(ask("anova", "--response average_max_frequency"), "p")["algorithm.population_size"] < 0.05
    )


def test_experiment_3_gives_table_4_1(completed):
    ask = completed(3)
    runs = ask("runs")
    assert len(runs) == 270
    assert all(
        run["state"] == "completed" and run["best"] is None and run["sampling_mse"] > 0 for run in runs
    )
    means = ask("summary", "--by weight_variance,sample_size --pivot selection --statistics mean")
    assert len(means) == 9
    for row in means:
        assert row["deterministic"] == approx(8.3, abs=1)
        assert row["remainder_with_replacement"] == approx(47, abs=10)
        assert row["roulette_wheel"] == approx(row[SIZE], rel=0.2)
    anova = ask("anova")
    assert error_df(anova) == [27, 54, 54, 108]
    squares = by_source(anova, "ms")
    assert [squares[SIZE], squares[SAMPLER], squares[f"{SIZE}:{SAMPLER}"]] == approx(
        [61830, 280500, 59283], rel=0.2
    )


def test_the_error_stays_the_response_with_several_samples(completed):
    ask = completed(3, "replicates: 10", "replicates: 1\nstop: {max_generations: 2}")
    assert ask("summary") == ask("summary", "--response sampling_mse")
    assert ask("summary", "--response sampling_bias --by none")[0]["n"] == 27


def test_experiment_9_gives_tables_6_2_to_6_7(completed):
    ask = completed(9, "10000", "600")
    means = ask("summary", "--by problem --pivot algorithm --statistics mean")
    assert [row["problem"] for row in means] == [f"brindle_2_f{number}" for number in range(1, 11)]
    assert list(means[0])[1:] == ["prs", "crs_c", "crs_f", "dsc_c", "dsc_f", "ga_c", "ga_f"]
    assert list(by_source(ask("anova"), "df").values()) == [9, 6, 54, 630]
    two = "--where \"algorithm in ('dsc_c', 'ga_f')\""
    early, late = (ask("anova", f"{two} --at evaluations={count}") for count in (200, 600))
    assert [row["df"] for row in early] == [row["df"] for row in late] == [9, 1, 9, 180]
    assert by_source(early, "ms") != by_source(late, "ms")
