# Dates, study days and time points

- id: Q-DATE-ORDER
  name: Nothing ends before it starts
  problem: "{n} [date or day is|dates or days are] earlier than the start"
  meaning: An end is earlier than its start, at the precision that both dates have. Durations come out negative, and a record may fall in the wrong period.
  fix: Correct whichever date is wrong, and derive the study days again.
  severity: high
  models: [SDTM, SEND]
  checks:
    - require: not before(--ENDTC, --STDTC)
      message: --ENDTC is before --STDTC
      ids: [SD0013, CORE-000718]
    - datasets: Findings
      require: not before(--ENDTC, --DTC)
      message: --ENDTC is before --DTC
      ids: [SD0025, CORE-000866]
    - require: --ENDY >= --STDY
      optional: [--STDTC, --ENDTC]
      when: not (present(--STDTC) and present(--ENDTC))
      message: --ENDY is less than --STDY
      ids: SD0012
    - datasets: Findings
      require: --ENDY >= --DY
      optional: [--DTC, --ENDTC]
      when: not (present(--DTC) and present(--ENDTC))
      message: --ENDY is less than --DY
      ids: SD1330
    - datasets: DM
      require: not before(RFENDTC, RFSTDTC)
      message: RFENDTC is before RFSTDTC
      ids: [SD1002, CORE-000711]
    - datasets: DM
      require: not before(RFXENDTC, RFXSTDTC)
      message: RFXENDTC is before RFXSTDTC
      ids: [SD1208, CORE-000714]
    - datasets: DM
      require: not before(RFCENDTC, RFCSTDTC)
      message: RFCENDTC is before RFCSTDTC
      ids: CORE-000760

- id: Q-DATE-COLLECTED
  name: Nothing starts after it was recorded
  problem: "{n} start [date is|dates are] after the date of collection"
  meaning: An event or a treatment starts later than the day on which it was collected, so one of the dates is probably wrong.
  fix: Check both dates against the case report form.
  severity: low
  warning: true
  datasets: [Events, Interventions]
  not_datasets: DS
  require: not before(--DTC, --STDTC)
  variable: --STDTC
  message: --STDTC is after --DTC
  ids: SD1331

- id: Q-STUDY-DAY
  name: Study days are counted from RFSTDTC
  problem: "{n} study day [variable is|variables are] wrong"
  meaning: A study day is not the count of days from RFSTDTC in DM, which is day 1. There is no day 0. Analyses by study day may put the record in the wrong window.
  fix: Derive the day again as the date minus RFSTDTC, plus 1 if the date is on or after RFSTDTC.
  severity: high
  models: [SDTM, SEND]
  checks:
    - require: --DY = study_day(--DTC, DM.RFSTDTC)
      cause: --DTC
      message: --DY is not the study day of --DTC
      ids: [SD1086, CORE-000529, CORE-000436]
    - require: --STDY = study_day(--STDTC, DM.RFSTDTC)
      cause: --STDTC
      message: --STDY is not the study day of --STDTC
      ids: [SD1090, CORE-000552]
    - require: --ENDY = study_day(--ENDTC, DM.RFSTDTC)
      cause: --ENDTC
      message: --ENDY is not the study day of --ENDTC
      ids: [SD1094, CORE-000553]
    - require: "*DY != 0 and *DY = int(*DY)"
      not_variables: ["*NOMDY", "*RPDY", "*RPSTDY", "*RPENDY", "RPPL*"]
      message: "*DY is 0 or is not a whole number"
      ids: [SD0038, CORE-000558]

