# The reports on this project's site. With no parameters, a notebook runs on synthetic data.
jobs:
  - {name: readiness, notebook: readiness}
  - {name: labs, notebook: results_over_time}
  - {name: tables, notebook: analysis.ipynb}  # the demo's plan, which has every kind of output
  - {name: api, notebook: reference.ipynb}
  - {name: qc, notebook: qc, parameters: {specs: ../requirements, junit: ../build/junit.xml}}
