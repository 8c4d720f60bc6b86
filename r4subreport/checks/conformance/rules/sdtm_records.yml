# Within a record
# What must hold within one record of SDTM or SEND: codes, results, doses, categories and flags.

- id: Q-CODE-FORM
  name: Codes and names have the allowed form
  problem: "{n} [variable has|variables have] codes or names that are too long or badly formed"
  meaning: A test or qualifier code must be able to become a variable's name, and its name a label, when a reviewer transposes the data. Codes of arms, elements and sets also have a maximum length.
  fix: Shorten the value. Write a code in capital letters, digits and underscores, and do not start it with a digit.
  severity: medium
  models: [SDTM, SEND]
  checks:
    - when: present(--TESTCD)
      require: matches(--TESTCD, '[A-Z_][A-Z0-9_]{0,7}')
      message: --TESTCD is not a code of up to 8 capital letters, digits and underscores, or starts with a digit
      ids: [SD0018, CORE-000220, CORE-000273, CORE-000274, CORE-000381]
    - datasets: TI
      when: present(IETESTCD)
      require: matches(IETESTCD, '[A-Z_][A-Z0-9_]{0,7}')
      message: IETESTCD is not a code of up to 8 capital letters, digits and underscores, or starts with a digit
      ids: SD0018
    - when: present(QNAM)
      require: matches(QNAM, '[A-Z_][A-Z0-9_]{0,7}')
      message: QNAM is not a name of up to 8 capital letters, digits and underscores, or starts with a digit
      ids: [SD1022, CORE-000221, CORE-000485, CORE-000490, CORE-000491, CORE-000492]
    - not_datasets: IE
      require: length(--TEST) <= 40
      message: --TEST is longer than 40 characters
      ids: [SD0017, CORE-000199]
    - require: length(--PARM) <= 40
      message: --PARM is longer than 40 characters
      ids: [SD0019, CORE-000148]
    - require: length(--PARMCD) <= 8
      message: --PARMCD is longer than 8 characters
      ids: [SD0020, CORE-000147, CORE-000432]
    - require: length(QLABEL) <= 40
      message: QLABEL is longer than 40 characters
      ids: [SD1049, CORE-000222]
    - require: length(ARMCD) <= 20
      message: ARMCD is longer than 20 characters
      ids: [SD1004, CORE-000010, CORE-000157, CORE-000325]
    - require: length(ACTARMCD) <= 20
      message: ACTARMCD is longer than 20 characters
      ids: CORE-000185
    - require: length(ETCD) <= 8
      message: ETCD is longer than 8 characters
      ids: [SD1009, CORE-000143]
    - require: length(SETCD) <= 8
      message: SETCD is longer than 8 characters
      ids: [SD1259, CORE-000088]
    - require: TAETORD = int(TAETORD)
      message: TAETORD is not a whole number
      ids: CORE-000534
    - when: present(AGETXT)
      require: matches(AGETXT, '[0-9]+(\.[0-9]+)?-[0-9]+(\.[0-9]+)?')
      message: AGETXT is not a range such as 6-8
      ids: CORE-000493

- id: Q-RESULT-UNIT
  name: Numeric results have units
  problem: "{n} unit [variable is|variables are] blank for a number, or filled for no result"
  meaning: A number has no unit, or a unit has no result. Where other records of the same test have a unit, the rule fails. Otherwise the rule warns, since a count, a score or a ratio may have none.
  fix: Give the unit of every measurement, and no unit where there is no result.
  severity: medium
  datasets: Findings
  using: {UNIT: {match: --TESTCD, within: [--CAT, --SPEC], where: present(--ORRESU), take: max}}
  checks:
    - when: missing(--ORRESU) and present(number(--ORRES))
      require: missing(UNIT.--ORRESU)
      variable: --ORRESU
      message: --ORRESU is blank for a number, although other records of the test have a unit
      ids: SD0026
    - when: missing(--STRESU) and present(number(--STRESC))
      using: {UNIT: {match: --TESTCD, within: [--CAT, --SPEC], where: present(--STRESU), take: max}}
      require: missing(UNIT.--STRESU)
      variable: --STRESU
      message: --STRESU is blank for a number, although other records of the test have a unit
      ids: SD0029
    - datasets: &measured [BG, BW, CV, EG, FW, LB, OM, PC, RE, VS]
      using: {}
      when: present(number(--ORRES)) and --TESTCD not in ('PH', 'SPGRAV', 'INR')
      require: present(--ORRESU)
      warning: true
      severity: low
      message: --ORRES is a number but --ORRESU is blank
      ids: SD0026
    - datasets: *measured
      using: {}
      when: present(number(--STRESC)) and --TESTCD not in ('PH', 'SPGRAV', 'INR')
      require: present(--STRESU)
      warning: true
      severity: low
      message: --STRESC is a number but --STRESU is blank
      ids: SD0029
    - using: {}
      when: present(--ORRESU)
      require: present(--ORRES)
      variable: --ORRESU
      cause: --ORRES
      severity: low
      message: --ORRESU is filled but --ORRES is blank
      ids: SD0027
    - using: {}
      when: present(--STRESU)
      require: present(--STRESC)
      variable: --STRESU
      cause: --STRESC
      severity: low
      message: --STRESU is filled but --STRESC is blank
      ids: [SD0030, CORE-000133]

