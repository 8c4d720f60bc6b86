# Between records, and against the trial design
# What must hold between the records of one SDTM or SEND dataset, and between the data and the trial design.

- id: Q-CODE-NAME
  name: Each code has one name, and each name one code
  problem: "{n} [name is|names are] not one to one with [its code|their codes]"
  meaning: A code has several names, or a name several codes. A summary by code then has different rows from a summary by name. The records listed are those that differ from the commonest pair.
  fix: Use one spelling for each code, and give different things different codes.
  severity: medium
  models: [SDTM, SEND]
  checks:
    - {one_to_one: [--TESTCD, --TEST], ids: [SD0040, SD1043, CORE-000303]}
    - {one_to_one: [QNAM, QLABEL], ids: [SD0046, SD1130, CORE-000302]}
    - one_to_one: [VISITNUM, VISIT]
      when: not matches(upcase(VISIT), '.*(UNSCH|UNPLAN).*')
      ids: [SD0051, SD0052, CORE-000361]
    - {one_to_one: [ARMCD, ARM], ids: [SD1033, SD1034, CORE-000318]}
    - {one_to_one: [ACTARMCD, ACTARM], ids: [SD1133, SD1134, CORE-000791]}
    - {one_to_one: [--PARMCD, --PARM], ids: [SD1069, SD1070, CORE-000179]}
    - {one_to_one: [ETCD, ELEMENT], when: ETCD != 'UNPLAN', ids: [SD1027, SD1050, CORE-000132]}
    - {one_to_one: [SETCD, SET], ids: CORE-000451}
    - {one_to_one: [INVID, INVNAM], ids: CORE-000729}
    - {one_to_one: [IETESTCD, IETEST], datasets: TI, within: TIVERS, ids: CORE-000743}
    - {one_to_one: [TSVALCD, TSVAL], within: [TSPARMCD, TSVCDREF], ids: SD1278}
    - {one_to_one: [--BDSYCD, --BODSYS], ids: [SD1242, SD1243, CORE-000184]}
    - {one_to_one: [--SOCCD, --SOC], ids: CORE-000716}
    - {one_to_one: [--HLGTCD, --HLGT], ids: CORE-000719}
    - {one_to_one: [--HLTCD, --HLT], ids: CORE-000723}
    - {one_to_one: [--PTCD, --DECOD], ids: CORE-000268}
    - {one_to_one: [--LLTCD, --LLT], ids: CORE-000706}
    - {one_value: --CLAS, per: --CLASCD}

- id: Q-STANDARD-UNIT
  name: A test has one standard unit
  problem: "{n} [dataset has|datasets have] a test in several standard units"
  meaning: Results of the same test, specimen and method are in different standard units, so their mean or their change is wrong.
  fix: Convert each test's results to one unit.
  severity: high
  datasets: Findings
  one_value: --STRESU
  per: --TESTCD
  within: [--OBJ, --TSTDTL, --CAT, --SCAT, --SPEC, --METHOD, --RESSCL, --RESTYP, --BDAGNT]
  ids: [SD0007, CORE-000699, CORE-000612]

- id: Q-CODING-SAME
  name: A reported term is coded in one way
  problem: "{n} coded [variable differs|variables differ] for the same term"
  meaning: The same reported term has several preferred terms, or a preferred term several body systems, so its events are split over several rows of a table.
  fix: Code the whole dataset again with one version of the dictionary.
  severity: medium
  datasets: [AE, MH, CE]
  per: --TERM
  within: --MODIFY
  checks:
    - {one_value: --DECOD, ids: SD1440}
    - {one_value: --LLT, warning: true, severity: low, ids: SD1441}
    - {one_value: --HLT, per: --DECOD, within: [], ids: SD1442}
    - {one_value: --BODSYS, per: --DECOD, within: [], ids: SD1443}
    - {one_value: --SOC, per: --DECOD, within: [], ids: SD1444}

