# ADaM's records, and the variables that go together
# Values that follow from others are checked in derivations/.

- id: Q-ADAM-REQUIRED-VALUE
  name: ADaM's identifiers and parameters are never blank
  problem: "{n} required ADaM [variable has|variables have] blank values"
  meaning: A record with no subject or no parameter drops out of every table that selects on that variable.
  fix: Derive the value for every record, or remove records that were added by mistake.
  severity: high
  models: ADaM
  ids: AD0196
  checks:
    - {datasets: [ADSL, BDS, OCCDS], require: present(STUDYID), message: STUDYID is blank, severity: medium}
    - {datasets: [ADSL, BDS, OCCDS], require: present(USUBJID), message: USUBJID is blank}
    - {datasets: BDS, require: present(PARAMCD), message: PARAMCD is blank}
    - {datasets: BDS, require: present(PARAM), message: PARAM is blank}
    - {datasets: ADSL, require: present(SITEID), message: SITEID is blank, severity: medium}
    - {datasets: ADSL, require: present(SEX), message: SEX is blank, severity: medium}

- id: Q-ADAM-FLAG
  name: ADaM flags hold only the allowed values
  problem: "{n} [flag holds|flags hold] a value that is not allowed"
  meaning: Programs select records with FL = "Y" or FN = 1. Any other spelling of yes, such as "y" or "Yes", silently drops the record.
  fix: Use Y, N or blank, and 1, 0 or missing. A flag that only marks records, such as ABLFL, is Y or blank. A population flag in ADSL is never blank.
  severity: high
  models: ADaM
  checks:
    - require: "`*FL` in ('Y', 'N', '')"
      message: "*FL is not Y, N or blank"
      ids: [AD0005, AD0033, AD0034, AD0176, AD0178, AD0269, AD0272]
    - require: "missing(`*FN`) or number(`*FN`) in (0, 1)"
      needs: "*FL"
      message: "*FN is not 1, 0 or missing"
      ids: [AD0006, AD0035, AD0036, AD0211, AD0212]
    # N or 0 where the guide wants a blank selects the same records.
    - {severity: low, datasets: BDS, require: ABLFL != 'N', message: ABLFL is N where it must be Y or blank, ids: AD0176}
    - {severity: low, datasets: BDS, require: ABLFN != 0, message: ABLFN is 0 where it must be 1 or missing, ids: AD0211}
    - {severity: low, require: ANLzzFL != 'N', message: ANLzzFL is N where it must be Y or blank, ids: AD0178}
    - {severity: low, require: ANLzzFN != 0, message: ANLzzFN is 0 where it must be 1 or missing, ids: AD0212}
    - {severity: low, require: "`AOCC*FL` != 'N'", message: the first-occurrence flag is N where it must be Y or blank, ids: AD0272}
    - {severity: low, datasets: OCCDS, require: TRTEMFL != 'N', message: TRTEMFL is N where it must be Y or blank, ids: AD0269}
    - {severity: low, datasets: OCCDS, require: PREFL != 'N', message: PREFL is N where it must be Y or blank, ids: AD0269}
    - {severity: low, datasets: OCCDS, require: FUPFL != 'N', message: FUPFL is N where it must be Y or blank, ids: AD0269}
    - {severity: low, datasets: [BDS, OCCDS], require: ONTRTFL != 'N', message: ONTRTFL is N where it must be Y or blank, ids: AD0269}
    - {severity: low, datasets: BDS, require: LVOTFL != 'N', message: LVOTFL is N where it must be Y or blank, ids: AD0269}
    # A name may end in RFL or PFL by chance, as COMPFL does, so these are doubts.
    - {severity: low, warning: true, datasets: BDS, require: "`*RFL` != 'N'", message: "*RFL is N, but a record-level flag is Y or blank", ids: AD0033}
    - {severity: low, warning: true, datasets: BDS, require: "`*PFL` != 'N'", not_variables: [PPFL, COMPFL], message: "*PFL is N, but a parameter-level flag is Y or blank", ids: AD0034}
    - {severity: low, warning: true, datasets: BDS, require: "`*RFN` != 0", message: "*RFN is 0, but a record-level flag is 1 or missing", ids: AD0035}
    - {severity: low, warning: true, datasets: BDS, require: "`*PFN` != 0", not_variables: [PPFN, COMPFN], message: "*PFN is 0, but a parameter-level flag is 1 or missing", ids: AD0036}

