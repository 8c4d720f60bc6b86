# A subject's course through the study
# A subject's course through the study: arms, consent, exposure, adverse events, disposition and death.

- id: Q-SERIOUS
  name: Seriousness agrees with its criteria
  problem: AESER disagrees with the criteria of seriousness
  meaning: An event meets a criterion of seriousness, such as a stay in hospital, but AESER is not Y, so it is missing from the tables of serious events. Or the event is serious and meets no criterion.
  fix: Reconcile AESER and the criteria with the safety database.
  severity: high
  datasets: AE
  optional: [AESCAN, AESCONG, AESDISAB, AESDTH, AESHOSP, AESLIFE, AESMIE, AESOD, AESINTV, AEOUT]
  checks:
    - when: AESCAN = 'Y' or AESCONG = 'Y' or AESDISAB = 'Y' or AESDTH = 'Y' or AESHOSP = 'Y' or AESLIFE = 'Y' or AESMIE = 'Y' or AESINTV = 'Y' or AEOUT = 'FATAL'
      require: AESER = 'Y'
      message: a criterion of seriousness is met but AESER is not Y
      ids: [SD1132, CORE-000022]
    - when: AESOD = 'Y'
      require: AESER = 'Y'
      warning: true
      severity: medium
      message: the event came with an overdose but AESER is not Y
      ids: [SD1062, CORE-000022]
    - when: AESER = 'Y'
      require: AESCAN = 'Y' or AESCONG = 'Y' or AESDISAB = 'Y' or AESDTH = 'Y' or AESHOSP = 'Y' or AESLIFE = 'Y' or AESMIE = 'Y' or AESINTV = 'Y' or AESOD = 'Y'
      variable: AESER
      severity: medium
      message: AESER is Y but no criterion of seriousness is Y
      ids: [SD0009, CORE-000266]

- id: Q-FATAL
  name: A fatal event is fatal in every variable
  problem: The variables of a fatal adverse event disagree
  meaning: The outcome, the criterion AESDTH and the grade do not agree on whether the event was fatal, so the count of fatal events depends on which is used.
  fix: Give a fatal event the outcome FATAL, AESDTH of Y and, where grades are used, grade 5.
  severity: high
  datasets: AE
  checks:
    - when: AEOUT = 'FATAL'
      require: AESDTH = 'Y'
      message: AEOUT is FATAL but AESDTH is not Y
      ids: SD0090
    - when: AESDTH = 'Y'
      require: AEOUT = 'FATAL'
      message: AESDTH is Y but AEOUT is not FATAL
      ids: SD0091
    - when: text(AETOXGR) = '5'
      require: AEOUT = 'FATAL'
      message: AETOXGR is 5 but AEOUT is not FATAL

- id: Q-OUTCOME-END
  name: An event's outcome agrees with its end
  problem: The outcome of adverse events disagrees with their end dates
  meaning: An event that has not resolved has an end date, or one that has resolved has none. Its duration cannot be trusted.
  fix: Correct the outcome or the end date. Explain a convention, such as ending a record when its severity changes.
  severity: medium
  datasets: AE
  checks:
    - when: AEOUT = 'NOT RECOVERED/NOT RESOLVED'
      require: missing(AEENDTC)
      message: AEOUT is NOT RECOVERED/NOT RESOLVED but AEENDTC is filled
      ids: [SD1332, CORE-000657]
    - when: startswith(AEOUT, 'RECOVERED/RESOLVED')
      optional: AEDUR
      require: present(AEENDTC) or present(AEDUR)
      message: the event has resolved but AEENDTC is blank
      ids: [SD1333, CORE-000659]

