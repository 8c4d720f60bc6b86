import numpy as np
import pandas as pd
import pyreadstat

from r4subreport.demo.transport import write_xpt


def test_pyreadstat_reads_back_what_was_written(tmp_path):
    numbers = [0.0, 1.0, -1.0, 0.1, 16.0, 1 / 16, -123456.789, 1e-30, 2.0**53, np.nan]
    frame = pd.DataFrame({"N": numbers, "T": ["a", "", "longer", "é"] + ["x"] * 6})
    path = write_xpt(tmp_path / "xx.xpt", frame, "XX", "A dataset", {"N": "A number"}, formats={"N": "DATE9."})
    read, meta = pyreadstat.read_xport(path, disable_datetime_conversion=True)
    np.testing.assert_array_equal(read["N"], numbers)
    assert read["T"].tolist() == frame["T"].tolist()
    assert (meta.table_name, meta.file_label, meta.column_labels[0]) == ("XX", "A dataset", "A number")
    assert meta.variable_storage_width == {"N": 8, "T": 6}
    assert meta.original_variable_types["N"].rstrip(".") == "DATE9"