- id: Q-ADAM-POPULATION
  name: Every subject is in or out of each population
  problem: "{n} population [flag is|flags are] blank for some subjects"
  meaning: A population flag in ADSL is blank, so a reviewer cannot tell whether the subject was left out on purpose.
  fix: Set the flag to N, or to 0, for each subject who is not in the population.
  severity: medium
  datasets: ADSL
  message: the population flag is blank
  checks:
    - {require: present(SAFFL), ids: AD0019}
    - {require: present(ITTFL), ids: AD0019}
    - {require: present(FASFL), ids: AD0019}
    - {require: present(PPROTFL), ids: AD0019}
    - {require: present(COMPLFL), ids: AD0019}
    - {require: present(RANDFL), ids: AD0019}
    - {require: present(ENRLFL), ids: AD0019}
    - {require: present(SAFFN), cause: SAFFL, ids: AD0026}
    - {require: present(ITTFN), cause: ITTFL, ids: AD0026}
    - {require: present(FASFN), cause: FASFL, ids: AD0026}
    - {require: present(PPROTFN), cause: PPROTFL, ids: AD0026}
    - {require: present(COMPLFN), cause: COMPLFL, ids: AD0026}
    - {require: present(RANDFN), cause: RANDFL, ids: AD0026}
    - {require: present(ENRLFN), cause: ENRLFL, ids: AD0026}

- id: Q-ADAM-FLAG-TWIN
  name: A flag and its numeric version agree
  problem: "{n} numeric [flag disagrees|flags disagree] with the character flag"
  meaning: A program that selects on the character flag gets other records than one that selects on the numeric flag.
  fix: Derive the numeric flag from the character flag, as 1 for Y, 0 for N and missing for blank.
  severity: high
  models: ADaM
  checks:
    - {when: "`*FL` = 'Y'", require: "same(`*FN`, 1)", message: "*FL is Y but *FN is not 1", ids: AD0010}
    - {when: "`*FL` = 'N'", require: "same(`*FN`, 0)", message: "*FL is N but *FN is not 0", ids: AD0011}
    - {when: "missing(`*FL`)", require: "missing(`*FN`)", message: "*FL is blank but *FN is not", ids: AD0012}

- id: Q-ADAM-COMPANION
  name: Each ADaM variable has the variables that explain it
  problem: "{n} ADaM [variable is|variables are] needed to explain another"
  meaning: A variable cannot be read without its companion, such as a value without its unit, or a flag without its criterion.
  fix: Add the companion variable, or remove the variable that needs it.
  severity: medium
  models: ADaM
  checks:
    - {datasets: ADSL, needs: TRTxxA, has: TRTxxP, message: There is TRTxxA but no TRTxxP, ids: AD0080}
    - {needs: ARELTM, has: ARELTMU, message: There is ARELTM but no ARELTMU, ids: AD0111}
    - {needs: ARELTMU, has: ARELTM, message: There is ARELTMU but no ARELTM, ids: AD0113}
    - {needs: CRITyFL, has: CRITy, message: There is CRITyFL but no CRITy, ids: AD0156}
    - {needs: CRITy, has: CRITyFL, message: There is CRITy but no CRITyFL, ids: AD0157}
    - {needs: MCRITyML, has: MCRITy, message: There is MCRITyML but no MCRITy, ids: AD0337}
    - {needs: MCRITy, has: MCRITyML, message: There is MCRITy but no MCRITyML, ids: AD0338}
    - {needs: AWTDIFF, has: AWTARGET, message: There is AWTDIFF but no AWTARGET, ids: [AD0158, AD0159]}
    - {needs: AWU, has: [AWLO, AWHI, AWTARGET], message: "There is AWU but no AWLO, AWHI or AWTARGET", ids: AD0160}
    - {datasets: BDS, needs: BTOXGR, has: ATOXGR, message: There is BTOXGR but no ATOXGR, ids: AD0163}
    - {datasets: BDS, needs: BTOXGR, has: ABLFL, message: There is BTOXGR but no ABLFL, ids: AD0164}
    - {datasets: BDS, needs: BNRIND, has: ANRIND, message: There is BNRIND but no ANRIND, ids: AD0166}
    - {datasets: BDS, needs: BNRIND, has: ABLFL, message: There is BNRIND but no ABLFL, ids: AD0167}
    - {datasets: OCCDS, needs: DOSEON, has: DOSEU, message: There is DOSEON but no DOSEU, ids: AD0364}
    - {datasets: OCCDS, needs: DOSCUMA, has: DOSEU, message: There is DOSCUMA but no DOSEU, ids: AD0364}
    - {datasets: ADSL, needs: RANDFL, has: RANDDT, message: There is RANDFL but no RANDDT, ids: AD0366}