- id: Q-UNCODED
  name: Reported terms are coded
  problem: "{n} [dataset has|datasets have] reported terms that are not coded"
  meaning: A reported term has no dictionary term, so the record is missing from tables by preferred term. Outside AE the finding is only a warning, because not every term must be coded.
  fix: Code the term, or explain why it cannot be coded.
  severity: high
  models: SDTM
  checks:
    - datasets: AE
      when: present(AETERM)
      require: present(AEDECOD)
      message: AETERM is filled but AEDECOD is blank
    - datasets: AE
      when: present(AEDECOD)
      require: present(AEBODSYS)
      severity: medium
      message: AEDECOD is filled but AEBODSYS is blank
    - datasets: MH
      optional: MHPRESP
      when: present(MHTERM) and MHPRESP != 'Y'
      require: present(MHDECOD)
      warning: true
      severity: low
      message: MHTERM is filled but MHDECOD is blank
    - datasets: CM
      optional: CMPRESP
      when: present(CMTRT) and CMPRESP != 'Y'
      require: CMDECOD not in ('', 'UNCODED')
      warning: true
      severity: low
      message: CMTRT is filled but CMDECOD is blank or UNCODED

- id: Q-EMERGENT-FLAG
  name: SUPPAE flags treatment-emergent events
  problem: Adverse events have no treatment-emergent flag in SUPPAE
  meaning: FDA asks for the qualifier AETRTEM, so that its tools can select treatment-emergent events from SDTM.
  fix: Add AETRTEM to SUPPAE, with Y or N for each event.
  severity: low
  warning: true
  datasets: AE
  exists: {dataset: SUPPAE, match: [USUBJID, AESEQ=IDVARVAL], where: QNAM = 'AETRTEM' and IDVAR = 'AESEQ', if_absent: fail}
  message: SUPPAE has no AETRTEM for the event
  ids: [SD1097, SD1321]

- id: Q-DEATH
  name: A death is in DM and DS
  problem: "{n} [variable disagrees|variables disagree] with others about who died"
  meaning: One dataset shows that a subject died and another does not, so the number of deaths depends on where a reviewer counts.
  fix: For each subject who died, set DTHFL to Y, give DTHDTC, and record the death in DS.
  severity: high
  models: SDTM
  cause: DM.DTHFL
  checks:
    - datasets: DM
      when: present(DTHDTC)
      require: DTHFL = 'Y'
      message: DTHDTC is filled but DTHFL is not Y
      ids: [SD2004, CORE-000007]
    - datasets: DM
      when: DTHFL = 'Y'
      require: present(DTHDTC)
      severity: medium
      message: DTHFL is Y but DTHDTC is blank
      ids: [SD2005, CORE-000705]
    - datasets: DM
      when: DTHFL = 'Y'
      exists: {dataset: DS, where: DSDECOD = 'DEATH'}
      variable: DTHFL
      severity: medium
      message: DTHFL is Y but DS has no record of the death
      ids: CORE-000679
    - datasets: DS
      when: DSDECOD = 'DEATH'
      require: DM.DTHFL = 'Y'
      message: DS records a death but DTHFL in DM is not Y
      ids: [SD1256, CORE-000252]
    - datasets: AE
      when: AEOUT = 'FATAL' or AESDTH = 'Y'
      optional: [AEOUT, AESDTH]
      require: DM.DTHFL = 'Y'
      message: the event was fatal but DTHFL in DM is not Y
      ids: [SD1254, SD1255, CORE-000253, CORE-000254]
    - datasets: DD
      require: DM.DTHFL = 'Y'
      message: DD has details of a death but DTHFL in DM is not Y
      ids: [SD1253, CORE-000108]
    - datasets: SS
      when: SSSTRESC = 'DEAD'
      require: DM.DTHFL = 'Y'
      message: the subject's status is DEAD but DTHFL in DM is not Y
      ids: [SD1252, CORE-000008]
    - datasets: SS
      when: SSSTRESC = 'DEAD'
      exists: {dataset: DS, where: DSDECOD = 'DEATH'}
      severity: medium
      message: the subject's status is DEAD but DS has no record of the death
      ids: CORE-000251
    - datasets: CE
      optional: [CEDECOD, CEOCCUR]
      when: (upcase(CETERM) = 'DEATH' or upcase(CEDECOD) = 'DEATH') and CEOCCUR != 'N'
      require: DM.DTHFL = 'Y'
      message: CE records a death but DTHFL in DM is not Y
      ids: CORE-000709