- id: Q-STUDY-DAY-FILLED
  name: A study day is given exactly where it can be counted
  problem: "{n} study day [variable is|variables are] blank or filled in the wrong records"
  meaning: A study day is blank although its date and RFSTDTC are complete, or is filled although one of them is partial or missing. Nothing may be imputed in SDTM or SEND.
  fix: Derive the day where both dates have a year, a month and a day. Leave it blank elsewhere.
  severity: medium
  models: [SDTM, SEND]
  checks:
    - when: length(--DTC) >= 10 and length(DM.RFSTDTC) >= 10
      require: present(--DY) or missing(study_day(--DTC, DM.RFSTDTC))
      message: --DY is blank although --DTC and RFSTDTC are complete dates
      ids: [SD1084, CORE-000853]
    - when: length(--STDTC) >= 10 and length(DM.RFSTDTC) >= 10
      require: present(--STDY) or missing(study_day(--STDTC, DM.RFSTDTC))
      message: --STDY is blank although --STDTC and RFSTDTC are complete dates
      ids: SD1088
    - when: length(--ENDTC) >= 10 and length(DM.RFSTDTC) >= 10
      require: present(--ENDY) or missing(study_day(--ENDTC, DM.RFSTDTC))
      message: --ENDY is blank although --ENDTC and RFSTDTC are complete dates
      ids: SD1092
    # SEND may give a day in place of a date.
    - models: SDTM
      when: present(--DY)
      require: length(--DTC) >= 10 and length(DM.RFSTDTC) >= 10
      variable: --DY
      message: --DY is filled although --DTC or RFSTDTC is not a complete date
      ids: [SD1085, CORE-000354]
    - models: SDTM
      when: present(--STDY)
      require: length(--STDTC) >= 10 and length(DM.RFSTDTC) >= 10
      variable: --STDY
      message: --STDY is filled although --STDTC or RFSTDTC is not a complete date
      ids: [SD1089, CORE-000138]
    - models: SDTM
      when: present(--ENDY)
      require: length(--ENDTC) >= 10 and length(DM.RFSTDTC) >= 10
      variable: --ENDY
      message: --ENDY is filled although --ENDTC or RFSTDTC is not a complete date
      ids: [SD1093, CORE-000139]

- id: Q-NO-START
  name: Records say when they started
  problem: "{n} [dataset has|datasets have] records with no start"
  meaning: Something that took place has no start date, no study day and no start relative to a reference. A reviewer cannot place it in the study.
  fix: Give as much of the date as is known. Otherwise say by --STRF or --STRTPT that it was before the study, or explain why it was not collected.
  severity: medium
  models: [SDTM, SEND]
  optional: [--STRF, --STRTPT, --STDY, --OCCUR, --STAT, --ENDTC, --ENRF, --ENRTPT, --DY, --DTC]
  checks:
    - datasets: [Events, Interventions]
      when: present(--ENDTC) or present(--ENRF) or present(--ENRTPT)
      require: present(--STDTC) or present(--STRF) or present(--STRTPT) or present(--STDY)
      warning: true
      severity: low
      message: there is an end but no start in any form
      ids: [SD0031, SD0022, CORE-000892]
    - datasets: [Events, Interventions]
      models: SDTM
      when: --OCCUR != 'N' and missing(--STAT) and missing(--ENDTC) and missing(--ENRF) and missing(--ENRTPT)
      require: present(--STDTC) or present(--STRF) or present(--STRTPT) or present(--STDY)
      warning: true
      severity: low
      message: there is no start and no end in any form
      ids: SD0022
    - datasets: [AE, DS, EX, SE, SV]
      when: --OCCUR != 'N' and missing(--STAT)
      require: present(--STDTC) or present(--STDY) or present(--DTC) or present(--STRF) or present(--STRTPT)
      message: there is no start date, study day or date of collection
      ids: [SD1118, CORE-000385]
    - datasets: [BG, BW, CL, CV, EG, FW, LB, PC, PM, RE, VS]
      models: SEND
      optional: [--DY, --STAT]
      when: missing(--STAT)
      require: present(--DTC) or present(--DY)
      message: --DTC and --DY are both blank
      ids: [SE0009, CORE-000476]

- id: Q-NO-END
  name: Records say when they ended
  problem: "{n} [dataset has|datasets have] records with no end"
  meaning: An event or a treatment has no end date and no duration, and is not marked as ongoing. A reviewer cannot tell whether it went on or the date was lost.
  fix: Give the end date, or mark the record as ongoing in --ENRF or --ENRTPT.
  severity: low
  warning: true
  datasets: [Events, Interventions]
  not_datasets: [DS, DV]
  models: SDTM
  optional: [--ENRF, --ENRTPT, --DUR, --OCCUR, --STAT]
  when: --OCCUR != 'N' and missing(--STAT)
  require: present(--ENDTC) or present(--ENRF) or present(--ENRTPT) or present(--DUR)
  message: there is no end in any form
  ids: SD0021