- id: Q-ADAM-COMPANION-VALUE
  name: Each ADaM value has the values that explain it
  problem: "{n} ADaM [variable is|variables are] blank where another needs a value"
  meaning: A value cannot be read without its companion, such as a code without its text, or an imputation flag without its date.
  fix: Derive the two variables together, so that both are filled or both are blank.
  severity: medium
  models: ADaM
  checks:
    - require: "present(`*`) or missing(`*N`)"
      not_variables: [PARAMN, TRTPN, TRTxxPN]
      message: the text is blank though *N holds its number
      ids: AD1011
    - {require: present(APERIOD) or missing(APERIODC), message: APERIOD is missing though APERIODC is filled, ids: AD1011}
    - {require: present(ASPER) or missing(ASPERC), message: ASPER is missing though ASPERC is filled, ids: AD1011}
    - {require: present(ARELTMU) or missing(ARELTM), message: ARELTM has no unit in ARELTMU, ids: AD0112}
    - {require: present(ARELTM) or missing(ARELTMU), message: ARELTMU is the unit of a missing ARELTM, severity: low, ids: AD0112}
    - {require: present(CRITy) or missing(CRITyFL), message: CRITy is blank though CRITyFL is filled, ids: AD0137}
    - {require: present(MCRITy) or missing(MCRITyML), message: MCRITy is blank though MCRITyML is filled, ids: AD0339}
    - when: present(AWTDIFF)
      require: present(AWTARGET) and (present(ADY) or present(ARELTM) or present(ASTDY))
      optional: [ADY, ARELTM, ASTDY]
      message: AWTDIFF is filled, but the target or the day from which it is calculated is missing
      ids: AD0159
    - when: present(AWU)  # a window may be open at one end, or be only a target
      require: present(AWLO) or present(AWHI) or present(AWTARGET)
      optional: [AWHI, AWTARGET]
      message: AWU is the unit of a window that has no limit and no target
      severity: low
      ids: AD0161
    - require: "present(`*DT`) or present(`*DTM`) or missing(`*DTF`)"
      optional: ["*DT", "*DTM"]
      message: "*DTF says that a date was imputed, but there is none"
      ids: AD0263
    - require: "present(`*TM`) or present(`*DTM`) or missing(`*TMF`)"
      optional: ["*TM", "*DTM"]
      message: "*TMF says that a time was imputed, but there is none"
      ids: AD0264
    - when: present(SMQzzNAM) or present(SMQzzCD) or present(SMQzzSC)
      require: present(SMQzzNAM) and present(SMQzzCD) and present(SMQzzSC)
      message: only some of SMQzzNAM, SMQzzCD and SMQzzSC are filled
      ids: AD0304
    - {datasets: ADSL, when: RANDFL = 'Y', require: present(RANDDT), message: RANDFL is Y but RANDDT is missing, ids: AD0366A}

- id: Q-ADAM-PARAMETER
  name: Each parameter has a valid code and one set of attributes
  problem: "{n} parameter [variable is|variables are] badly formed or not constant"
  meaning: PARAMCD must be usable as a SAS variable name. A parameter's type, categories and criteria describe the whole parameter, so they do not vary between its records.
  fix: Give PARAMCD at most 8 capitals, digits or underscores. Derive the attributes from PARAMCD alone, and put what varies by record in another variable.
  severity: medium
  datasets: BDS
  checks:
    - when: present(PARAMCD)
      require: matches(PARAMCD, '[A-Z_][A-Z0-9_]{0,7}')
      message: PARAMCD is longer than 8 characters, starts with a digit, or holds more than capitals, digits and underscores
      ids: AD0143
    - {one_value: PARAMTYP, per: PARAMCD, ids: AD0123}
    - {one_value: PARCATy, per: PARAMCD, ids: AD0124}
    - {one_value: CRITy, per: PARAMCD, until: ADaMIG 1.1, ids: AD0151}
    - {one_value: CRITy, per: PARAMCD, since: ADaMIG 1.2, warning: true, severity: low, ids: AD0151}