- id: Q-REPEATED
  name: An observation is recorded once
  problem: "{n} [dataset has|datasets have] observations that are recorded twice"
  meaning: Records agree in subject, topic, qualifiers and timing, whatever keys the define declares. They would be counted twice, or a reviewer cannot tell which result to use.
  fix: Remove true duplicates. Otherwise add the variable that tells the records apart, such as a time, a time point or --REPNUM.
  severity: medium
  models: [SDTM, SEND]
  checks:
    - datasets: Findings
      not_datasets: &described [CL, DD, FM, FX, MA, MB, MI, PE, TF, TU, RP, SC]
      unique: --TESTCD
      within: [USUBJID, POOLID, APID, SPDEVID, FETUSID, FOCID, NHOID, --GRPID, --REFID, --SPID, --LNKID, --LNKGRP, --OBJ, --TSTDTL, --AGENT, --CONC, --BDAGNT, --CAT, --SCAT, --POS, --SPEC, --ANTREG, --LOC, --LAT, --DIR, --PORTOT, --METHOD, --ANMETH, --LEAD, --CSTATE, --FAST, --NAM, --LOINC, --ORRESU, --DRVFL, --EVAL, --EVALID, --REPNUM, --BEATNO, --RUNID, --IMPLBL, VISITNUM, VISITDY, --NOMDY, --DTC, --ENDTC, --DY, --ENDY, --TPT, --TPTNUM, --TPTREF, --RFTDTC, --STINT, --ENINT, --EVLINT, --EVINTX]
      message: an earlier record has the same subject, test, qualifiers and timing
      ids: SD1117
    # In these, a test can have several findings at once.
    - datasets: *described
      unique: [--ORRES, --TESTCD]
      within: [USUBJID, POOLID, APID, FETUSID, FOCID, --GRPID, --REFID, --SPID, --LNKID, --TSTDTL, --CAT, --SCAT, --STRESC, --SPEC, --ANTREG, --LOC, --LAT, --DIR, --METHOD, --SEV, --DISTR, --CHRON, --EVAL, --EVALID, --REPNUM, VISITNUM, VISITDY, --NOMDY, --DTC, --DY, --TPT, --TPTNUM, --TPTREF]
      message: an earlier record has the same subject, test, result, qualifiers and timing
      ids: [SD1117, CORE-000495, CORE-000561, CORE-000771]
    - datasets: Events
      unique: --TERM
      within: [USUBJID, POOLID, APID, SPDEVID, --REFID, --DECOD, --CAT, --SCAT, --OCCUR, --LOC, --LAT, --DIR, --SEV, --TOXGR, --EVDTYP, EPOCH, VISITNUM, --TPT, --TPTREF, --STDTC]
      message: an earlier record has the same subject, term, severity and start
      ids: SD1201
    - datasets: Interventions
      unique: --TRT
      within: [USUBJID, POOLID, APID, SPDEVID, FOCID, --DECOD, --MOOD, --CAT, --SCAT, --INDC, --DOSE, --DOSTXT, --DOSU, --DOSFRQ, --ROUTE, --LOC, --LAT, --LOT, --TRTV, VISITNUM, --TPT, --STDTC, --STDY, --ENDTC]
      message: an earlier record has the same subject, treatment, dose and dates
      ids: SD1352
    - {datasets: SV, unique: [USUBJID, VISITNUM], ids: SD1060}
    - {datasets: DM, unique: SUBJID, within: STUDYID, ids: [SD1001, CORE-000186]}
    - {datasets: SUPP*, unique: QNAM, within: [USUBJID, POOLID, APID, SPDEVID, RDOMAIN, IDVAR, IDVARVAL], ids: [SD0086, CORE-000203, CORE-000551]}
    - {datasets: TS, unique: [TSPARMCD, TSSEQ], ids: [SD1038, CORE-000154]}
    - {datasets: TX, unique: TXSEQ, ids: CORE-000433}
    - {datasets: TX, unique: [SETCD, TXPARMCD], ids: [SE2317, CORE-000500]}
    - {datasets: TA, unique: [ARMCD, TAETORD], ids: CORE-000144}
    - {datasets: TI, unique: IETESTCD, within: TIVERS, ids: [CORE-000145, CORE-000146]}
    - {datasets: POOLDEF, unique: [POOLID, USUBJID], ids: CORE-000556}