- id: Q-STANDARD-RESULT
  name: Every result is also given in standard format
  problem: "{n} standard [result is|results are] blank in some records"
  meaning: Analyses read --STRESC and --STRESN. A collected, derived or baseline record with no standard result drops out of them.
  fix: Convert or copy each result into --STRESC. Take the baseline flag off a record that has no result.
  severity: high
  datasets: Findings
  optional: [--DRVFL, --STAT]
  checks:
    - when: present(--ORRES) or --DRVFL = 'Y'
      require: present(--STRESC) or present(--STAT)
      message: there is a collected or derived result but --STRESC is blank
      ids: [SD0036, SD0016, SD1320, SE2309, CORE-000021, CORE-000341]
    - when: --BLFL = 'Y'
      require: present(--STRESC)
      severity: medium
      message: --BLFL is Y but --STRESC is blank
      ids: [SD1131, CORE-000643]
    - when: --LOBXFL = 'Y'
      require: present(--STRESC)
      severity: medium
      message: --LOBXFL is Y but --STRESC is blank
      ids: [SD1372, CORE-000105]
    - when: present(--RESCAT)
      require: present(--STRESC)
      severity: medium
      message: --RESCAT is filled but --STRESC is blank
      ids: CORE-000101
    - when: present(--ORREF)
      require: present(--STREFC)
      severity: medium
      message: --ORREF is filled but --STREFC is blank

- id: Q-NOT-DONE
  name: A record has a result or is marked NOT DONE
  problem: "{n} [variable contradicts|variables contradict] the record's completion status"
  meaning: A record has neither a result nor the status NOT DONE, has both, or gives a reason without the status. A reviewer cannot tell a lost result from a test that was not done.
  fix: Set --STAT to NOT DONE exactly where there is no result, and give the reason in --REASND.
  severity: medium
  models: [SDTM, SEND]
  checks:
    - datasets: Findings
      optional: [--STAT, --DRVFL]
      when: missing(--STAT) and --DRVFL != 'Y'
      require: present(--ORRES)
      message: --ORRES is blank, but the record is neither NOT DONE nor derived
      ids: [SD0047, SD1320, CORE-000200, CORE-000255, CORE-000715]
    - when: present(--STAT)
      optional: --STRESC
      require: missing(--ORRES) and missing(--STRESC)
      variable: --STAT
      message: there is a result although --STAT is filled
      ids: [SD1123, SE2310, CORE-000099, CORE-000568, CORE-000650, CORE-000675]
    - when: present(--REASND)
      optional: --STAT
      require: --STAT = 'NOT DONE'
      message: --REASND is filled but --STAT is not NOT DONE
      ids: [SD0023, CORE-000225, CORE-000520]
    - when: --STAT = 'NOT DONE'
      require: present(--REASND)
      warning: true
      severity: low
      message: --STAT is NOT DONE but --REASND gives no reason
      ids: [SD1124, CORE-000440, CORE-000774]

- id: Q-DERIVED-RESULT
  name: A derived record has no original result
  problem: "{n} [dataset has|datasets have] derived records with an original result"
  meaning: --DRVFL says that the sponsor derived the record, but --ORRES holds a result as if it had been collected.
  fix: Leave --ORRES blank in a derived record, or take the flag off a collected one.
  severity: low
  warning: true
  datasets: Findings
  when: --DRVFL = 'Y'
  require: missing(--ORRES)
  message: --DRVFL is Y but --ORRES is filled
  ids: [SD1137, SD1138]