- id: Q-ADAM-DAY-ZERO
  name: No relative day is 0
  problem: "{n} relative day [variable holds|variables hold] a day 0"
  meaning: ADaM has no day 0, since day 1 follows day -1. A 0 suggests that the days are all out by one.
  fix: Subtract the reference date, and add 1 if the date is on or after the reference date. If a count from 0 is meant, do not end the name in DY.
  severity: medium
  models: ADaM
  require: "`*DY` != 0"
  message: "*DY is 0"
  ids: AD0046

- id: Q-ADAM-DATE-ORDER
  name: Nothing in ADaM ends before it starts
  problem: "{n} analysis [date or day is|dates or days are] earlier than the start"
  meaning: An end is earlier than its start, often because one was imputed. Durations come out negative, and an event may fall in the wrong period.
  fix: Correct the source date, or limit the imputation so that a start never passes its end.
  severity: high
  models: ADaM
  checks:
    - {require: "`*EDT` >= `*SDT`", message: "*EDT is before *SDT", ids: AD0121}
    - {require: "`*EDTM` >= `*SDTM`", message: "*EDTM is before *SDTM", cause: "*EDT", ids: AD0122}
    - {require: "`*EDY` >= `*SDY`", message: "*EDY is before *SDY", cause: "*EDT", ids: AD0098}
    - {require: "`*ENDT` >= `*STDT`", message: "*ENDT is before *STDT", ids: AD0361}
    - {require: "`*ENDTM` >= `*STDTM`", message: "*ENDTM is before *STDTM", cause: "*ENDT", ids: AD0362}
    - {require: "`*ENDY` >= `*STDY`", message: "*ENDY is before *STDY", cause: "*ENDT", ids: AD0099}

- id: Q-ADAM-TTE
  name: Each time to event has its censoring, origin and date
  problem: "{n} time-to-event [variable is|variables are] missing or invalid"
  meaning: A survival analysis needs a time in AVAL, and a CNSR that is 0 for an event and a positive whole number for censoring. A reviewer checks the time against STARTDT and ADT.
  fix: Derive AVAL, CNSR, STARTDT and ADT for every record of a time-to-event parameter.
  severity: medium
  datasets: BDS
  checks:
    - require: CNSR >= 0 and CNSR = floor(CNSR)
      message: CNSR is not 0 or a positive whole number
      severity: high
      ids: AD0169
    - {when: present(CNSR), require: present(AVAL), message: CNSR is filled but AVAL is missing, severity: high, ids: AD0247}
    - {when: present(CNSR) and present(AVAL), require: present(STARTDT), message: the time has no origin in STARTDT, ids: AD0247}
    - {when: present(CNSR) and present(AVAL), require: present(ADT), message: the time has no date in ADT, ids: AD0247}
    - {needs: STARTDT, has: CNSR, message: There is STARTDT but no CNSR, ids: AD0170}
    - {needs: EVNTDESC, has: CNSR, message: There is EVNTDESC but no CNSR, ids: AD0250}
    - {needs: CNSDTDSC, has: CNSR, message: There is CNSDTDSC but no CNSR, ids: [AD0251, AD0250]}
    # The guide permits these two variables, and does not require them.
    - {needs: CNSR, has: [STARTDT, STARTDTM], message: There is CNSR but no STARTDT, warning: true, ids: AD0245}
    - {needs: CNSR, has: [ADT, ADTM], message: There is CNSR but no ADT or ADTM, warning: true, ids: AD0246}

- id: Q-ADAM-BARRED
  name: An occurrence dataset has no parameters
  problem: "{n} occurrence [dataset has|datasets have] variables of the basic data structure"
  meaning: PARAM, PARAMCD, AVAL and AVALC belong to the basic data structure. A dataset that has them is not an occurrence dataset.
  fix: Remove or rename the variables, or correct the dataset's class in the define.
  severity: medium
  datasets: OCCDS
  lacks: [PARAM, PARAMCD, AVAL, AVALC]
  ids: AD0252