- id: Q-DEATH-DATE
  name: A death has one date
  problem: "{n} [date differs|dates differ] from the date of death in DM"
  meaning: DS or a fatal event gives a date that differs from DTHDTC, so survival times depend on which date is used.
  fix: Reconcile the dates with the record of the death.
  severity: high
  models: SDTM
  cause: DM.DTHDTC
  checks:
    - datasets: DS
      when: DSDECOD = 'DEATH'
      require: not (before(DSSTDTC, DM.DTHDTC) or before(DM.DTHDTC, DSSTDTC))
      message: the death's DSSTDTC is not DTHDTC
      ids: [SD1317, SD1316, CORE-000034, CORE-000913]
    - datasets: AE
      when: AEOUT = 'FATAL'
      require: not (before(AEENDTC, DM.DTHDTC) or before(DM.DTHDTC, AEENDTC))
      severity: medium
      message: a fatal event does not end on DTHDTC
      ids: [SD1347, CORE-000841]
    - datasets: SS
      when: SSSTRESC = 'DEAD'
      require: not before(SSDTC, DM.DTHDTC)
      message: the status DEAD is dated before DTHDTC
      ids: CORE-000259

- id: Q-AFTER-DEATH
  name: Nothing happens to a subject after death
  problem: "{n} [date is|dates are] after the subject's death"
  meaning: A dose, an event, a visit or a measurement is dated after DTHDTC. Either date may be wrong, or the record may be another subject's.
  fix: Correct the date that is wrong. End a treatment no later than the day of death.
  severity: high
  models: SDTM
  cause: DM.DTHDTC
  optional: [--OCCUR, --STAT, --MOOD, SSSTRESC]
  checks:
    - datasets: [Events, Interventions]
      not_datasets: [DS, DV]
      when: --OCCUR != 'N' and --MOOD != 'SCHEDULED'
      require: not before(DM.DTHDTC, --STDTC)
      message: --STDTC is after the subject's death
    - datasets: [EX, EC]
      when: --OCCUR != 'N' and --MOOD != 'SCHEDULED'
      require: not before(DM.DTHDTC, --ENDTC) or before(DM.DTHDTC, --STDTC)
      message: --ENDTC is after the subject's death
    - datasets: [CV, EG, FT, LB, OE, PC, PE, QS, RE, RS, TR, VS]
      when: missing(--STAT)
      require: not before(DM.DTHDTC, --DTC)
      message: --DTC is after the subject's death
    - datasets: SS
      when: SSSTRESC = 'ALIVE'
      require: not before(DM.DTHDTC, SSDTC)
      message: the subject is ALIVE after the date of death
    - datasets: SV
      when: --OCCUR != 'N'
      require: not before(DM.DTHDTC, SVSTDTC)
      warning: true
      severity: medium
      message: SVSTDTC is after the subject's death