- id: Q-NUMERIC-RESULT
  name: The numeric result is the number in the character result
  problem: "{n} numeric [result differs|results differ] from the character result"
  meaning: --STRESN is blank for a number, is filled for text such as <5, or is a different number from --STRESC. A table and a listing of the same record then disagree.
  fix: Derive --STRESN from --STRESC, and leave it blank where --STRESC is not a plain number.
  severity: high
  datasets: Findings
  checks:
    - when: present(number(--STRESC))
      require: present(--STRESN)
      message: --STRESC is a number but --STRESN is blank
      ids: [SD1122, CORE-000542, CORE-000863]
    # Rounding is taken to move a whole number by up to 0.5, another by up to 0.05, and neither by more than 5%.
    - require: &rounded abs(--STRESN - number(--STRESC)) <= min(abs(--STRESN) * 0.05, ifelse(contains(text(--STRESC), '.'), 0.05, 0.5))
      message: --STRESN is not the same number as --STRESC
      ids: [SD1212, CORE-000542]
    - when: *rounded
      require: --STRESN = number(--STRESC)
      severity: low
      message: --STRESN and --STRESC are rounded differently
      ids: [SD1212, CORE-000542]
    - when: present(--STRESC) and missing(number(--STRESC))
      require: missing(--STRESN)
      severity: medium
      message: --STRESN is filled although --STRESC is not a number
      ids: [SD1448, CORE-000732]
    - when: missing(--STRESC)
      require: missing(--STRESN)
      cause: --STRESC
      severity: medium
      message: --STRESN is filled although --STRESC is blank
      ids: [SD1448, CORE-000732]
    - when: present(number(--STREFC))
      require: present(--STREFN)
      severity: medium
      message: --STREFC is a number but --STREFN is blank

- id: Q-RESULT-CHANGED
  name: A result that needs no conversion is unchanged
  problem: "{n} standard [result differs|results differ] from the original in the same unit"
  meaning: The original and the standard result have the same unit, but differ by more than rounding. The analysis does not use what was collected.
  fix: Derive the standard result again from --ORRES.
  severity: high
  datasets: Findings
  when: present(--STRESU) and --ORRESU = --STRESU and --ORRES != --STRESC
  require: abs(number(--STRESC) - number(--ORRES)) <= ifelse(contains(text(--STRESC), '.'), 0.051, 0.51) + abs(number(--ORRES)) * 0.005
  message: --STRESC is not the same number as --ORRES, although the unit is the same

- id: Q-CONVERSION
  name: Results are converted to the standard unit correctly
  problem: "{n} standard [result is|results are] converted wrongly from the original unit"
  meaning: A weight, height or temperature was not converted by the known formula, or a result was converted with a factor that is far from that of its own normal range.
  fix: Correct the factor or the original unit, and derive the standard result again.
  severity: high
  datasets: Findings
  variable: --STRESN
  checks:
    # The margin allows for a rounded factor, and for a result that is rounded to a whole number.
    - when: --ORRESU in ('LB', 'lb') and --STRESU = 'kg'
      require: abs(--STRESN - number(--ORRES) * 0.4536) <= 0.5 + abs(--STRESN) * 0.01
      message: --STRESN is not --ORRES converted from pounds to kilograms
    - when: --ORRESU in ('in', 'IN') and --STRESU = 'cm'
      require: abs(--STRESN - number(--ORRES) * 2.54) <= 0.5 + abs(--STRESN) * 0.01
      message: --STRESN is not --ORRES converted from inches to centimetres
    - when: --ORRESU = 'F' and --STRESU = 'C'
      require: abs(--STRESN - (number(--ORRES) - 32) / 1.8) <= 0.51
      message: --STRESN is not --ORRES converted from Fahrenheit to Celsius
    # A percentage, such as HbA1c or a differential count, is not converted by a factor alone. The margin allows for a rounded limit.
    - when: --ORRESU != --STRESU and --ORRESU not in ('%', '') and --STRESU not in ('%', '') and not contains(upcase(cat(--ORRESU, --STRESU)), 'LOG') and --STNRHI > 0 and number(--ORNRHI) > 0
      require: abs(--STRESN - number(--ORRES) * --STNRHI / number(--ORNRHI)) <= abs(--STRESN) * 0.4 + ifelse(--STRESN = int(--STRESN), 0.5, 0.05) + abs(number(--ORRES)) / number(--ORNRHI) * ifelse(--STNRHI = int(--STNRHI), 0.5, 0.05)
      message: --STRESN was converted with a different factor from the upper limit of its normal range