- id: Q-BASELINE-FLAG
  name: Subjects have one baseline for a test
  problem: "{n} baseline [flag is|flags are] missing or repeated for some subjects"
  meaning: A treated subject has no baseline record in a domain that flags baselines, or has several for one test. A reviewer's tools cannot then calculate a change from baseline.
  fix: Flag the last result before the first dose, once for each test, position and time point. Explain a subject who has none.
  severity: medium
  models: SDTM
  within: [--OBJ, --TSTDTL, --CAT, --SCAT, --SPEC, --METHOD, --POS, --LOC, --LAT, --DIR, --EVAL, --EVALID, --TPT, --TPTREF, --REPNUM, --AGENT, --BDAGNT, NHOID, FOCID]
  checks:
    - when: --BLFL = 'Y'
      unique: [USUBJID, --TESTCD]
      variable: --BLFL
      message: the subject has an earlier baseline record for the same test
      ids: [SD1439, CORE-000914]
    - when: --LOBXFL = 'Y'
      unique: [USUBJID, --TESTCD]
      variable: --LOBXFL
      message: the subject has an earlier record with --LOBXFL of Y for the same test
      ids: [SD1445, CORE-000915]
    - &baseline
      datasets: DM
      optional: [ACTARMCD, ARMNRS, LBBLFL, LBLOBXFL, VSBLFL, VSLOBXFL, EGBLFL, EGLOBXFL]
      when: upcase(ARMCD) not in ('SCRNFAIL', 'NOTASSGN', '') and upcase(ACTARMCD) != 'NOTTRT' and missing(ARMNRS)
      exists: {dataset: LB, where: LBBLFL = 'Y' or LBLOBXFL = 'Y', if_absent: skip}
      cause: LB.LBBLFL
      warning: true
      message: a treated subject has no baseline record in LB
      ids: SD0006
    - <<: *baseline
      exists: {dataset: VS, where: VSBLFL = 'Y' or VSLOBXFL = 'Y', if_absent: skip}
      cause: VS.VSBLFL
      message: a treated subject has no baseline record in VS
    - <<: *baseline
      exists: {dataset: EG, where: EGBLFL = 'Y' or EGLOBXFL = 'Y', if_absent: skip}
      cause: EG.EGBLFL
      message: a treated subject has no baseline record in EG

- id: Q-BEFORE-EXPOSURE
  name: The last observation before exposure is before the first dose
  problem: "{n} [flag marks|flags mark] records after the first dose as before exposure"
  meaning: A record with --LOBXFL of Y is dated after RFXSTDTC. A reviewer's tools take it for the baseline, so each change from baseline is wrong.
  fix: Flag the last result that is not after the first dose, or correct the date.
  severity: high
  datasets: Findings
  models: SDTM
  when: --LOBXFL = 'Y'
  require: not before(DM.RFXSTDTC, --DTC)
  variable: --LOBXFL
  cause: --DTC
  message: --LOBXFL is Y but --DTC is after RFXSTDTC

