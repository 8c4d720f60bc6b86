title: Analysis plans and their outputs
requirements:
  - {id: PLAN-01, risk: medium, text: "A plan crosses each analysis with its populations, observations, parameters and further columns, one row an output. Every step returns a changed copy, as a function or as a method."}
  - {id: PLAN-02, risk: high, text: "A subset in R or Python spelling keeps exactly the rows that meet it, with & below the comparisons and with the documented rules for missing values."}
  - {id: PLAN-03, risk: high, text: "A subset, title or function name is never run as code. A subset that cannot be read, or that compares unlike things, is refused with its cause."}
  - {id: PLAN-04, risk: high, text: "An unknown name, column, field or option fails when the plan is built, with a suggestion."}
  - {id: PLAN-05, risk: medium, text: "The collect and spec functions give the plan's subjects, records, titles, calls and file names. File names never collide or leave the output folder."}
  - {id: PLAN-06, risk: high, text: "Risk differences have Miettinen-Nurminen limits and p-values that agree with independent answers, also with strata, rare events and rates of 0 or 1."}
  - {id: PLAN-07, risk: high, text: "The adverse event summary, the table by body system and term, and baseline characteristics agree with metalite on the pilot 3 study, except for its known defects."}
  - {id: PLAN-08, risk: high, text: "An arm with no events, uncoded terms, a subject with no arm and a term under two body systems are counted correctly, and whatever is left out or reassigned is counted in a note."}
  - {id: PLAN-09, risk: high, text: "Any cell of a built-in output can be traced to the records behind it."}
  - {id: PLAN-10, risk: medium, text: "A plan written in YAML gives the same outputs as one written in Python, and can name a function of the user's own."}
  - {id: PLAN-11, risk: medium, text: "Mock shells have the titles and columns of the real outputs, and are made without reading any data."}
  - {id: PLAN-12, risk: medium, text: "The tables command writes each output with its titles, population and source in HTML, PDF and RTF, and users' text stays text in all three."}
  - {id: PLAN-13, risk: high, text: "The planning grid and the tracker list every row and what this run did with it. The tracker names no reviewer that the plan does not, and records no sign-off."}
  - {id: PLAN-14, risk: high, text: "Listings, forest plots, volcano plots and results over time show the records and numbers that the plan selects."}
  - {id: PLAN-15, risk: high, text: "A table has the same numbers whether SAS, R or Excel saved its data. No spelling of a date or a missing value, no partial date, unit of time or floating-point noise changes a number without a word."}
