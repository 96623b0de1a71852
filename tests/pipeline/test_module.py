"""The workflow as a Snakemake module, with its jobs in a conda environment."""

import os
import re
import shlex
import sys
import sysconfig

import pandas as pd
import pytest
from running import BIN, ring, rules_run, run, write_config
from systems import ROOT
from tolerances import assert_frame_equal

import fes_core as fes

(EXAMPLE,) = re.findall(r"```smk\n(.*?)```", (ROOT / "docs" / "workflow.md").read_text(), re.DOTALL)


def stand_in_for_conda(base):
    """Its environments have a Python with our dependencies, and no way to import the package."""
    packages = shlex.quote(sysconfig.get_path("purelib"))
    scripts = {
        "bin/conda": f"""case "$1" in
            info) echo '{{"conda_prefix": "{base}", "platform": "linux-64"}}';;
            --version) echo conda 25.1.0;;
            config) echo '{{"get": {{"channel_priority": "strict"}}}}';;
            env) while [ "$1" != --prefix ]; do shift; done; mkdir -p "$2";;
            esac""",
        "bin/activate": f'export PATH="{base}/env:$PATH"',
        "env/python": f'echo used >> "{base}/uses"\n'
        f'PYTHONPATH={packages} exec {shlex.quote(sys.executable)} -S "$@"',
    }
    for name, text in scripts.items():
        (base / name).parent.mkdir(parents=True, exist_ok=True)
        (base / name).write_text(f"#!/bin/sh\n{text}\n")
        (base / name).chmod(0o755)
    run(base, base / "env/python", "-c", "import fes_core.errors", succeeds=False)
    (base / "uses").unlink()
    return os.environ | {"PATH": f"{base}/bin:{os.environ['PATH']}"}


@pytest.mark.slow
def test_the_docs_example_runs_the_importers_config_and_follows_it(tmp_path):
    def update(realizations, *options, **keys):
        study = ring(temperatures=["1e0"], ensemble={"realizations": realizations})
        write_config(tmp_path, ring=study)
        return rules_run(run(tmp_path, BIN / "snakemake", "-c2", *options, **keys))

    changed = "use rule solve from fes as fes_solve with:\n    priority: 5\n"
    changed += 'rule apart:\n    output: "apart"\n    run: Path(output[0]).touch()\n'
    (tmp_path / "Snakefile").write_text(f"{EXAMPLE}\n{changed}")
    chain = dict.fromkeys(["fes_geometry", "fes_disorder", "fes_solve", "fes_average", "export"], 1)
    assert update(4, "--sdm", "conda", env=stand_in_for_conda(tmp_path / "conda")) == chain
    assert (tmp_path / "conda" / "uses").read_text() == "used\n" * 4
    assert sorted(path.name for path in tmp_path.glob("results/[a-z]*")) == ["logs", "ring"]
    assert update(3)["export"] == 1 and update(3) == {}
    table = fes.read_table(tmp_path / "results/ring/ensemble.parquet")
    assert_frame_equal(pd.read_csv(tmp_path / "ring.csv"), table, rtol=1e-12)
    assert list(table["realizations"]) == [3]
    assert update(3, "apart", "--forceall") == {"apart": 1}


def test_a_module_without_a_config_does_not_run_the_paper(tmp_path):
    text = f'module fes:\n    snakefile: "{ROOT}/Snakefile"\nuse rule * from fes\n'
    (tmp_path / "Snakefile").write_text(text)
    output = run(tmp_path, BIN / "snakemake", "-n", succeeds=False)
    assert "error: the config of the module: the key 'studies' is missing" in output


@pytest.mark.parametrize(
    "addition, seed, error",
    [("", "010", "reads 'seed: 010' as 8"), ('    prefix: "out"\n', "1", "with the key 'results'")],
)
@pytest.mark.slow
def test_what_would_mean_otherwise_in_a_module_is_refused(tmp_path, addition, seed, error):
    config = write_config(tmp_path, ring=ring())
    config.write_text(config.read_text().replace("seed: 1", f"seed: {seed}"))
    line = "    config: config\n"
    (tmp_path / "Snakefile").write_text(EXAMPLE.replace(line, line + addition))
    assert error in run(tmp_path, BIN / "snakemake", "-n", succeeds=False)
