title: Evidence, score, risk, waivers and history
requirements:
  - id: SCORE-01
    text: An evidence table has R4SUB's 17 columns with their types and words. Synonyms are translated, and a faulty row is refused with its number.
    risk: medium
  - id: SCORE-02
    text: Evidence exported as CSV, JSON or Parquet reads back exactly. Files that R4SUB exported, or that a spreadsheet saved again, give the same rows.
    risk: high
  - id: SCORE-03
    text: Indicator, pillar and index scores equal R4SUB's on the same evidence, and every score falls in a band.
    risk: high
  - id: SCORE-04
    text: The verdict is blocked on any critical failure that is not waived, incomplete when a pillar that applies was not checked, and otherwise the band, but at best conditional or minor gaps while a failure of high or medium severity is open. It names what it does not cover.
    risk: high
  - id: SCORE-05
    text: Problems are ranked by severity and then by how much of the study they affect, and one cause is one item. The points of a rule are what fixing it would really gain.
    risk: high
  - id: SCORE-06
    text: The explanation of a score adds up to that score, and the score can be worked out again under other weights.
    risk: medium
  - id: SCORE-07
    text: A risk register gives R4SUB's priority numbers and levels, takes mitigations and can be compared with another. Closed risks do not count.
    risk: medium
  - id: SCORE-08
    text: Without a register, a clean study has a clean risk pillar, a stray finding is not charged twice, and no fix lowers the score.
    risk: high
  - id: SCORE-09
    text: All 16 profiles have R4SUB's weights and bands, and each indicator that they require is answered by a rule that we check.
    risk: medium
  - id: SCORE-10
    text: A waived finding stays visible and costs no points. A rejection criterion cannot be waived, and expired or unmatched waivers are reported.
    risk: high
  - id: SCORE-11
    text: No text in evidence.csv or in the findings workbook is taken for a formula by a spreadsheet.
    risk: high
  - id: SCORE-12
    text: The history tells new, open and fixed findings apart, never calls an unchecked finding fixed, and marks a change of profile, checks or settings.
    risk: high
  - id: SCORE-13
    text: Two runs writing a history at once, or one killed while writing, lose nothing. A file of a later version or of another program is refused untouched. A run whose outputs could not be written is not added.
    risk: high
  - id: SCORE-14
    text: One call checks a study together with any validator reports and evidence files, under settings whose mistakes are named.
    risk: high
  - id: SCORE-15
    text: evidence.csv and summary.json are written together or not at all, agree with each other, hold no local path and never replace an input.
    risk: high
  - id: SCORE-16
    text: With subject ids turned off, no result holds a subject's id or an example record, and the score is unchanged.
    risk: high
  - id: SCORE-17
    text: The manual's rule catalogue is generated from the code and is current.
    risk: low
