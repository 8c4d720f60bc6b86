jobs:
  - name: with-faults
    notebook: readiness
    parameters: {path: ../study}
  - name: corrected
    notebook: readiness
    parameters: {path: corrected-study, history: history.sqlite}
  - name: labs
    notebook: results_over_time
    parameters:
      data: ../study/m5/datasets/demo01/analysis/adam/datasets/adlb.xpt
      settings:
        groups: [{value_col: TRTA, label: Treatment}, {value_col: SEX, label: Sex}]
        filters: [{value_col: SEX, label: Sex}]
  - name: tables
    notebook: analysis
    parameters: {plan: plan.yml}
  - name: qc
    notebook: qc
    parameters: {specs: requirements.yml, junit: junit.xml}
