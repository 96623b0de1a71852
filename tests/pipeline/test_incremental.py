"""Each kind of change redoes exactly what depends on it. The steps share one results folder."""

import shutil
import types

import pytest
from running import copy_checkout, ring, rules_run, snakemake, write_config

import fes_core as fes

SOLVED_AGAIN = {"solve": 1, "collect": 1, "average": 1}


@pytest.fixture(scope="module")
def project(tmp_path_factory):
    """Study a has a figure and study b an input file; only a is asked for its figure."""
    folder = tmp_path_factory.mktemp("incremental")
    checkout = copy_checkout(folder / "checkout")
    (folder / "dos.csv").write_text("dos\n" + "1\n" * 6)
    studies = {"a": ring(), "b": ring(dos={"kind": "file", "file": "dos.csv"})}
    tables = [f"results/{s}/{t}.parquet" for s in "ab" for t in ("thermodynamics", "ensemble")]
    targets = [*tables, "results/a/figures/thermodynamics.png"]

    def update():
        write_config(folder, **studies)
        return rules_run(snakemake(folder, *targets, "--configfile", "my.yaml", checkout=checkout))

    def edit(module):
        with (checkout / "fes_core" / module).open("a") as file:
            file.write("EDITED = True\n")

    assert update()["solve"] == 2
    return types.SimpleNamespace(folder=folder, studies=studies, update=update, edit=edit)


@pytest.mark.slow
def test_a_second_run_does_nothing_even_after_a_touch(project):
    for path in (project.folder / "dos.csv", *project.folder.glob("checkout/fes_core/solve/*.py")):
        path.touch()
    project.edit("observables/spectra.py")
    project.edit("inputs/estimates.py")
    project.edit("pipeline/planning/study.py")
    analysis = project.folder / "checkout/fes_core/analyses/thermodynamics.py"
    planning = "        return table.averaging\n"
    assert planning in analysis.read_text()
    analysis.write_text(analysis.read_text().replace(planning, f"        assert table\n{planning}"))
    kinds = project.folder / "checkout/fes_core/inputs/kinds/bands.py"
    kinds.write_text(kinds.read_text().replace("flux=1e-5", "flux=3e-5"))  # an estimate
    assert "flux=3e-5" in kinds.read_text() and project.update() == {}


@pytest.mark.slow
def test_a_deleted_figure_is_only_redrawn_with_the_same_bytes(project):
    figures = list(project.folder.glob("results/a/figures/*"))
    before = [path.read_bytes() for path in figures]
    (project.folder / "results/a/figures/thermodynamics.png").unlink()
    assert project.update() == {"figure": 1}
    assert len(figures) == 2 and [path.read_bytes() for path in figures] == before


@pytest.mark.slow
def test_figure_code_solves_nothing_even_without_snakemakes_notes(project):
    shutil.rmtree(project.folder / ".snakemake")
    project.edit("figures/theme.py")
    assert project.update() == {"figure": 1}


@pytest.mark.slow
def test_solver_code_solves_again_but_keeps_the_disorder(project):
    project.edit("solve/linear/hessian.py")
    assert project.update() == {"solve": 2, "collect": 2, "average": 2, "figure": 1}


@pytest.mark.slow
def test_a_parameter_redoes_its_own_study(project):
    project.studies["b"]["interaction"]["onsite"] = 3
    assert project.update() == SOLVED_AGAIN


@pytest.mark.slow
def test_an_input_files_content_counts(project):
    (project.folder / "dos.csv").write_text("dos\n" + "2\n" * 6)
    assert project.update() == SOLVED_AGAIN | {"disorder": 1}
    assert fes.read_table(project.folder / "results/b/ensemble.parquet")["particles_mean"][0] == 12


@pytest.mark.slow
def test_new_temperatures_and_realizations_reuse_finished_blocks(project):
    study, blocks = project.studies["b"], project.folder / "results/b/blocks"
    before = {path: path.stat().st_mtime_ns for path in blocks.iterdir()}
    study["temperatures"].insert(0, 2)
    assert project.update() == SOLVED_AGAIN
    study["ensemble"]["realizations"] = 8
    assert project.update() == SOLVED_AGAIN | {"solve": 2, "disorder": 1}
    assert len(list(blocks.glob("solve-*-5-8.parquet"))) == 2
    study["ensemble"]["realizations"] = 6
    assert project.update() == {"collect": 1, "average": 1}
    assert len(fes.read_table(project.folder / "results/b/thermodynamics.parquet")) == 12
    assert {path: path.stat().st_mtime_ns for path in before} == before


@pytest.mark.slow
def test_a_new_monte_carlo_scale_keeps_the_other_runs(tmp_path):
    def update(scales):
        write_config(
            tmp_path, a=ring(monte_carlo={"temperatures": [1], "scales": scales, "sweeps": 1000})
        )
        return rules_run(
            snakemake(tmp_path, "results/a/monte_carlo.parquet", "--configfile", "my.yaml")
        )

    update([2])
    assert update([2, 4]) == {"monte_carlo": 1, "validity": 1}