- id: Q-AFTER-LEAVING
  name: Records lie within the subject's participation
  problem: "{n} [date is|dates are] after the subject left the study"
  meaning: A record is dated after the subject's last disposition event or after RFPENDTC. For a dose the rule fails. For other records the rule warns, since follow-up can go on.
  fix: Correct the date, add the later disposition event, or derive RFPENDTC again from all the data.
  severity: medium
  warning: true
  models: SDTM
  checks:
    - &left
      datasets: EX
      using: {LAST: {dataset: DS, where: DSCAT = 'DISPOSITION EVENT' or DSDECOD = 'DEATH', take: max}}
      require: not before(substr(LAST.DSSTDTC, 1, 10), EXSTDTC)
      warning: false
      message: the dose starts after the subject's last disposition event
      ids: SD1446
    - <<: *left
      require: not before(substr(LAST.DSSTDTC, 1, 10), EXENDTC) or before(substr(LAST.DSSTDTC, 1, 10), EXSTDTC)
      message: the dose ends after the subject's last disposition event
      ids: SD0082
    - <<: *left
      datasets: AE
      require: not before(substr(LAST.DSSTDTC, 1, 10), AESTDTC)
      warning: true
      message: the event starts after the subject's last disposition event
      ids: [SD0080, CORE-000717]
    - require: not before(DM.RFPENDTC, --STDTC)
      cause: DM.RFPENDTC
      severity: low
      message: --STDTC is after RFPENDTC
      ids: SD1202
    - require: not before(DM.RFPENDTC, --DTC)
      cause: DM.RFPENDTC
      severity: low
      message: --DTC is after RFPENDTC
      ids: [SD1203, CORE-000720]
    - require: not before(DM.RFPENDTC, --ENDTC)
      cause: DM.RFPENDTC
      severity: low
      message: --ENDTC is after RFPENDTC
      ids: [SD1204, CORE-000952]
    - datasets: [BW, CL, CV, EG, LB, RE, VS]
      models: SEND
      using: {LAST: {dataset: DS, take: max}}
      require: not before(substr(LAST.DSSTDTC, 1, 10), --DTC)
      message: --DTC is after the animal's disposition

- id: Q-CONSENT
  name: Consent comes first
  problem: "{n} [date does|dates do] not agree with the date of consent"
  meaning: Treatment, the reference period, a deviation or a disposition event is dated before informed consent, or DM and DS give different dates for the consent.
  fix: Correct the date. Where a subject consented twice, RFICDTC is the first time.
  severity: medium
  models: SDTM
  cause: DM.RFICDTC
  checks:
    - datasets: DM
      require: not before(RFXSTDTC, RFICDTC)
      variable: RFICDTC
      message: the first dose is before RFICDTC
      ids: [SD1335, CORE-000658]
    - datasets: DM
      require: not before(RFSTDTC, RFICDTC)
      variable: RFICDTC
      message: RFSTDTC is before RFICDTC
      ids: [SD1334, CORE-000713]
    - datasets: DM
      using: {FIRST: {dataset: DS, where: DSDECOD = 'INFORMED CONSENT OBTAINED' and present(DSSTDTC), take: min}}
      when: present(RFICDTC)
      require: not (before(RFICDTC, FIRST.DSSTDTC) or before(FIRST.DSSTDTC, RFICDTC))
      message: RFICDTC is not the date of the first consent in DS
      ids: [CORE-000363, CORE-000370]
    - datasets: DS
      when: DSDECOD != 'INFORMED CONSENT OBTAINED'
      require: not before(DSSTDTC, DM.RFICDTC)
      message: DSSTDTC is before RFICDTC
      ids: SD1319
    - datasets: DV
      require: not before(DVSTDTC, DM.RFICDTC)
      warning: true
      message: DVSTDTC is before RFICDTC
      ids: CORE-000086

- id: Q-EXPOSURE-DATES
  name: DM gives the first and last dose of EX
  problem: "{n} exposure [date|dates] in DM [differs|differ] from EX"
  meaning: RFXSTDTC is not the start of the subject's first record in EX, or RFXENDTC is not the end of the last. Time on treatment and treatment-emergent events depend on them.
  fix: Derive both dates again from the EX that is being submitted.
  severity: high
  datasets: DM
  models: [SDTM, SEND]
  checks:
    - using: {FIRST: {dataset: EX, where: present(EXSTDTC), take: min}}
      require: not (before(RFXSTDTC, FIRST.EXSTDTC) or before(FIRST.EXSTDTC, RFXSTDTC))
      message: RFXSTDTC is not the first EXSTDTC
      ids: [SD1205, CORE-000239, CORE-000455]
    - using: {LAST: {dataset: EX, take: max}}
      optional: LAST.EXENDTC
      require: not (before(RFXENDTC, max(LAST.EXSTDTC, LAST.EXENDTC)) or before(max(LAST.EXSTDTC, LAST.EXENDTC), RFXENDTC))
      message: RFXENDTC is not the last date in EX
      ids: [SD1206, SD1207, CORE-000238, CORE-000454]
    - models: SDTM
      when: missing(RFXSTDTC)
      not_exists: {dataset: EX, where: present(EXSTDTC)}
      variable: RFXSTDTC
      severity: medium
      message: the subject has doses in EX but RFXSTDTC is blank
      ids: [SD1343, CORE-000239]
    - models: SDTM
      when: missing(RFXENDTC)
      not_exists: {dataset: EX, where: present(EXSTDTC)}
      variable: RFXENDTC
      severity: medium
      message: the subject has doses in EX but RFXENDTC is blank
      ids: [SD1209, CORE-000238]

