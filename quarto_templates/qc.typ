// The QC page's verdict and its matrix of requirements. The other names that begin r4- come from blocks.typ.
#let r4-qc-verdict(tone, headline, ..lines) = {
  let (ink, ground) = r4-tones.at(tone)
  block(width: 100%, fill: ground, stroke: (left: 4pt + ink), inset: 11pt, stack(
    spacing: 8pt, text(size: 15pt, weight: "bold", fill: ink, headline), ..lines.pos().map(r4-text),
  ))
}

#let r4-qc-tests(tests) = text(size: 7pt, grid(
  columns: (30pt, 1fr), column-gutter: 2pt, row-gutter: 4.5pt,
  ..tests.map(((status, tone, name, message)) => (
    text(fill: r4-tones.at(tone).first(), weight: if tone == "good" { "regular" } else { "bold" }, status),
    text(fill: r4-muted, r4-text(name)) + if message != "" { linebreak() + r4-text(message) },
  )).flatten(),
))

#let r4-qc-matrix(rows) = r4-grid(
  columns: (64pt, 1fr, 44pt, 46pt),
  header: ("Id", "Requirement and tests", "Risk", "Result").map(label => r4-head(label, left)),
  cells: rows.map(row => (
    strong(r4-text(row.id)),
    // A row stays on one page, unless it might be longer than one.
    block(breakable: row.tests.len() > 15 or row.wording.len() > 1000, {
      r4-text(row.wording)
      if row.tests.len() > 0 { block(above: 6pt, r4-qc-tests(row.tests)) }
      if row.picture != none { block(above: 6pt, width: 190pt, stroke: 0.4pt + r4-line, inset: 1pt, row.picture) }
    }),
    row.risk,
    r4-badge(row.status, row.tone),
  )).flatten(),
)