- id: Q-VISIT-KNOWN
  name: Visits are those of SV and TV
  problem: "{n} visit [variable has|variables have] visits that SV or TV does not"
  meaning: A record belongs to a visit that SV does not list for the subject, or a planned visit has another name, number or day than in TV.
  fix: Build SV from all the datasets that have visits. Spell planned visits as TV does, and describe the others in SVUPDES.
  severity: medium
  models: SDTM
  optional: [--STAT, --OCCUR, SVUPDES, SVPRESP, ECMOOD]
  checks:
    - not_datasets: [SV, TV]
      when: missing(--STAT) and --OCCUR != 'N' and ECMOOD != 'SCHEDULED'
      exists: {dataset: SV, match: [VISITNUM, USUBJID]}
      variable: VISITNUM
      message: SV does not have this VISITNUM for the subject
      ids: [SD0065, CORE-000168]
    - not_datasets: TV
      using: {TV: {dataset: TV, match: VISITNUM}}
      when: present(VISIT) and not matches(upcase(VISIT), '.*(UNSCH|UNPLAN).*')
      require: VISIT = TV.VISIT
      message: VISIT is not the name that TV gives this VISITNUM
      ids: [SD1023, SD1018]
    - not_datasets: TV
      using: {TV: {dataset: TV, match: VISITNUM}}
      require: VISITDY = TV.VISITDY
      message: VISITDY is not the day that TV plans for this VISITNUM
      ids: [SD1018, CORE-000249]
    - not_datasets: TV
      when: present(VISITDY)
      exists: {dataset: TV, match: VISITNUM}
      variable: VISITDY
      severity: low
      message: VISITDY is filled for a visit that TV does not plan
      ids: [CORE-000140, CORE-000249]
    - datasets: SV
      until: SDTMIG 3.3
      when: missing(SVUPDES) and not matches(upcase(VISIT), '.*(UNSCH|UNPLAN).*')
      exists: {dataset: TV, match: VISITNUM}
      message: the visit is not described as unplanned, but TV does not have its VISITNUM
      ids: [SD1017, CORE-000842]
    - datasets: SV
      when: SVPRESP = 'Y'
      exists: {dataset: TV, match: VISITNUM}
      message: SVPRESP is Y but TV does not have this VISITNUM
      ids: [SD1017, CORE-000039]
    - datasets: SV
      when: SVPRESP = 'Y'
      exists: {dataset: TV, match: VISIT}
      message: SVPRESP is Y but TV does not have this VISIT
      ids: [SD1018, CORE-000036]
    - datasets: SV
      needs: SVPRESP
      optional: []
      when: missing(SVPRESP)
      not_exists: {dataset: TV, match: VISITNUM}
      variable: SVPRESP
      message: TV plans this visit but SVPRESP is blank
      ids: CORE-000040
    - datasets: SV
      optional: []
      when: missing(SVPRESP)
      require: missing(VISITDY)
      severity: low
      message: VISITDY is filled although SVPRESP is blank
      ids: CORE-000035
    - datasets: SV
      when: present(SVUPDES)
      require: missing(VISITDY)
      severity: low
      message: VISITDY is filled for a visit that SVUPDES describes as unplanned
      ids: CORE-000501
    - datasets: SV
      when: present(SVUPDES)
      not_exists: {dataset: TV, match: VISITNUM}
      variable: SVUPDES
      warning: true
      severity: low
      message: SVUPDES describes as unplanned a visit that TV plans
      ids: CORE-000843

- id: Q-DESIGN-KNOWN
  name: Arms, elements, epochs and criteria are those of the trial design
  problem: "{n} [variable has|variables have] values that the trial design does not"
  meaning: The data name an arm, element, epoch, criterion, set or pool that the trial design datasets do not define. Review tools group subjects and records by these.
  fix: Spell the value as TA, TE, TI, TX or POOLDEF does, or add it there.
  severity: medium
  models: [SDTM, SEND]
  checks:
    - datasets: [DM, TV]
      when: upcase(ARMCD) not in ('SCRNFAIL', 'NOTASSGN')
      exists: {dataset: TA, match: ARMCD}
      ids: [SD0066, CORE-000155, CORE-000210, CORE-000531, CORE-000559]
    - datasets: [DM, TV]
      when: upcase(ARM) not in ('SCREEN FAILURE', 'NOT ASSIGNED')
      exists: {dataset: TA, match: ARM}
      cause: ARMCD
      ids: [SD0071, CORE-000047, CORE-000156, CORE-000368]
    - datasets: DM
      using: {TA: {dataset: TA, match: ARMCD}}
      when: present(ARM)
      require: ARM = TA.ARM
      message: ARM is not the name that TA gives this ARMCD
      ids: SD0071
    - datasets: DM
      when: upcase(ACTARMCD) not in ('SCRNFAIL', 'NOTASSGN', 'NOTTRT', 'UNPLAN')
      exists: {dataset: TA, match: ACTARMCD=ARMCD}
      message: ACTARMCD is not an ARMCD of TA
      ids: [SD2002, CORE-000208, CORE-000331]
    - datasets: DM
      when: upcase(ACTARM) not in ('SCREEN FAILURE', 'NOT ASSIGNED', 'NOT TREATED', 'UNPLANNED TREATMENT')
      exists: {dataset: TA, match: ACTARM=ARM}
      cause: ACTARMCD
      message: ACTARM is not an ARM of TA
      ids: [SD2003, CORE-000209, CORE-000367]
    - datasets: [SE, TA]
      when: ETCD != 'UNPLAN'
      exists: {dataset: TE, match: ETCD}
      ids: [SD0067, CORE-000173]
    - datasets: [SE, TA]
      using: {TE: {dataset: TE, match: ETCD}}
      when: present(ELEMENT)
      require: ELEMENT = TE.ELEMENT
      message: ELEMENT is not the name that TE gives this ETCD
      ids: SD1012
    - not_datasets: TA
      exists: {dataset: TA, match: EPOCH}
      ids: [SD1015, CORE-000271]
    - datasets: IE
      exists: {dataset: TI, match: IETESTCD}
      ids: [SD0068, CORE-000228]
    - datasets: IE
      exists: {dataset: TI, match: IETEST, within: IECAT}
      cause: IETESTCD
      message: TI has no criterion with this text and category
      ids: [SD1016, CORE-000227]
    - datasets: DM
      exists: {dataset: TX, match: SETCD}
      ids: [SE2311, CORE-000620]
    - not_datasets: POOLDEF
      exists: {dataset: POOLDEF, match: POOLID}
      ids: [SE2312, CORE-000678, CORE-000896]
    - optional: POOLID
      when: RSUBJID != POOLID
      exists: {dataset: DM, match: RSUBJID=USUBJID}
      message: RSUBJID is not a subject of DM
      ids: CORE-000235