- id: Q-EXPOSURE-OVERLAP
  name: Periods of one treatment do not overlap
  problem: Periods of exposure to the same treatment overlap
  meaning: A record starts before the subject's previous record of the same treatment has ended, so days and doses are counted twice.
  fix: End each period of constant dosing before the next one starts.
  severity: medium
  warning: true
  datasets: EX
  models: SDTM
  order: [EXSTDTC, EXENDTC]
  within: [USUBJID, EXTRT, EXCAT, EXROUTE, EXDOSFRM, EXLOC, EXLAT, EXTPT, FOCID, SPDEVID]
  require: not before(EXSTDTC, PREVIOUS.EXENDTC)
  message: EXSTDTC is before the end of the previous record of that treatment

- id: Q-REFERENCE-DATES
  name: Reference dates are filled for the right subjects
  problem: "{n} [date|dates] in DM [is|are] blank or filled for the wrong subjects"
  meaning: A subject who was treated lacks a reference date, from which study days are counted, or a subject who never entered the study has one.
  fix: Give RFSTDTC and RFENDTC for each treated subject, and RFICDTC for everyone. Leave the first two blank for a screen failure.
  severity: medium
  datasets: DM
  models: SDTM
  optional: [ACTARMCD, ACTARM, ARMNRS]
  checks:
    - when: &treated upcase(ARMCD) not in ('SCRNFAIL', 'NOTASSGN', '') and upcase(ACTARMCD) not in ('SCRNFAIL', 'NOTASSGN', 'NOTTRT') and ARMNRS in ('', 'UNPLANNED TREATMENT')
      require: present(RFSTDTC)
      message: the subject was assigned and treated but RFSTDTC is blank
      ids: [SD0087, SD1213, SD1342, CORE-000380]
    - when: *treated
      require: present(RFENDTC)
      message: the subject was assigned and treated but RFENDTC is blank
      ids: [SD0088, CORE-000191, CORE-000378]
    - when: &untreated upcase(ACTARM) in ('SCREEN FAILURE', 'NOT ASSIGNED', 'NOT TREATED') or ARMNRS not in ('', 'UNPLANNED TREATMENT')
      require: missing(RFSTDTC)
      warning: true
      severity: low
      message: the subject was not treated but RFSTDTC is filled
      ids: [CORE-000379, CORE-000758]
    - when: *untreated
      require: missing(RFENDTC)
      warning: true
      severity: low
      message: the subject was not treated but RFENDTC is filled
      ids: [CORE-000192, CORE-000369]
    - needs_values: RFICDTC
      require: present(RFICDTC)
      message: RFICDTC is blank
      ids: SD1210