- id: Q-NORMAL-RANGE
  name: Normal ranges make sense
  problem: "{n} normal range [variable is|variables are] inconsistent"
  meaning: The upper limit is below the lower, or the range indicator does not agree with the result and its limits. Shift tables and counts of abnormal values would be wrong.
  fix: Correct the limits, in the unit of the result, and derive the indicator again.
  severity: high
  datasets: Findings
  checks:
    - require: --STNRHI >= --STNRLO
      message: --STNRHI is below --STNRLO
      ids: [SD0028, CORE-000672]
    - require: number(--ORNRHI) >= number(--ORNRLO)
      message: --ORNRHI is below --ORNRLO
      ids: CORE-000889
    # Converted limits are rounded, so a result within 2% of a limit is left alone.
    - when: --NRIND in ('NORMAL', 'HIGH', 'LOW') and 0 <= --STNRLO <= --STNRHI
      require: ifelse(--NRIND = 'HIGH', --STRESN >= --STNRHI * 0.98, ifelse(--NRIND = 'LOW', --STRESN <= --STNRLO * 1.02, --STNRLO * 0.98 <= --STRESN <= --STNRHI * 1.02))
      cause: --STRESN
      warning: true
      severity: medium
      message: --NRIND does not agree with --STRESN and its limits

- id: Q-DOSE
  name: Doses are given once, with a unit
  problem: "{n} dose [variable is|variables are] incomplete or contradictory"
  meaning: A dose has no unit, is given both as a number and as text, or contradicts the treatment. Exposure cannot be added up from such records.
  fix: Put a number in --DOSE and anything else in --DOSTXT, give the unit, and give a placebo the dose 0.
  severity: medium
  datasets: Interventions
  checks:
    - optional: [--DOSE, --DOSTXT, --DOSTOT]
      when: present(--DOSE) or present(--DOSTXT) or present(--DOSTOT)
      require: present(--DOSU)
      message: there is a dose but --DOSU is blank
      ids: [SD0035, CORE-000093]
    - when: present(--DOSE)
      require: missing(--DOSTXT)
      message: --DOSE and --DOSTXT are both filled
      ids: [SD1047, CORE-000092, CORE-000445]
    - when: present(--DOSTXT)
      require: missing(number(--DOSTXT))
      severity: low
      message: --DOSTXT is a plain number, which belongs in --DOSE
      ids: CORE-000094
    - datasets: EX
      when: upcase(EXTRT) = 'PLACEBO'
      require: EXDOSE = 0
      message: EXTRT is PLACEBO but EXDOSE is not 0
      ids: [SD1249, CORE-000005]
    - datasets: EC
      optional: ECOCCUR
      require: ECDOSE != 0 or contains(upcase(ECTRT), 'PLACEBO')
      warning: true
      message: ECDOSE is 0, although a missed dose is shown by ECOCCUR of N and no dose
    - datasets: EC
      optional: [ECOCCUR, ECSTAT, ECDOSTXT]
      when: ECOCCUR != 'N' and missing(ECSTAT)
      require: present(ECDOSE) or present(ECDOSTXT)
      message: the treatment was given but ECDOSE and ECDOSTXT are blank
      ids: CORE-000217
    - optional: --TRTV
      when: present(--VAMT)
      require: present(--TRTV)
      message: --VAMT is filled but --TRTV names no vehicle
      ids: [CORE-000089, CORE-000100]
    - optional: --TRTV
      when: present(--VAMTU)
      require: present(--TRTV)
      message: --VAMTU is filled but --TRTV names no vehicle
      ids: CORE-000091
    - datasets: EX
      models: SEND
      when: EXDOSE = 0
      require: missing(EXLOT)
      warning: true
      severity: low
      message: EXLOT is filled although no test article was given
      ids: CORE-000599