- id: Q-DESIGN-USED
  name: The trial design has nothing that the study does not use
  problem: "{n} trial design [variable has|variables have] values that nothing uses"
  meaning: An element is in no arm or in no subject's path, or an arm has no subject. That is possible, but often the design datasets are out of date.
  fix: Remove what the study did not plan, or explain why no subject has it.
  severity: low
  warning: true
  checks:
    - {datasets: TE, exists: {dataset: TA, match: ETCD}, message: no arm of TA has this element, ids: SD1378}
    - {datasets: TE, exists: {dataset: SE, match: ETCD}, message: no subject of SE has this element, ids: SD1379}
    - {datasets: TA, exists: {dataset: DM, match: ARMCD}, message: no subject of DM has this arm, ids: SD1354}

- id: Q-ELEMENT
  name: Elements are planned or described
  problem: "{n} element [variable is|variables are] filled wrongly"
  meaning: A planned element has a rule or a duration for its end. An unplanned element has the code UNPLAN and a description, and no name or place in an arm.
  fix: Fill in the variable as the finding says.
  severity: low
  checks:
    - datasets: TE
      optional: [TEENRL, TEDUR]
      require: present(TEDUR) or present(TEENRL)
      message: TEENRL and TEDUR are both blank
      ids: CORE-000027
    - datasets: SE
      when: ETCD = 'UNPLAN'
      require: missing(ELEMENT)
      message: ELEMENT is filled for an unplanned element
      ids: CORE-000009
    - datasets: SE
      when: ETCD = 'UNPLAN'
      require: missing(TAETORD)
      message: TAETORD is filled for an unplanned element
      ids: CORE-000020
    - datasets: SE
      optional: SEUPDES
      when: ETCD = 'UNPLAN'
      require: present(SEUPDES)
      message: SEUPDES does not describe the unplanned element
      ids: CORE-000256
    - datasets: SE
      when: ETCD != 'UNPLAN'
      require: missing(SEUPDES)
      message: SEUPDES is filled although ETCD is not UNPLAN
      ids: CORE-000095

- id: Q-TUMOR-LINK
  name: Tumor results and responses are linked
  problem: "{n} tumor [link leads|links lead] nowhere"
  meaning: A measurement in TR names a tumor that TU does not identify, a tumor has no measurement, or a response in RS names no assessment in TR. The response cannot be traced.
  fix: Use the same link values for a subject in TU, TR and RS.
  severity: medium
  checks:
    - datasets: TR
      exists: {dataset: TU, match: [TRLNKID=TULNKID, USUBJID]}
      variable: TRLNKID
      message: TU does not have this TRLNKID for the subject
      ids: SD1336
    - datasets: TU
      exists: {dataset: TR, match: [TULNKID=TRLNKID, USUBJID]}
      variable: TULNKID
      warning: true
      message: TR does not have this TULNKID for the subject
      ids: SD1337
    - datasets: RS
      exists: {dataset: TR, match: [RSLNKGRP=TRLNKGRP, USUBJID], if_absent: skip}
      variable: RSLNKGRP
      message: TR does not have this RSLNKGRP for the subject
      ids: SD1338