- id: Q-AGE
  name: Age agrees with the date of birth
  problem: "{n} [variable disagrees|variables disagree] with the subject's birth"
  meaning: A subject was born after the study began, has no age, or has an age that is more than two years from what BRTHDTC and RFSTDTC give. The margin allows for an age at screening.
  fix: Correct the date of birth or the age.
  severity: medium
  datasets: DM
  checks:
    - require: not before(RFSTDTC, BRTHDTC)
      models: SDTM
      variable: BRTHDTC
      message: BRTHDTC is after RFSTDTC
    - when: AGEU = 'YEARS' and 0 <= AGE and AGE not in (89, 90)
      require: abs(AGE - (number(substr(RFSTDTC, 1, 4)) - number(substr(BRTHDTC, 1, 4)) - 0.5)) <= 2.5
      cause: BRTHDTC
      message: AGE is more than two years from the age at RFSTDTC
    - models: SDTM
      optional: [AGETXT, ARMNRS]
      when: upcase(ARMCD) not in ('SCRNFAIL', 'NOTASSGN') and ARMNRS not in ('SCREEN FAILURE', 'NOT ASSIGNED')
      require: present(AGE) or present(AGETXT)
      message: AGE is blank for a subject who entered the study
      ids: CORE-001043
    - models: SEND
      optional: [AGE, AGETXT, BRTHDTC]
      require: present(AGE) or present(AGETXT) or present(BRTHDTC)
      message: AGE, AGETXT and BRTHDTC are all blank
    - models: SEND
      when: present(AGETXT)
      require: missing(AGE)
      severity: low
      message: AGE and AGETXT are both filled

- id: Q-UNASSIGNED-ARM
  name: Subjects without an arm are coded as the guide asks
  problem: "{n} arm [variable is|variables are] not filled as the guide's version asks"
  meaning: Up to SDTMIG 3.2, a subject without an arm has a code such as SCRNFAIL. From 3.3 the arm is blank and ARMNRS gives the reason. Review tools leave subjects out by these values.
  fix: Follow the convention of the study's version of the guide, in all four arm variables.
  severity: medium
  datasets: DM
  models: SDTM
  since: SDTMIG 3.3
  optional: ARMNRS
  checks:
    - &older
      since: ""
      until: SDTMIG 3.2
      when: upcase(ARMCD) = 'SCRNFAIL' or upcase(ARM) = 'SCREEN FAILURE'
      require: ARMCD = 'SCRNFAIL' and ARM = 'Screen Failure'
      message: a screen failure does not have ARMCD of SCRNFAIL and ARM of Screen Failure
      ids: SD0011
    - <<: *older
      when: upcase(ARMCD) = 'NOTASSGN' or upcase(ARM) = 'NOT ASSIGNED'
      require: ARMCD = 'NOTASSGN' and ARM = 'Not Assigned'
      message: an unassigned subject does not have ARMCD of NOTASSGN and ARM of Not Assigned
      ids: SD0053
    - <<: *older
      when: ARMCD in ('SCRNFAIL', 'NOTASSGN') or ACTARMCD in ('SCRNFAIL', 'NOTASSGN')
      require: ACTARMCD = ARMCD
      message: only one of ARMCD and ACTARMCD says that the subject has no arm
      ids: CORE-000377
    - <<: *older
      when: ARM in ('Screen Failure', 'Not Assigned') or ACTARM in ('Screen Failure', 'Not Assigned')
      require: ACTARM = ARM
      cause: ACTARMCD
      message: only one of ARM and ACTARM says that the subject has no arm
      ids: CORE-000530
    - require: upcase(ARM) not in ('SCREEN FAILURE', 'NOT ASSIGNED', 'NOT TREATED', 'UNPLANNED TREATMENT') and upcase(ARMCD) not in ('SCRNFAIL', 'NOTASSGN')
      message: the arm holds a reason, which belongs in ARMNRS
      ids: [SD1364, CORE-000115]
    - when: missing(ARMCD) or missing(ARM) or missing(ACTARMCD) or missing(ACTARM)
      require: present(ARMNRS)
      message: an arm variable is blank but ARMNRS gives no reason
      ids: [SD1358, SD1359, SD1362, CORE-000045, CORE-000046, CORE-000223, CORE-000224]
    - when: present(ARMCD) and present(ACTARMCD)
      require: missing(ARMNRS)
      message: ARMNRS is filled although the subject has both arms
      ids: [SD1363, CORE-000121]
    - when: present(ARM)
      require: present(ARMCD)
      message: ARM is filled but ARMCD is blank
      ids: [SD1360, CORE-000119]
    - when: present(ACTARM)
      require: present(ACTARMCD)
      message: ACTARM is filled but ACTARMCD is blank
      ids: [SD1361, CORE-000120]

