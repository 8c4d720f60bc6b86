title: Quality checks
requirements:
  - id: QUAL-01
    text: A study without a valid start date in TS, or without DM, ADSL or define.xml, fails FDA's criterion 1734 or 1736, as a critical finding only where FDA applies the criterion to its section, application type and start date.
    risk: high
  - id: QUAL-02
    text: Criteria 1735, 1738 and 1789 are checked against a study tagging file, and are shown as not checked before publishing. A published sequence without one fails 1789.
    risk: high
  - id: QUAL-03
    text: A rule that lacks what it needs says that it was not checked. It neither passes nor repeats another rule's finding.
    risk: high
  - id: QUAL-04
    text: A damaged dataset, and whatever a reader went past, is a finding, and the other datasets are still checked.
    risk: high
  - id: QUAL-05
    text: File formats, sizes, names, folders, stylesheets and programs are checked, against limits that are settings.
    risk: medium
  - id: QUAL-06
    text: Names, labels and text values are checked against the transport format's limits, with lengths counted in bytes.
    risk: medium
  - id: QUAL-07
    text: Datasets, variables, types and labels are compared with the define in both directions.
    risk: high
  - id: QUAL-08
    text: Every record is checked against its codelists, lengths and mandatory marks, at variable and value level, and counts do not depend on how a file is chunked.
    risk: high
  - id: QUAL-09
    text: Dates, times, intervals and durations are accepted in every ISO 8601 form that CDISC allows, and in no other.
    risk: medium
  - id: QUAL-10
    text: Repeated keys and unmatched records are counted exactly, in bounded memory, even if hashes collide.
    risk: high
  - id: QUAL-11
    text: Subjects, demographics, adverse events and parent records are compared between ADaM, ADSL and SDTM.
    risk: high
  - id: QUAL-12
    text: Split datasets, supplemental qualifiers and datasets declared to have no data raise no false alarm, and are still checked.
    risk: medium
  - id: QUAL-13
    text: A sound package has no finding, every rule can fail, and no message holds a subject's id.
    risk: high
  - id: QUAL-14
    text: On the R Consortium's third pilot, the rules shared with Pinnacle 21 give its counts, apart from the documented differences.
    risk: high
  - id: QUAL-15
    text: Pinnacle 21 and CORE reports import with the validator's own totals, and rules that did not run are shown as not checked.
    risk: high
  - id: QUAL-ENGINE
    text: The database of a run is private to its user, reaches no other file, takes a study's names and values as text, and is removed after the run, after a failure, or by the next run after a kill.
    risk: high
  - id: QUAL-RECORDS
    text: A finding on records leads to all of them, in Python and up to a stated number in the workbook, and without ids or values where subject ids are turned off.
    risk: high
