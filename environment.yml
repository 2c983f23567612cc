# conda env create -f environment.yml && conda activate logse && snakemake --cores 8
name: logse
channels:
  - conda-forge
dependencies:
  - python=3.11
  - pip
  - pip:
      - -c constraints.txt
      - -e .[test]