- id: Q-ACTUAL-ARM
  name: Subjects had the arm that was planned
  problem: Some subjects' actual arm is not their planned arm
  meaning: ACTARM differs from ARM. This is only a note. Such subjects are analysed in one group for efficacy and in another for safety, and a reviewer will ask why.
  fix: Check the arms, and list these subjects in the reviewer's guide.
  severity: low
  warning: true
  datasets: DM
  when: present(ARMCD) and present(ACTARMCD)
  require: ACTARMCD = ARMCD and ACTARM = ARM
  message: the actual arm is not the planned arm
  ids: [SD2236, SD2237, CORE-000655, CORE-000656]

- id: Q-PLACEBO-ARM
  name: Subjects in the placebo arm had placebo
  problem: Subjects whose actual arm is placebo had only active doses
  meaning: ACTARM is placebo, but each of the subject's records in EX has a dose above zero of another treatment. The arms may be swapped, and safety tables would count the subject in the wrong group.
  fix: Check ACTARM against the randomization and the kits that were given. If EX leaves out the placebo, add those records.
  severity: high
  datasets: DM
  models: SDTM
  using: {LEAST: {dataset: EX, take: min}}
  when: upcase(ACTARM) = 'PLACEBO' and LEAST.EXDOSE > 0
  exists: {dataset: EX, where: "matches(upcase(EXTRT), '.*(PLACEBO|PBO|VEHICLE|SALINE|SHAM|DUMMY).*') or missing(EXDOSE)"}
  variable: ACTARM
  cause: ACTARMCD
  message: ACTARM is placebo but EX has only active doses for the subject

- id: Q-SUBJECT-RECORDS
  name: Subjects have their disposition, consent and exposure records
  problem: "{n} [dataset has|datasets have] missing or unexpected records for the subject's arm"
  meaning: A subject with an arm has no record in DS or EX, or a subject who was not treated has a dose. The populations and the disposition table would be wrong.
  fix: Add the missing records, or correct the subject's arms in DM.
  severity: medium
  datasets: DM
  models: [SDTM, SEND]
  optional: [ACTARMCD, ARMNRS]
  checks:
    - when: upcase(coalesce(ACTARMCD, ARMCD)) not in ('SCRNFAIL', 'NOTASSGN', '')
      exists: DS
      cause: DS.USUBJID
      message: the subject has an arm but no record in DS
      ids: [SD0069, SD1374, CORE-000296, CORE-000515]
    - models: SDTM
      when: present(RFXSTDTC) and present(RFPENDTC)
      exists: {dataset: DS, where: "DSCAT in ('DISPOSITION EVENT', '')"}
      variable: USUBJID
      cause: DS.USUBJID
      message: the treated subject's participation has ended but DS has no disposition event
    - when: *treated
      exists: EX
      cause: EX.USUBJID
      message: the subject has an arm, and is not marked as untreated, but has no record in EX
      ids: [SD0070, CORE-000366, CORE-000790, CORE-000885, CORE-000886, CORE-001064]
    - models: SDTM
      exists: {dataset: DS, where: "contains(upcase(DSDECOD), 'INFORMED CONSENT')"}
      cause: DS.DSDECOD
      warning: true
      severity: low
      message: DS has no record of the subject's informed consent
      ids: SD1240
    - datasets: EX
      models: SDTM
      optional: [EPOCH, DM.ACTARMCD, DM.ARMNRS]
      when: not matches(upcase(EPOCH), '.*(RUN.IN|SCREENING).*')
      require: upcase(DM.ARMCD) not in ('SCRNFAIL', 'NOTASSGN', '') and DM.ACTARMCD != 'NOTTRT' and DM.ARMNRS != 'ASSIGNED, NOT TREATED' or DM.ARMNRS = 'UNPLANNED TREATMENT'
      variable: USUBJID
      severity: high
      message: DM says that the subject has no arm or was not treated
      ids: [SD0079, SD1340, CORE-000927]

