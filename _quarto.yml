# The site's configuration. `make docs` renders the processed notebooks in _proc with it.
project:
  type: website
  output-dir: _site

execute:
  enabled: false

format:
  html:
    theme: cosmo
    toc: true
    include-in-header:
      text: "<style>.exported .sourceCode {border-left: 3px solid #0072B2}</style>"

website:
  title: tsanalog
  page-navigation: true
  sidebar:
    style: floating
    contents:
      - index.ipynb
      - section: "Start here"
        contents:
          - guides/reading.ipynb
          - guides/your_data.ipynb
          - guides/choosing.ipynb
      - section: "Methods"
        contents:
          - methods/01_global_models.ipynb
          - methods/02_bayesian_ar.ipynb
          - methods/03_jump_test.ipynb
          - methods/04_forecast_densities.ipynb
          - methods/05_kalman.ipynb
          - methods/06_multicriteria.ipynb
      - section: "Applying them"
        contents:
          - apply/origins.ipynb
          - apply/experts.ipynb
          - apply/blending.ipynb
          - apply/analog_forecaster.ipynb
          - apply/analogs.ipynb
          - apply/compare.ipynb
          - apply/report.ipynb
          - apply/cli.ipynb
          - apply/distributed.ipynb
      - section: "Evidence"
        contents:
          - guides/scorecard.ipynb
          - guides/speed.ipynb
      - section: "Building on it"
        contents:
          - guides/extending.ipynb
          - guides/contributing.ipynb
          - reference.ipynb
      - section: "Core: data"
        contents:
          - core/panel.ipynb
          - core/calendars.ipynb
          - core/inputs.ipynb
          - core/files.ipynb
          - core/readers.ipynb
          - core/archives.ipynb
          - core/covariates.ipynb
          - core/datasets.ipynb
          - core/simulate.ipynb
      - section: "Core: statistics"
        contents:
          - core/accuracy.ipynb
          - core/baselines.ipynb
          - core/autoregression.ipynb
          - core/dissimilarities.ipynb
          - core/resampling.ipynb
          - core/partitions.ipynb
          - core/paths.ipynb
          - core/densities.ipynb
      - section: "Core: plumbing"
        contents:
          - core/estimator.ipynb
          - core/kernels.ipynb
          - core/plots.ipynb
          - core/studies.ipynb
          - core/timing.ipynb