- id: Q-NEGATIVE
  name: Doses, durations and ages are not negative
  problem: "{n} [variable has|variables have] negative values"
  meaning: An amount that cannot be less than zero is negative. It may be a code for a missing value, and would be averaged with the others.
  fix: Correct the value, or leave it blank if it is not known.
  severity: high
  models: [SDTM, SEND]
  checks:
    - {require: --DOSE >= 0, message: --DOSE is negative, ids: [SD0014, CORE-000308]}
    - {require: --DOSTOT >= 0, message: --DOSTOT is negative, ids: CORE-000517}
    - {require: --VAMT >= 0, message: --VAMT is negative, ids: CORE-000518}
    - {require: AGE >= 0, message: AGE is negative, ids: [SD0084, CORE-000310]}
    - when: present(--DUR)
      require: not startswith(--DUR, '-')
      message: --DUR is negative
      ids: [SD0015, CORE-000305]
    - when: present(--PDUR)
      require: not startswith(--PDUR, '-')
      message: --PDUR is negative
      ids: CORE-000880

- id: Q-PARTNER-VALUE
  name: Values that belong together are given together
  problem: "{n} [variable is|variables are] blank where a related variable is filled"
  meaning: A value has no meaning without another that is blank, such as a subcategory without its category or an age without its unit.
  fix: Fill in the blank value, or remove its partner.
  severity: medium
  models: [SDTM, SEND]
  checks:
    - when: present(--SCAT)
      require: present(--CAT)
      message: --SCAT is filled but --CAT is blank
      ids: [SD1098, CORE-000103]
    - datasets: TI
      when: present(IESCAT)
      require: present(IECAT)
      message: IESCAT is filled but IECAT is blank
      ids: [SD1098, CORE-000785]
    - datasets: DS
      models: SDTM
      require: present(DSCAT)
      message: DSCAT is blank
      ids: [SD1035, CORE-000522]
    - datasets: DM
      optional: [AGE, AGETXT, AGEU]
      when: present(AGE) or present(AGETXT)
      require: present(AGEU)
      message: there is an age but AGEU is blank
      ids: [SD0093, SD2022, CORE-000189, CORE-000452]
    - optional: [AGE, AGETXT]
      when: present(AGEU)
      require: present(AGE) or present(AGETXT)
      severity: low
      message: AGEU is filled but there is no age
      ids: [SD1003, CORE-000122, CORE-000190, CORE-000453]
    - when: present(--TOX)
      require: present(--TOXGR)
      message: --TOX is filled but --TOXGR is blank
      ids: CORE-000102
    - when: present(--PTCD)
      require: present(--DECOD)
      message: --PTCD is filled but --DECOD is blank
      ids: CORE-000267
    - when: present(--BODSYS)
      needs_values: --BDSYCD
      require: present(--BDSYCD)
      warning: true
      severity: low
      message: --BODSYS is filled but --BDSYCD is blank
      ids: [SD1289, CORE-000024]
    - when: present(--REASEX)
      optional: --EXCLFL
      require: --EXCLFL = 'Y'
      message: --REASEX is filled but --EXCLFL is not Y
      ids: CORE-000481
    - datasets: PC
      models: SEND
      when: PCSTRESC = 'BLQ'
      require: present(PCLLOQ)
      message: the result is BLQ but PCLLOQ gives no limit

- id: Q-OCCURRENCE
  name: Only prespecified records say whether they occurred
  problem: "{n} [variable disagrees|variables disagree] with whether the record was prespecified"
  meaning: --OCCUR answers a question on the form, so it is filled only where --PRESP is Y. A question with no answer is marked NOT DONE.
  fix: Set --PRESP to Y for what the form asked about, and give the answer in --OCCUR or the status in --STAT.
  severity: medium
  datasets: [Events, Interventions, SV]
  models: SDTM
  checks:
    - when: present(--OCCUR)
      require: --PRESP = 'Y'
      variable: --OCCUR
      message: --OCCUR is filled but --PRESP is not Y
      ids: [SD0041, CORE-000014, CORE-000038]
    - when: --PRESP = 'Y'
      optional: --STAT
      require: present(--OCCUR) or --STAT = 'NOT DONE'
      message: --PRESP is Y, but --OCCUR is blank and --STAT is not NOT DONE
      ids: [SD0042, CORE-000018, CORE-000117]
    - when: --STAT = 'NOT DONE'
      require: missing(--OCCUR)
      variable: --STAT
      message: --OCCUR is filled although --STAT is NOT DONE
      ids: CORE-000014

