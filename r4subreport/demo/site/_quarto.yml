project:
  type: website
  output-dir: ../site
  render: ["*.qmd"]
  pre-render: r4subreport quarto pre-render
  post-render: r4subreport quarto post-render

r4subreport:
  reports: reports.yml
  participant_ids: true  # the subjects are invented
  formats: [html, pdf]

website:
  title: r4subreport demo
  navbar:
    left:
      - {text: Overview, href: index.qmd}
      - text: Readiness
        menu:
          - {text: With its faults, href: reports/with-faults/index.qmd}
          - {text: Corrected, href: reports/corrected/index.qmd}
      - {text: Results over time, href: reports/labs/index.qmd}
      - {text: Tables, href: reports/tables/index.qmd}
      - {text: Quality control, href: reports/qc/index.qmd}
      - {text: Downloads, href: reports/downloads.qmd}

format:
  html:
    css: site.css
    toc: true
