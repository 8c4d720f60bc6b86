"""Small studies, written from columns of values and the derivation of each variable."""

import pandas as pd

from r4subreport.checks.derivations.run import check_derivations
from r4subreport.checks.trace.build import trace_study
from r4subreport.demo.transport import write_xpt
from r4subreport.records.loading import open_records
from r4subreport.study import Study, tidy


def study_of(folder, copies, values=(), conditions=(), **datasets):
    variables, data = [], []
    for name, columns in datasets.items():
        model = "ADaM" if name.startswith("AD") else "SDTM"
        write_xpt(folder / f"{name}.xpt", pd.DataFrame(columns), name)
        data.append({"dataset": name, "model": model, "path": f"{name}.xpt"})
        variables += [
            {"dataset": name, "variable": column, "model": model, "derivation": copies.get(f"{name}.{column}", "")}
            for column in columns
        ]
    tables = {"variables": variables, "data": data, "values": values, "conditions": conditions}
    return Study("S", folder, **{name: tidy(name, rows) for name, rows in tables.items()})


def derived(study, formulas=None):
    with open_records(study) as records:
        return check_derivations(records, trace_study(study, records=records), formulas)


def row_at(derivations, location, basis="define"):
    (row,) = derivations.recomputed.query("location == @location and basis == @basis").itertuples()
    return row