- id: Q-FLAG-VALUE
  name: Flags hold only the allowed values
  problem: "{n} [flag holds|flags hold] a value that is not allowed"
  meaning: Some flags are Y or blank, and others are Y or N, although their codelist has more terms. A program that tests for a blank, or for N, would select the wrong records.
  fix: Use the values that the finding names.
  severity: medium
  models: [SDTM, SEND]
  checks:
    - {require: "DTHFL in ('Y', '')", message: DTHFL is not Y or blank, ids: CORE-000006}
    - {require: "--BLFL in ('Y', '')", message: --BLFL is not Y or blank, ids: CORE-000521}
    - {require: "--LOBXFL in ('Y', '')", message: --LOBXFL is not Y or blank, ids: CORE-000170}
    - {require: "--DRVFL in ('Y', '')", message: --DRVFL is not Y or blank}
    - {require: "--PRESP in ('Y', '')", message: --PRESP is not Y or blank, ids: [CORE-000037, CORE-000260]}
    - {require: "--EXCLFL in ('Y', '')", message: --EXCLFL is not Y or blank, ids: CORE-000482}
    - {require: "--USCHFL in ('Y', '')", message: --USCHFL is not Y or blank, ids: CORE-000466}
    - {require: "--SPCUFL in ('N', '')", message: --SPCUFL is not N or blank, ids: [CORE-000116, CORE-000461, CORE-000462]}
    - {require: "--DTHREL in ('Y', 'N', 'U', '')", message: "--DTHREL is not Y, N or U", ids: [CORE-000441, CORE-000446]}
    - {require: "AESER in ('Y', 'N', '')", message: AESER is not Y or N, ids: CORE-000087}
    - {require: "AESCAN in ('Y', 'N', '')", message: AESCAN is not Y or N, ids: CORE-000123}
    - {require: "AESCONG in ('Y', 'N', '')", message: AESCONG is not Y or N, ids: CORE-000124}
    - {require: "AESDISAB in ('Y', 'N', '')", message: AESDISAB is not Y or N, ids: CORE-000125}
    - {require: "AESDTH in ('Y', 'N', '')", message: AESDTH is not Y or N, ids: CORE-000126}
    - {require: "AESHOSP in ('Y', 'N', '')", message: AESHOSP is not Y or N, ids: CORE-000127}
    - {require: "AESLIFE in ('Y', 'N', '')", message: AESLIFE is not Y or N, ids: CORE-000128}
    - {require: "AESOD in ('Y', 'N', '')", message: AESOD is not Y or N, ids: CORE-000129}
    - {require: "AESMIE in ('Y', 'N', '')", message: AESMIE is not Y or N, ids: CORE-000130}
    - {require: "AECONTRT in ('Y', 'N', '')", message: AECONTRT is not Y or N, ids: CORE-000131}

- id: Q-CATEGORY
  name: Categories add information
  problem: "{n} [category repeats|categories repeat] another value of the record"
  meaning: A category only repeats the domain, the topic, its coded term or the category above it, and so groups nothing.
  fix: Leave the category blank, or use one that groups records.
  severity: low
  warning: true
  models: [SDTM, SEND]
  optional: [DOMAIN, --TERM, --TRT, --TESTCD, --DECOD, --BODSYS]
  checks:
    - when: present(--CAT)
      require: --CAT != DOMAIN and --CAT != --TERM and --CAT != --TRT and --CAT != --TESTCD and --CAT != --DECOD and --CAT != --BODSYS
      message: --CAT repeats the domain, the topic, --DECOD or --BODSYS
      ids: [SD1039, CORE-000196, CORE-000197, CORE-000546]
    - when: present(--SCAT)
      require: --SCAT != DOMAIN and --SCAT != --TERM and --SCAT != --TRT and --SCAT != --TESTCD and --SCAT != --DECOD and --SCAT != --BODSYS
      message: --SCAT repeats the domain, the topic, --DECOD or --BODSYS
      ids: [SD1040, CORE-000198, CORE-000545]
    - when: present(--SCAT)
      require: --SCAT != --CAT
      message: --SCAT is the same as --CAT
      ids: [SD1041, CORE-000237]

- id: Q-TOPIC
  name: A record's topic is not OTHER or MULTIPLE
  problem: "{n} topic [variable says|variables say] only OTHER or MULTIPLE"
  meaning: The topic does not say what was reported, given or measured, so the record cannot be coded or counted.
  fix: Put the text that was specified on the form in the topic, with one record for each item.
  severity: medium
  models: SDTM
  checks:
    - require: upcase(--TESTCD) not in ('OTHER', 'MULTIPLE')
      message: --TESTCD is OTHER or MULTIPLE
      ids: [SD1272, SD1275, CORE-000159, CORE-000162]
    - require: upcase(--TRT) not in ('OTHER', 'MULTIPLE')
      message: --TRT is OTHER or MULTIPLE
      ids: [SD1273, SD1276, CORE-000160, CORE-000163]
    - require: upcase(--TERM) not in ('OTHER', 'MULTIPLE')
      message: --TERM is OTHER or MULTIPLE
      ids: [SD1274, SD1277, CORE-000161, CORE-000164]

