"""Each export is read back by the program that it is meant for."""

import zipfile

import iohinspector
import numpy as np
import pandas as pd
import pyarrow.parquet as pq
import pytest

import studbook
from studbook.operations.names import file_stem
from tests.support.serving import serving, studbook_command

SIZE = "algorithm.population_size"
READERS = {
    "csv": lambda path: pd.read_csv(path, dtype={"seed": str}),
    "parquet": lambda path: pq.read_table(path).to_pandas(),
}


def assert_same_values(read, expected):
    for name in expected:
        values = [[None if pd.isna(value) else value for value in frame[name]] for frame in (read, expected)]
        assert values[0] == values[1], name


@pytest.mark.parametrize("to", READERS)
def test_tidy_tables_hold_every_digit(laptop, book, tmp_path, to):
    book.import_file(laptop.export("moving", "bundle", tmp_path / "bundle"))
    folder = book.export("moving", to, tmp_path / "new" / "tables")
    runs, generations, islands = (
        READERS[to](folder / f"{name}.{to}") for name in ("runs", "generations", "subpopulations")
    )
    expected = laptop.runs("moving")
    if to == "csv":
        expected[SIZE] = expected[SIZE].replace({"=1+1": "'=1+1"})
    assert_same_values(runs, expected)
    assert runs["problem.dimension"].dtype == np.int64
    assert generations.run_id.unique().tolist() == expected.id.tolist()
    for run in (1, 16):
        assert_same_values(generations[generations.run_id == run], laptop.history(run))
    assert_same_values(islands, laptop.history(1, subpopulations=True))


def test_iohinspector_reads_the_traces(laptop, tmp_path):
    manager = iohinspector.DataManager()
    manager.add_folder(str(laptop.export("moving", "ioh", tmp_path / "ioh")))
    data = manager.load(monotonic=False).to_pandas()
    read = {
        (row[SIZE], row["function_name"], row["dimension"], row["run_id"]): row
        for row in manager.overview.to_dicts()
    }
    runs = laptop.runs("moving").to_dict("records")
    assert len(read) == len(runs)
    assert sorted({(row["function_id"], row["function_name"]) for row in read.values()}) == [
        (1, "sphere"),
        (2, "rastrigin"),
    ]
    for run in runs:
        row = read[run[SIZE], run["problem"], run["problem.dimension"], run["replicate"]]
        assert (row["algorithm_name"], row["evals"], row["best_y"]) == (
            run[SIZE],
            run["evaluations"],
            run["best"],
        )
        points = data[data.data_id == row["data_id"]]
        expected = dict(laptop.trace(run["id"]).itertuples(index=False)) | {run["evaluations"]: run["best"]}
        assert dict(zip(points.evaluations, points.raw_y, strict=True)) == expected


def test_a_bbob_function_keeps_its_number_under_several_labels(laptop, tmp_path):
    for label, function, dimension in (("small", 8, 2), ("large", 8, 5), ("other", 3, 2)):
        problem = {"type": "bbob", "function": function, "dimension": dimension}
        with laptop.log_run("sizes", {"problem": label}, configuration={"problem": problem}) as run:
            run.log(evaluations=1, best=1)
    manager = iohinspector.DataManager()
    manager.add_folder(str(laptop.export("sizes", "ioh", tmp_path / "ioh")))
    assert sorted(manager.overview.select("function_id", "dimension").rows()) == [(3, 2), (8, 2), (8, 5)]


def test_logged_runs_start_at_evaluation_one_for_iohinspector(laptop, tmp_path):
    for instance in (1, 7):
        problem = {"type": "bbob", "function": 8, "instance": instance, "dimension": 4}
        labels = {"algorithm": "../own", "problem.instance": instance}
        with laptop.log_run("own", labels, configuration={"problem": problem}, sense="maximize") as run:
            for evaluations, best in [(10, 1e-30), (20, 2.5 * instance), (30, 2.0)]:
                run.log(evaluations=evaluations, population_best=best)
    manager = iohinspector.DataManager()
    manager.add_folder(str(laptop.export("own", "ioh", tmp_path / "ioh")))
    about = manager.overview.select("algorithm_name", "function_id", "dimension", "instance", "best_y")
    assert about.rows() == [("../own", 8, 4, 1, 2.5), ("../own", 8, 4, 7, 17.5)]
    points = manager.load(monotonic=False).select("evaluations", "raw_y").rows()
    assert points[4:] == [(1, 1e-30), (10, 1e-30), (20, 17.5), (30, 17.5)]

    with laptop.log_run("own", configuration={"problem": {"dimension": 70_000}}, sense="minimize") as run:
        run.log(evaluations=1, best=1)
    with pytest.raises(studbook.ConflictError, match="dimension from 0 to 65,535, and not 70000"):
        laptop.call("export", campaign="own", to="ioh")


def test_the_commands_move_files_through_a_server(computed, new_database, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with serving(computed) as server:
        for arguments in ("", "--to csv", "--to parquet -o packed.zip"):
            studbook_command(f"export moving {arguments} --server {server.url}")
        refused = studbook_command(f"export moving --to csv -o packed.zip/x --server {server.url}", expect=1)
    assert "cannot be written" in refused.stderr
    assert len(pd.read_csv("moving-csv/runs.csv")) == 16
    assert "generations.parquet" in zipfile.ZipFile("packed.zip").namelist()
    target = f"--database {new_database('sqlite')}"
    assert "16 completed" in studbook_command(f"import moving.studbook --name copy {target}").stdout
    assert (
        "is for tables" in studbook_command(f"import moving.studbook --factors a {target}", expect=2).stderr
    )
    assert "cannot be read" in studbook_command(f"import missing.csv {target}", expect=2).stderr
    studbook_command(f"import moving-csv/runs.csv {target}")
    listed = [studbook_command(f"runs {name} --format csv {target}").stdout for name in ("copy", "runs")]
    kept = [[line.partition(",")[2] for line in text.splitlines()] for text in listed]
    assert kept[0] == kept[1]


def test_any_name_gives_a_file_name_that_can_be_saved():
    assert [file_stem(name) for name in ("../a b/v1.2", "-", "run-3")] == ["a_b_v1.2", "campaign", "run-3"]
    assert len(file_stem("\U00020000" * 200).encode()) == 200