- id: Q-RELATIVE-TIMING
  name: Relative timing has its reference
  problem: "{n} relative timing [variable has|variables have] no meaning in some records"
  meaning: A start or an end is given relative to a reference that the record or the subject does not have, or for something that did not occur.
  fix: Give the reference with the relative timing, such as --ENTPT with --ENRTPT, or leave both blank.
  severity: medium
  models: [SDTM, SEND]
  checks:
    - when: present(--STRTPT)
      require: present(--STTPT)
      message: --STRTPT is filled but --STTPT is blank
      ids: [SD0049, CORE-000257]
    - when: present(--STTPT)
      require: present(--STRTPT)
      severity: low
      message: --STTPT is filled but --STRTPT is blank
      ids: [SD1292, CORE-000085]
    - when: present(--ENRTPT)
      require: present(--ENTPT)
      message: --ENRTPT is filled but --ENTPT is blank
      ids: [SD0050, CORE-000265]
    - when: present(--ENTPT)
      require: present(--ENRTPT)
      severity: low
      message: --ENTPT is filled but --ENRTPT is blank
      ids: [SD1291, CORE-000106]
    - when: present(--STRF)
      require: present(DM.RFSTDTC)
      message: --STRF is filled but the subject has no RFSTDTC
      ids: CORE-000262
    - when: present(--ENRF)
      require: present(DM.RFENDTC)
      message: --ENRF is filled but the subject has no RFENDTC
      ids: CORE-000177
    - when: --ENRTPT = 'ONGOING'
      require: not before(--ENDTC, --ENTPT)
      message: the record is ONGOING at the date in --ENTPT, but ended before it
    - when: --OCCUR = 'N'
      require: missing(--STRF)
      message: --STRF is filled although --OCCUR is N
      ids: CORE-000240
    - when: --OCCUR = 'N'
      require: missing(--ENRF)
      message: --ENRF is filled although --OCCUR is N
      ids: CORE-000241
    - when: present(--STRTPT)
      require: --STRTPT in ('BEFORE', 'COINCIDENT', 'AFTER', 'UNKNOWN', 'U')
      message: --STRTPT is not BEFORE, COINCIDENT, AFTER or UNKNOWN
      ids: CORE-000710
    - when: present(--ENRTPT)
      require: --ENRTPT in ('BEFORE', 'COINCIDENT', 'ONGOING', 'AFTER', 'UNKNOWN', 'U')
      message: --ENRTPT is not BEFORE, COINCIDENT, ONGOING, AFTER or UNKNOWN
      ids: CORE-000572

- id: Q-TIME-POINT
  name: Time points are described in full
  problem: "{n} time point [variable is|variables are] blank where a related variable is filled"
  meaning: A planned time point lacks its name, its number or the reference from which it is counted, so records cannot be sorted or grouped by it.
  fix: Give --TPT and --TPTNUM together, and give --TPTREF wherever there is an elapsed time, an interval or a reference date.
  severity: medium
  models: [SDTM, SEND]
  checks:
    - when: present(--TPTNUM)
      require: present(--TPT)
      message: --TPTNUM is filled but --TPT is blank
      ids: SD0032
    - when: present(--TPT)
      require: present(--TPTNUM)
      message: --TPT is filled but --TPTNUM is blank
      ids: [SD0033, CORE-000442]
    - when: present(--ELTM)
      require: present(--TPTREF)
      message: --ELTM is filled but --TPTREF is blank
      ids: [SD0034, CORE-000028, CORE-000393, CORE-000865]
    - when: present(--RFTDTC)
      require: present(--TPTREF)
      message: --RFTDTC is filled but --TPTREF is blank
      ids: CORE-000248
    - when: present(--STINT) or present(--ENINT)
      optional: [--STINT, --ENINT]
      require: present(--TPTREF)
      message: an assessment interval is given but --TPTREF is blank
      ids: [CORE-000478, CORE-000616, CORE-000642]
    - models: SEND
      when: present(--STINT) or present(--ENINT)
      require: present(--STINT) and present(--ENINT)
      message: only one of --STINT and --ENINT is filled
      ids: CORE-000465

- id: Q-TIME-POINT-SAME
  name: A time point means the same in every record
  problem: "{n} time point [variable differs|variables differ] between records that should agree"
  meaning: Within a visit and a reference, a time point has several names, numbers or elapsed times. A summary by time point would split it or mix it with another.
  fix: Give each time point one name, one number and one elapsed time.
  severity: medium
  models: [SDTM, SEND]
  checks:
    - one_to_one: [--TPTNUM, --TPT]
      within: [VISITNUM, --TPTREF]
      ids: [SD1126, SD1127, CORE-000141, CORE-000651, CORE-000654, CORE-000685, CORE-000686, CORE-000689]
    - one_value: --ELTM
      per: [--TPT, --TPTNUM]
      within: [VISITNUM, --TPTREF]
      ids: [SD1125, CORE-000142]
    - one_value: --TPT
      per: [USUBJID, --DTC]
      within: [--CAT, --SCAT, --SPEC, --TPTREF]
      models: SDTM
      when: length(--DTC) > 10
      warning: true
      severity: low
      message: --TPT differs from that of the subject's other records with the same date and time
      ids: SD2239
    - one_value: --STTPT
      per: [USUBJID, --STDTC]
      warning: true
      severity: low
      ids: SD2238

