title: Usability, traceability and verified lineage
requirements:
  - id: USE-01
    text: The usability functions give the results of R4SUB's documented examples, and R's results on pilot 3.
    risk: high
  - id: USE-02
    text: Labels, origins and derivations are graded at the stated limits, whatever the letter case, with comments and value-level metadata taken into account.
    risk: medium
  - id: USE-03
    text: A reviewer's guide is recognised by its name or title, and no other file is taken for one.
    risk: medium
  - id: USE-04
    text: The usability summary gives R4SUB's figure and a weighted score without na rows, as text and as escaped HTML.
    risk: medium
  - id: USE-05
    text: Empty metadata and partial settings are accepted, and unusable ones are refused with the cause.
    risk: low
  - id: TRACE-01
    text: The trace functions give the results of R4SUB's documented examples, and R's results wherever no listed defect applies.
    risk: high
  - id: TRACE-02
    text: Links are inferred from Predecessor origins, methods and value-level metadata, each with its source and confidence.
    risk: high
  - id: TRACE-03
    text: A reference to a variable that does not exist is a finding.
    risk: high
  - id: TRACE-04
    text: Prose, file names, formats, qualifiers, parameter codes and references to data that was not supplied raise no finding.
    risk: high
  - id: TRACE-05
    text: Chains are followed through ADaM to SDTM, whatever their length and despite cycles.
    risk: high
  - id: TRACE-06
    text: In a study's evidence each gap counts once, and every rule gives its passes.
    risk: medium
  - id: TRACE-07
    text: A mapping sheet is read as people save it, and its ambiguities and contradictions are reported.
    risk: medium
  - id: LINEAGE-01
    text: A declared copy is compared with its source record by record, and each difference is counted at the variable, with examples.
    risk: high
  - id: LINEAGE-02
    text: Records are matched by subject, --SEQ or SRCDOM and SRCSEQ; unmatched, repeated and added records are counted.
    risk: high
  - id: LINEAGE-03
    text: A SAS date equals the same date as ISO 8601 text, and numbers are compared within a stated tolerance.
    risk: high
  - id: LINEAGE-04
    text: A copy that cannot be verified is shown as not checked, with the reason.
    risk: medium
  - id: LINEAGE-05
    text: The answer does not depend on the chunks in which a file is read, or on whether its records are held in memory or on disk.
    risk: medium
  - id: LINEAGE-06
    text: The lineage table gives each variable's sources and verification, and no subject's id or value.
    risk: medium
  - id: LINEAGE-07
    text: A declared copy of a supplemental qualifier is compared with that qualifier's records, and is missing where there is none.
    risk: high
