"""Results over time: box plots, violins and outliers by visit; interactive on a page, one measure a page in a PDF."""

import os
from functools import cached_property
from pathlib import Path
from typing import Any

import pandas as pd

from r4subreport.errors import InputError, suggest
from r4subreport.over_time import Results, Summary, load_results, statistics_table, summarise
from r4subreport.over_time.columns import ROLES
from r4subreport.over_time.results import Settings
from r4subreport.over_time.source import Data
from r4subreport.provenance import sha256
from r4subreport.views.blocks import Block, Bullets, Figure, Heading, PageBreak, Provenance, Stack, Table, Text, Title
from r4subreport.views.results_over_time import printed, wording
from r4subreport.views.results_over_time.page import chart_html
from r4subreport.views.results_over_time.spec import chart_spec
from r4subreport.write.files import write_file
from r4subreport.write.table_csv import table_csv

_PRINTED_WIDTH, _PRINTED_HEIGHT = 600, 270


class ResultsOverTime(Block):
    """A chart of results over time, as `results_over_time` gives it.

    The chart is a block. It is interactive in a notebook and in HTML, and has one page for each measure in the PDF.

    Attributes
    ----------
    measures, statistics
        The measures that can be drawn, and the numbers behind the chart.

    Examples
    --------
    >>> import pandas as pd
    >>> import r4subreport as r4
    >>> labs = pd.DataFrame({"USUBJID": ["1", "2", "3"], "AVAL": [20, 25, 42]})
    >>> chart = r4.results_over_time(labs.assign(PARAM="ALT", AVISIT="Week 2", AVISITN=2))
    >>> chart.statistics[["n", "median"]]
       n  median
    0  3    25.0
    """

    def __init__(self, results: Results) -> None:
        self._results = results

    @property
    def measures(self) -> list[str]:
        """The measures, with their units, in the order of the menu."""
        return [measure.label for measure in self._results.measures]

    @property
    def statistics(self) -> pd.DataFrame:
        """The unrounded statistics of every measure by visit and group, under the settings for the first view."""
        return statistics_table(self._results)

    def figure(self, measure: str) -> Figure:
        """Get one measure's chart as the PDF shows it, without controls.

        Parameters
        ----------
        measure
            One of ``measures``.

        Returns
        -------
        Figure
            A block for a report of your own.

        Examples
        --------
        >>> import pandas as pd
        >>> import r4subreport as r4
        >>> labs = pd.DataFrame({"USUBJID": ["1", "2", "3"], "AVAL": [20, 25, 42]})
        >>> chart = r4.results_over_time(labs.assign(PARAM="ALT", AVISIT="Week 2", AVISITN=2))
        >>> chart.figure("ALT").alt
        'ALT by visit'
        """
        return self._figure(self._summary(measure))

    def to_altair(self, measure: str | None = None) -> Any:
        """Get one measure's chart as an Altair chart, without controls.

        Parameters
        ----------
        measure
            One of ``measures``. The default is the first.

        Returns
        -------
        altair.TopLevelMixin
            The chart, to change or to combine with other charts.

        Examples
        --------
        >>> import pandas as pd
        >>> import r4subreport as r4
        >>> labs = pd.DataFrame({"USUBJID": ["1", "2", "3"], "AVAL": [20, 25, 42]})
        >>> chart = r4.results_over_time(labs.assign(PARAM="ALT", AVISIT="Week 2", AVISITN=2))
        >>> chart.to_altair("ALT").properties(title="Liver function").title
        'Liver function'
        """
        return self.figure(self.measures[0] if measure is None else measure).to_altair()

    def table(self, measure: str) -> Table:
        """Get one measure's statistics as the PDF shows them.

        Parameters
        ----------
        measure
            One of ``measures``.

        Returns
        -------
        Table
            A block for a report of your own.

        Examples
        --------
        >>> import pandas as pd
        >>> import r4subreport as r4
        >>> labs = pd.DataFrame({"USUBJID": ["1", "2", "3"], "AVAL": [20, 25, 42]})
        >>> chart = r4.results_over_time(labs.assign(PARAM="ALT", AVISIT="Week 2", AVISITN=2))
        >>> "Week 2" in chart.table("ALT").html()
        True
        """
        return printed.statistics_block(self._results, self._summary(measure))

    def title(self, text: str = "Results over time") -> Title:
        """Get a title for the chart, with the numbers of subjects, measures and records.

        Parameters
        ----------
        text
            The words of the title.

        Returns
        -------
        Title
            A block for the top of a report.

        Examples
        --------
        >>> import pandas as pd
        >>> import r4subreport as r4
        >>> labs = pd.DataFrame({"USUBJID": ["1", "2", "3"], "AVAL": [20, 25, 42]})
        >>> chart = r4.results_over_time(labs.assign(PARAM="ALT", AVISIT="Week 2", AVISITN=2))
        >>> chart.title("Liver function").facts["Records"]
        '3'
        """
        results = self._results
        facts = {"Data": results.path.name} if results.path else {}
        counts = {
            "Subjects": len(results.participants),
            "Measures": len(results.measures),
            "Records": results.records,
        }
        return Title(text, facts=facts | {name: f"{number:,}" for name, number in counts.items()})

    def provenance(self) -> Provenance:
        """Get the section that says from which files and with which settings the chart was made.

        Returns
        -------
        Provenance
            A block for the end of a report.

        Examples
        --------
        >>> import pandas as pd
        >>> import r4subreport as r4
        >>> labs = pd.DataFrame({"USUBJID": ["1", "2", "3"], "AVAL": [20, 25, 42]})
        >>> chart = r4.results_over_time(labs.assign(PARAM="ALT", AVISIT="Week 2", AVISITN=2))
        >>> "Software" in chart.provenance().html()
        True
        """
        inputs = {path.name: sha256(path) for path in self._results.inputs}
        return Provenance(inputs, self._results.settings.model_dump(mode="json", exclude_defaults=True))

    def save(self, folder: str | os.PathLike[str] | None) -> list[Path]:
        """Write the statistics to ``statistics.csv``.

        Parameters
        ----------
        folder
            The folder to write into. With None, nothing is written.

        Returns
        -------
        list of pathlib.Path
            The files that were written.

        Examples
        --------
        >>> import pandas as pd
        >>> import r4subreport as r4
        >>> labs = pd.DataFrame({"USUBJID": ["1", "2", "3"], "AVAL": [20, 25, 42]})
        >>> chart = r4.results_over_time(labs.assign(PARAM="ALT", AVISIT="Week 2", AVISITN=2))
        >>> [file.name for file in chart.save("labs")]
        ['statistics.csv']
        """
        if folder is None:
            return []
        return [write_file(Path(folder) / "statistics.csv", table_csv(self.statistics))]

    def html(self) -> str:
        return chart_html(self._results) + self._data_used().html()

    def typst(self) -> str:
        results, pages = self._results, []
        summaries = [summarise(results, measure) for measure in results.measures]
        for summary in summaries:
            pages += [
                Heading(summary.measure.label),
                Text(wording.participants_shown(summary.participants, len(results.participants))),
                self._figure(summary),
                printed.statistics_block(results, summary),
                PageBreak(),
            ]
        return Stack(self._data_used(), printed.overview_block(summaries), PageBreak(), *pages).typst()

    def _summary(self, label: str) -> Summary:
        if label not in self.measures:
            raise InputError(f"there is no measure {label!r}", hint=suggest(label, self.measures))
        return summarise(self._results, self._results.measures[self.measures.index(label)])

    @cached_property
    def _printed_spec(self) -> dict[str, Any]:
        settings, group = self._results.settings, self._results.start_group
        return chart_spec(settings, group.label if group else "", _PRINTED_WIDTH, _PRINTED_HEIGHT)

    def _figure(self, summary: Summary) -> Figure:
        return Figure(printed.filled(self._printed_spec, self._results, summary), f"{summary.measure.label} by visit")

    def _data_used(self) -> Stack:
        results, columns = self._results, self._results.columns
        taken = "; ".join(f"{ROLES[role].label.lower()} {name}" for role, name in columns.taken.items())
        lines = [
            f"Variables used{f' ({columns.layout})' if columns.layout else ''}: {taken}.",
            wording.records_used(results.records, results.left_out, "in the data"),
            *results.notes,
        ]
        return Stack(Heading("Data used"), Bullets(lines))


def results_over_time(data: Data, settings: Settings = None, *, subjects: Data | None = None) -> ResultsOverTime:
    """Chart the distribution of lab results, vital signs or other findings at each visit.

    Parameters
    ----------
    data
        A data frame, or the path of a dataset, with one record for each subject, visit and measure. The variables of
        ADaM BDS, of SDTM findings and of Rho's safety-results-over-time are recognised.
    settings
        The chart's settings, as a mapping or as the path of a YAML or JSON file.
    subjects
        ADSL or DM, as a data frame or a path, for the groups and filters that ``data`` does not have.

    Returns
    -------
    ResultsOverTime
        The chart. It shows itself at the end of a notebook cell.

    Examples
    --------
    >>> import r4subreport as r4
    >>> adlb = next(r4.demo_study().rglob("adlb.xpt"))
    >>> r4.results_over_time(adlb, {"groups": ["TRTA"]}).measures[0]
    'Alanine Aminotransferase (U/L)'
    """
    return ResultsOverTime(load_results(data, settings, subjects))
