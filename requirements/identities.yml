title: Variables that ADaM defines
requirements:
  - id: IDENT-01
    text: With or without a define, changes, baselines, study days, dates, durations, times to event, flags, code pairs, groups, range indicators and subject-level variables are recomputed, and an error is reported once, at its variable.
    risk: high
  - id: IDENT-02
    text: Where studies differ, the convention that the data follow is found and raises no alarm. A whole column that follows an unusual one is a warning.
    risk: high
  - id: IDENT-03
    text: On public ADaM data, these checks find the known faults and nothing that is untrue.
    risk: high
  - id: IDENT-04
    text: The report pictures each dataset's variables by their result, and the explorer shows a variable's formula, its result and its chain as a graph.
    risk: medium