- id: Q-DISPOSITION
  name: A subject leaves each epoch once
  problem: "{n} disposition [variable is|variables are] repeated or contradictory"
  meaning: A subject has several disposition events for the same epoch and subcategory, or a term that disagrees with its standard term. The disposition table would count the subject twice or wrongly.
  fix: Keep the primary reason in DS, and put further reasons in SUPPDS. Use DSSCAT to separate the end of treatment from the end of participation.
  severity: medium
  datasets: DS
  checks:
    - when: DSCAT = 'DISPOSITION EVENT'
      unique: [USUBJID, EPOCH]
      within: DSSCAT
      variable: DSDECOD
      message: the subject has an earlier disposition event in the same epoch
      ids: [SD1290, SD1367, CORE-000213, CORE-000214, CORE-000215, CORE-000586]
    - models: SEND
      unique: USUBJID
      message: the animal has an earlier disposition record
    - when: upcase(DSTERM) = 'COMPLETED'
      models: SDTM
      require: DSDECOD = 'COMPLETED'
      message: DSTERM is COMPLETED but DSDECOD is not
      ids: CORE-000033

- id: Q-WITHDRAWAL
  name: A withdrawal for an adverse event is in both AE and DS
  problem: AE and DS disagree about withdrawals for adverse events
  meaning: An event led to the withdrawal of the drug but DS shows no early end, or DS gives an adverse event as the reason and AE has none. The two tables of withdrawals would differ.
  fix: Reconcile the action taken with the reason for stopping.
  severity: medium
  warning: true
  models: SDTM
  checks:
    - datasets: AE
      when: AEACN = 'DRUG WITHDRAWN'
      exists: {dataset: DS, where: "DSCAT = 'DISPOSITION EVENT' and not startswith(DSDECOD, 'COMPLETED')"}
      variable: AEACN
      message: the drug was withdrawn but DS shows no early end for the subject
    - datasets: DS
      when: DSDECOD = 'ADVERSE EVENT'
      exists: AE
      variable: DSDECOD
      message: the subject stopped for an adverse event but has no record in AE

- id: Q-VITAL-SIGNS
  name: Vital signs are possible
  problem: Some vital signs are not possible in a living subject
  meaning: Systolic pressure is not above diastolic pressure at the same measurement, or a result is far outside what a person can have. Values may be swapped, mistyped or in another unit.
  fix: Query the site, and check the conversion of units.
  severity: medium
  datasets: VS
  models: SDTM
  checks:
    - when: VSTESTCD = 'SYSBP'
      using: {DIASTOLIC: {where: VSTESTCD = 'DIABP', within: [VISITNUM, VSDTC, VSTPT, VSPOS, VSLOC, VSLAT, VSREPNUM, VSSTRESU]}}
      require: VSSTRESN > DIASTOLIC.VSSTRESN
      message: the systolic pressure is not above the diastolic pressure
    - when: VSSTRESU in ('mmHg', 'beats/min', 'BEATS/MIN', 'C', 'cm', 'kg') and VSTESTCD in ('SYSBP', 'DIABP', 'PULSE', 'HR', 'TEMP', 'HEIGHT', 'WEIGHT')
      require: ifelse(VSTESTCD = 'TEMP', 25 <= VSSTRESN <= 45, ifelse(VSTESTCD = 'WEIGHT', 0.2 <= VSSTRESN <= 450, 15 <= VSSTRESN <= 300))
      variable: VSSTRESN
      warning: true
      message: VSSTRESN is far outside what a person can have
