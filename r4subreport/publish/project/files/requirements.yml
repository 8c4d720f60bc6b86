# What your own programs must do. A test names a requirement in its title, or with @pytest.mark.requirement("ADSL-01").
# One that no test names shows on the QC page as untested.
title: Analysis datasets
requirements:
  - {id: ADSL-01, risk: high, text: "ADSL has one record for each subject in DM."}
  - {id: ADAE-01, risk: high, text: "An event is treatment-emergent if it starts on or after the first dose."}
  - {id: ADLB-01, risk: medium, text: "The baseline is the last result on or before the first dose."}
