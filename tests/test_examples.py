"""The shipped examples at small size, and the code in the docs."""

import re
import shutil

import numpy as np
import pytest
import yaml
from running import run_directly
from systems import ROOT

import fes_core as fes
from fes_core.pipeline.planning.plan import load_plan

EXAMPLES = sorted((ROOT / "config" / "examples").glob("*.yaml"))
PAGES = [ROOT / "README.md", ROOT / "config" / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
POSCAR = "pair\n2.7\n0 1 1\n1 0 1\n1 1 0\nSi\n2\nDirect\n0 0 0\n0.25 0.25 0.25\n"
DOSCAR = (
    "2 2 0 0\n20 4e-10 4e-10 4e-10 5e-16\n1e-4\nCAR\npair\n2 -2 5 0.1 1\n"
    "-2 4 0\n-0.5 0 3\n0 0 3\n0.5 0 3\n2 4 6\n"
)


def blocks(language):
    pattern = re.compile(rf"```{language}\n(.*?)```", re.DOTALL)
    found = {str(page.relative_to(ROOT)): pattern.findall(page.read_text()) for page in PAGES}
    return {name: code for name, code in found.items() if code}


@pytest.mark.parametrize("path", EXAMPLES, ids=lambda path: path.stem)
@pytest.mark.slow
def test_examples_run_at_small_size(path, tmp_path):
    assert not [note for study in load_plan(path).studies.values() for note in study.system.notes]
    config = yaml.safe_load(path.read_text())
    for study in config["studies"].values():
        if "regions" in study:  # its layers lie along x
            study["geometry"]["shape"][1:] = [min(x, 2) for x in study["geometry"]["shape"][1:]]
            study["temperatures"] = ["250 K", "300 K"]
            for (values,) in study.get("scan", {}).values():
                values["count"] = 2
        elif len(study["geometry"].get("shape", [])) > 1:
            study["geometry"]["shape"] = [min(size, 6) for size in study["geometry"]["shape"]]
        if "statistics.alpha" in study.get("scan", {}):
            study["scan"]["statistics.alpha"] = [0, 0.5]
            del study["profiles"]
        if study["geometry"]["kind"] == "random" and "dos" not in study:  # else a file counts them
            study["geometry"].update(count=25, box=[5, 5])
        study.get("ensemble", {}).update(realizations=2)
        for runs in (study[key] for key in study.keys() & {"monte_carlo", "kinetic_monte_carlo"}):
            runs.update(temperatures=runs["temperatures"][-3:], sweeps=1000)
            runs.update(scales=[2, 4] if "scales" in runs else [1])
        for kept in ("relaxation", "spectra", "ground_state"):
            study.get(kept, {}).update(realizations=1)
    # Figures take most of the time, and the capacitor has every one that the other devices have.
    draws = config["standard_figures"] = "regions" not in study or path.stem == "mos_capacitor"
    for data in path.parent.glob("*.csv"):
        shutil.copy(data, tmp_path)
    (tmp_path / path.name).write_text(yaml.safe_dump(config))
    results = run_directly(tmp_path / path.name)
    for name in config["studies"]:
        tables = [fes.read_table(p) for p in (results / name).rglob("thermodynamics.parquet")]
        assert tables and any((results / name).glob("figures/*.png")) == draws
        for table in tables:
            assert table["residual"].max() < 1e-11 and (table["heat_capacity"] >= 0).all()
            # dF/dT = −S, so each step of F, or of F − μN, lies between the slopes at its ends.
            first = table[table["realization"] == 0]
            mu = config["studies"][name].get("filling", {}).get("chemical_potential", 0)
            slope = -np.diff(first["free_energy"] - mu * first["particles"])
            slope, entropy = slope / np.diff(first["temperature"]), first["entropy"].to_numpy()
            assert (entropy[:-1] < slope * (1 + 1e-9)).all()
            assert (slope < entropy[1:] * (1 + 1e-9)).all()


@pytest.mark.slow
@pytest.mark.parametrize("page", blocks("python"))
def test_python_in_the_docs_runs_and_prints_what_it_says(page, capsys):
    names = {}
    for code in blocks("python")[page]:
        exec(code, names)
        printed = capsys.readouterr().out
        assert printed
        for promised in re.findall(r"# prints (.*)", code):
            assert promised in printed


def test_configs_in_the_docs_are_valid(tmp_path):
    configs = [text for texts in blocks("yaml").values() for text in texts if "studies:" in text]
    assert configs
    (tmp_path / "POSCAR").write_text(POSCAR)
    (tmp_path / "DOSCAR").write_text(DOSCAR)
    for text in configs:
        (tmp_path / "my.yaml").write_text(text)
        assert load_plan(tmp_path / "my.yaml").jobs


def test_links_in_the_docs_lead_somewhere():
    for page in PAGES:
        for target in re.findall(r"\]\(([^)#:]+)[#)]", page.read_text()):
            assert (page.parent / target).exists(), f"{page.name}: {target}"