- id: Q-VISIT-ORDER
  name: Visits and elements follow one another in time
  problem: "{n} [date is|dates are] inconsistent with the previous visit or element"
  meaning: A planned visit is dated before the visit with the next lower number, or an element does not start when the one before it ends. Often the year or the month was mistyped.
  fix: Correct the date or the visit. In SE, end each element at the start of the next.
  severity: medium
  models: [SDTM, SEND]
  within: USUBJID
  checks:
    - datasets: SV
      optional: [SVUPDES, SVOCCUR]
      when: present(SVSTDTC) and missing(SVUPDES) and SVOCCUR != 'N' and not matches(upcase(VISIT), '.*(UNS|UNPL|EARLY|DISCON|TERMIN|END OF|EOT|EOS|FOLLOW|RETRIEV).*') and VISITNUM = int(VISITNUM)
      order: VISITNUM
      require: not before(SVSTDTC, PREVIOUS.SVSTDTC)
      warning: true
      message: a planned visit is dated before the visit with the next lower number
    - datasets: SE
      order: [SESTDTC, SESEQ]
      require: not (before(SESTDTC, PREVIOUS.SEENDTC) or before(PREVIOUS.SEENDTC, SESTDTC))
      message: the element does not start when the one before it ends
      ids: CORE-000352
    - datasets: SE
      order: [SESTDTC, SESEQ]
      require: present(PREVIOUS.SEENDTC)
      variable: SEENDTC
      message: the element before this one has no SEENDTC
      ids: CORE-000527
    - datasets: [SE, SJ]
      when: present(--STDTC)
      order: --SEQ
      require: not before(--STDTC, PREVIOUS.--STDTC)
      variable: --SEQ
      severity: low
      message: --SEQ is not in the order of --STDTC

- id: Q-VISIT-DATE
  name: Measurements are dated near their visit
  problem: "{n} [date is|dates are] far from the visit in SV"
  meaning: A measurement is dated more than 30 days before its visit began or after it ended. The date or the visit is probably mistyped, and the result may be analysed at the wrong time.
  fix: Correct the date or the visit.
  severity: medium
  warning: true
  datasets: [EG, LB, PE, QS, VS]
  models: SDTM
  using: {VISIT: {dataset: SV, match: [VISITNUM, USUBJID]}}
  # Nearly all records are on the day of the visit, which is quicker to see.
  require: ifelse(contains(--DTC, VISIT.SVSTDTC), TRUE, study_day(--DTC, VISIT.SVSTDTC) > -31 and study_day(--DTC, VISIT.SVENDTC) < 32)
  message: --DTC is more than 30 days from the dates of the visit in SV

- id: Q-EPOCH-DATE
  name: Events start in the epoch that they name
  problem: "{n} [dataset has|datasets have] events that start after their epoch ended"
  meaning: By SE, the subject had left the record's epoch and was in a later one when the event started. A table by epoch counts the event in the wrong period.
  fix: Derive EPOCH again from the start date and SE.
  severity: medium
  datasets: [AE, CE, DV]
  models: SDTM
  using: {OWN: {dataset: SE, match: [USUBJID, EPOCH], take: max}, LAST: {dataset: SE, take: max}}
  when: present(EPOCH)
  require: not (before(OWN.SEENDTC, --STDTC) and before(--STDTC, LAST.SEENDTC))
  variable: EPOCH
  cause: --STDTC
  message: --STDTC is in a later epoch of SE than EPOCH

- id: Q-HISTORY-DATES
  name: Medical history lies before the study
  problem: "{n} medical history [date is|dates are] after the reference start"
  meaning: A condition in MH starts after RFSTDTC. It may be an adverse event that safety tables leave out.
  fix: Correct the date, or record the condition in AE.
  severity: medium
  warning: true
  datasets: MH
  require: not before(DM.RFSTDTC, MHSTDTC)
  message: MHSTDTC is after RFSTDTC
  ids: CORE-000236
