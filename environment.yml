# conda env create -f environment.yml && conda activate fes && pip install --no-deps -e .
name: fes
channels:
  - conda-forge
  - bioconda
dependencies:
  - python>=3.11
  - pip
  - ase>=3.24
  - gemmi>=0.7.5
  - matplotlib>=3.9
  - mpmath>=1.3
  - numba>=0.64
  - numpy>=2.4.5
  - pandas>=2.3.3
  - pint>=0.25
  - pyamg>=5.2
  - pyarrow>=17
  - pydantic>=2.11
  - pyyaml>=6.0.3
  - qe-tools>=2.3,<3
  - scipy>=1.15
  - seaborn>=0.13.2
  - snakemake>=9.17,<10
  - snakemake-executor-plugin-slurm>=2.0,<3
