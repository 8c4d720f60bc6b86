title: The QC page
requirements:
  - {id: QC-01, risk: high, text: "Results are read from pytest's and testthat's JUnit XML, and their counts agree with the files' own. An error is a failure."}
  - {id: QC-02, risk: high, text: "A test names its requirements by a marker or in its title, also as testthat respells it. No id is taken for another."}
  - {id: QC-03, risk: high, text: "A requirement passes only if it has a test and every one passed. A failed or skipped test, an unknown id and an untested requirement are each a problem."}
  - {id: QC-04, risk: high, text: "Results from another commit, or from other uncommitted changes, are stale and never pass. Results that record no commit are said to."}
  - {id: QC-05, risk: medium, text: "An optional requirement whose tests were skipped shows as not run. It neither passes nor fails a strict run."}
  - {id: QC-06, risk: high, text: "The pytest plugin records each test's requirements, the commit, uncommitted changes and a run that stopped early, also under pytest-xdist."}
  - {id: QC-07, risk: medium, text: "Data guidelines, settings and API are generated from the models and signatures that the specifications name."}
  - {id: QC-08, risk: high, text: "The testing log has one row a change, with its requester, date, branch and submitted reviews. It claims no review that is not on record."}
  - {id: QC-09, risk: medium, text: "The page and the PDF give each requirement's wording, tests, result and screenshots, and keep all text literal. The page opens offline."}
  - {id: QC-10, risk: medium, text: "No local path or host name reaches the page, the PDF or qc.json, nor any picture from outside the results' folder."}
  - {id: QC-11, risk: high, text: "With --strict any problem gives exit status 1, and so does a project with no requirements or no results."}
  - {id: QC-12, risk: low, text: "Every input is optional, git included. An unusable one gets a message that names the file and the place."}
