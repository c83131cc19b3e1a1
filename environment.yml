# For conda and Binder: conda env create -f environment.yml
# It runs the notebooks and their tests, and builds the site.
name: rfcore
channels:
  - conda-forge
  - nodefaults
dependencies:
  - python=3.11
  # rfcore
  - numpy>=2
  - scipy>=1.13
  - matplotlib-base>=3.9
  - pillow>=10
  - ipywidgets>=7.7
  - tqdm>=4.66
  # The notebooks and their tests
  - jupyterlab>=4
  - pytest>=8
  - nbval
  # The site
  - jupyter-book>=1.0.4,<2
  - filelock
  - pip
  - pip:
      - gymnasium>=1.3
      - sphinx-mathjax-offline
      - sphinx-proof
      - -e .