- id: Q-CRITERIA
  name: IE holds only criteria that were not met
  problem: "{n} [result|results] in IE [does|do] not show a criterion that was not met"
  meaning: IE lists the exceptions. An inclusion criterion there has the result N, and an exclusion criterion the result Y. Other records overstate the number of ineligible subjects.
  fix: Keep only the criteria that a subject did not meet.
  severity: medium
  datasets: IE
  checks:
    - when: IECAT = 'INCLUSION'
      require: IEORRES = 'N'
      message: the result of an inclusion criterion is not N
      ids: CORE-000001
    - when: IECAT = 'EXCLUSION'
      require: IEORRES = 'Y'
      message: the result of an exclusion criterion is not Y
      ids: CORE-000011
    - require: IESTRESC = IEORRES
      message: IESTRESC is not IEORRES
      ids: CORE-000025

- id: Q-POINTER
  name: Qualifiers, comments and relationships say what they belong to
  problem: "{n} [variable|variables] that [points|point] at other records [is|are] incomplete"
  meaning: RDOMAIN, IDVAR and IDVARVAL are not filled in a way that leads to a record, or a relationship or a qualifier is empty. The record cannot be merged with its parent.
  fix: Give the domain, the variable and its value together. Use RELTYPE only between whole datasets.
  severity: medium
  models: [SDTM, SEND]
  checks:
    - when: present(IDVAR) or present(IDVARVAL)
      require: present(RDOMAIN)
      message: IDVAR or IDVARVAL is filled but RDOMAIN is blank
      ids: [CORE-000017, CORE-000090]
    - when: present(IDVARVAL)
      require: present(IDVAR)
      message: IDVARVAL is filled but IDVAR is blank
      ids: CORE-000218
    - not_datasets: RELREC
      when: present(IDVAR)
      require: present(IDVARVAL)
      message: IDVAR is filled but IDVARVAL is blank
      ids: CORE-000135
    - datasets: SUPP*
      when: RDOMAIN != 'DM'
      require: present(IDVAR)
      message: IDVAR is blank, which only SUPPDM allows
      ids: CORE-000134
    - datasets: SUPP*
      require: present(QVAL)
      message: QVAL is blank
      ids: CORE-000438
    - datasets: RELREC
      when: missing(USUBJID) and missing(IDVARVAL)
      require: not matches(IDVAR, '..SEQ')
      message: whole datasets are related by a sequence number
      ids: CORE-000136
    - datasets: RELREC
      when: present(IDVARVAL) or matches(IDVAR, '..SEQ')
      require: missing(RELTYPE)
      severity: low
      message: RELTYPE is filled for single records
      ids: [CORE-000202, CORE-000388]
    - datasets: RELREC
      optional: [USUBJID, POOLID, APID]
      when: missing(USUBJID) and missing(POOLID) and missing(APID) and missing(IDVARVAL)
      require: RELTYPE in ('ONE', 'MANY')
      message: whole datasets are related but RELTYPE is not ONE or MANY
      ids: CORE-000557
    - datasets: CO
      models: SDTM
      when: present(IDVAR)
      require: missing(CODTC)
      severity: low
      message: a comment on a record has a date of its own
      ids: CORE-000187
    - when: present(POOLID)
      not_datasets: POOLDEF
      require: missing(USUBJID)
      variable: POOLID
      message: USUBJID and POOLID are both filled
      ids: [CORE-000229, CORE-000230, CORE-000524]
    - not_datasets: [RELREC, CO, POOLDEF]
      require: present(USUBJID) or present(POOLID)
      message: USUBJID and POOLID are both blank
      ids: CORE-000570
    - datasets: RELSUB
      when: present(RSUBJID)
      optional: [USUBJID, POOLID]
      require: RSUBJID != USUBJID and RSUBJID != POOLID
      message: a subject or a pool is related to itself
      ids: CORE-000232
    - when: present(RDEVID)
      require: missing(RSUBJID)
      message: RSUBJID and RDEVID are both filled
      ids: [CORE-000233, CORE-000234]
