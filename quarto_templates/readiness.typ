// The readiness report's verdict and pillars. The names that begin r4- come from blocks.typ.
#let r4-verdict(word, tone, score, band, reasons, pillars) = {
  let (ink, ground) = r4-tones.at(tone)
  block(width: 100%, fill: ground, stroke: (left: 4pt + ink), inset: 11pt, below: 8pt, grid(
    columns: (1fr, 92pt), column-gutter: 14pt, align: (left + horizon, center + horizon),
    stack(spacing: 8pt, text(size: 18pt, weight: "bold", fill: ink, word), ..reasons.map(r4-text)),
    stack(spacing: 7pt, text(size: 24pt, weight: "bold", score), text(size: 7.5pt, fill: r4-muted, band)),
  ))
  let card((name, figure, share, note)) = stack(
    spacing: 6pt,
    [#name #h(1fr) #strong(figure)],
    block(width: 100%, height: 4pt, fill: r4-line, block(width: share * 100%, height: 4pt, fill: r4-accent)),
    text(size: 7.5pt, fill: r4-muted, r4-text(note)),
  )
  set text(size: 9pt)
  grid(columns: (1fr,) * 4, column-gutter: 6pt, stroke: 0.5pt + r4-line, inset: 7pt, ..pillars.map(card))
}
