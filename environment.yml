# conda env create -f environment.yml && conda activate fes && pip install --no-deps -e .
name: fes
channels:
  - conda-forge
  - bioconda
dependencies:
  - python>=3.11
  - pip
  - ase>=3.24
  - matplotlib>=3.9
  - mpmath>=1.3
  - numba>=0.61
  - numpy>=2.0
  - pandas>=2.2
  - pint>=0.24.4
  - pyamg>=5.2
  - pyarrow>=17
  - pydantic>=2.9
  - pyyaml>=6
  - scipy>=1.14
  - snakemake>=9.27,<10
  - snakemake-executor-plugin-slurm>=2.8,<3
