# This project's own site: the manual, the demo's reports, and the QC page. Build it with `make site`.
project:
  type: website
  output-dir: _site
  render: [/index.qmd, README.md, /docs/*.md, /docs/tutorial.ipynb, /reports/]
  pre-render: r4subreport quarto pre-render
  post-render: r4subreport quarto post-render

r4subreport:
  reports: docs/reports.yml
  participant_ids: true  # the demo's subjects are invented

website:
  title: r4subreport
  navbar:
    left:
      - {text: Overview, href: index.qmd}
      - {text: Tutorial, href: docs/tutorial.ipynb}
      - {text: Manual, href: README.md}
      - {text: API reference, href: reports/api/index.qmd}
      - text: Demo reports
        menu:
          - {text: Readiness, href: reports/readiness/index.qmd}
          - {text: Results over time, href: reports/labs/index.qmd}
          - {text: Tables, href: reports/tables/index.qmd}
      - {text: Quality control, href: reports/qc/index.qmd}
      - {text: Downloads, href: reports/downloads.qmd}
  sidebar:
    - id: manual
      contents:
        - {text: Getting started, href: README.md}
        - section: First steps
          contents:
            - docs/tutorial.ipynb
            - docs/checking.md
            - docs/score.md
            - docs/settings.md
            - docs/rejection.md
        - section: What is checked
          contents:
            - docs/specifications.md
            - docs/standards.md
            - docs/traceability.md
            - docs/derivations.md
            - docs/identities.md
            - docs/own-rules.md
            - docs/pinnacle21.md
            - docs/trust.md
        - section: Charts and tables
          contents:
            - docs/chart.md
            - docs/plans.md
        - section: Publishing
          contents:
            - docs/rendering.md
            - docs/batches.md
            - docs/qc.md
            - docs/site.md
        - section: The rules
          contents:
            - docs/rules.md
            - docs/rules-package.md
            - docs/rules-define.md
            - docs/rules-standards.md
            - docs/rules-sdtm.md
            - docs/rules-adam.md
            - docs/rules-risk.md
        - section: Reference
          contents:
            - docs/input-files.md
            - docs/output-files.md
            - docs/expressions.md
            - docs/api.md
            - docs/coming-from-r.md
            - docs/upgrading.md
            - docs/performance.md
            - docs/architecture.md

format:
  html:
    css: quarto_templates/site.css
    from: markdown+lists_without_preceding_blankline
    toc: true
