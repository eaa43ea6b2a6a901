// All text comes from report.json as strings, which typst prints as they are.
#let report = json("report.json")
#let ink = rgb("#17405c")
#let alarm = rgb("#b2450a")
#let grey = rgb("#56616b")

#set document(title: report.title, date: none)
#set text(font: ("Libertinus Serif", "DejaVu Sans"), size: 10.5pt, lang: "en", ligatures: false, hyphenate: false)
#set par(leading: 0.55em, spacing: 0.9em)
#set list(spacing: 0.9em, marker: text(fill: ink, "•"))
#set page(
  paper: "a4",
  margin: (x: 17.5mm, top: 17mm, bottom: 20mm),
  footer: context {
    set text(size: 8.5pt, fill: grey)
    let letters = report.title.clusters()
    letters.slice(0, calc.min(100, letters.len())).join()
    if report.note != "" and here().page() > 1 [ (see the note on page 1)]
    h(1fr)
    counter(page).display("1 of 1", both: true)
  },
)
#show heading: set text(fill: ink)
#show heading.where(level: 1): it => block(
  width: 100%, above: 1.4em, below: 0.8em, sticky: true,
  inset: (bottom: 4pt), stroke: (bottom: 1pt + ink), text(size: 14pt, it.body),
)
#show heading.where(level: 2): set text(size: 11.5pt)

// A long word may break anywhere, so that it stays inside its cell.
#let breakable(words) = {
  show regex("\S{25,}"): it => it.text.clusters().map(box).join()
  words
}
#let small(body) = text(size: 8.5pt, fill: grey, body)
#let boxed(fill, edge, body) = block(
  width: 100%, fill: fill, stroke: (left: 2.5pt + edge), inset: (x: 8pt, y: 6pt), body,
)
#let notice(body) = boxed(rgb("#fdf6e3"), rgb("#b58900"), text(size: 9.5pt, breakable(body)))

#let show-text(it) = {
  if it.style == "heading" { heading(level: 2, it.text) }
  else if it.style == "lead" { boxed(rgb("#eaf1f6"), ink, text(size: 13pt, weight: "bold", it.text)) }
  else if it.style == "notice" { block(sticky: true, notice(it.text)) }
  else if it.style == "small" { par(small(it.text)) }
  else { par(it.text) }
}

#let show-points(it) = list(..it.points.map(((opening, rest)) => {
  if opening != "" { strong(opening) + " " }
  breakable(rest)
}))

#let show-tiles(it) = block(breakable: false, above: 1.1em, grid(
  columns: it.tiles.map(_ => 1fr),
  column-gutter: 6pt,
  ..it.tiles.map(tile => grid.cell(
    inset: 6pt,
    stroke: if tile.alarm { 1.8pt + alarm } else { 0.5pt + luma(190) },
    stack(
      spacing: 5pt,
      text(size: 19pt, weight: "bold", fill: if tile.alarm { alarm } else { ink }, tile.value),
      text(size: 9pt, weight: "bold", tile.title),
      small(breakable(tile.detail)),
    ),
  )),
))

#let show-cell(cell, bold) = table.cell(breakable: cell.text.len() + cell.detail.len() > 600, fill: if cell.fill != "" { rgb(cell.fill) }, {
  text(weight: if bold or cell.bold { "bold" } else { "regular" }, breakable(cell.text))
  if cell.detail != "" { "  " + text(fill: grey, breakable(cell.detail)) }
})

// Numbers get the room that they need, and the text columns share the rest.
#let column-widths(it, room, pad) = {
  let wide(words) = measure(text(weight: "bold", words)).width + 2 * pad + 0.5pt
  let needs = it.headings.enumerate().map(((x, heading)) => {
    let cells = it.rows.map(row => row.at(x).text + if row.at(x).detail != "" { "  " + row.at(x).detail })
    let words = heading.split(" ").map(word => calc.min(wide(word), 70pt))
    calc.max(..words, ..cells.dedup().map(wide))
  })
  let texts = needs.slice(0, it.text_columns).map(need => calc.min(need, room * 0.6))
  let numbers = needs.slice(it.text_columns)
  if numbers.len() > 1 {
    // Narrow columns are made alike where there is room.
    let usual = calc.min(calc.max(..numbers), wide(">99%"))
    let even = numbers.map(need => calc.max(need, usual))
    if even.sum() + texts.sum() <= room { numbers = even }
  }
  let spare = room - numbers.sum(default: 0pt) - texts.sum()
  let extra = if spare > 0pt and numbers.len() > 0 { calc.min(spare / numbers.len(), 45pt) } else { 0pt }
  texts.map(need => need / 1pt * 1fr) + numbers.map(need => need + extra)
}

#let table-body(it) = {
  block(sticky: true, below: 0.6em, text(size: 9.5pt)[*Table #it.number.* #breakable(it.caption)])
  let dense = it.headings.len() > 11
  let pad = if dense { 2.2pt } else { 4pt }
  set text(size: if dense { 8.5pt } else { 9pt }, number-width: "tabular")
  context table(
    columns: column-widths(it, 175mm, pad),
    inset: (x: pad, y: 3.4pt),
    align: (x, _) => if x < it.text_columns { left + horizon } else { right + horizon },
    stroke: (x, _) => (bottom: 0.3pt + luma(225), left: if x in it.breaks { 2pt + white }),
    table.header(
      table.hline(stroke: 0.9pt + ink),
      ..it.spans.map(((words, columns)) => table.cell(
        colspan: columns, align: center + horizon, strong(breakable(words)),
      )),
      ..it.headings.map(heading => strong(breakable(heading))),
      table.hline(stroke: 0.5pt + ink),
    ),
    ..it.rows.enumerate().map(((y, row)) => {
      let last = it.total and y == it.rows.len() - 1
      if last { (table.hline(stroke: 0.5pt + ink),) }
      row.map(cell => show-cell(cell, last))
    }).flatten(),
    table.hline(stroke: 0.9pt + ink),
  )
  if it.note != "" { block(above: 0.6em, small(breakable(it.note))) }
}

// A table stays on one page unless it would take much of it.
#let show-table(it) = context {
  let body = table-body(it)
  let tall = measure(body, width: 175mm).height > 105mm
  block(breakable: tall, above: 1.4em, below: 1.4em, body)
}

#let show-figure(it) = block(breakable: false, above: 1.3em, below: 1.4em, {
  image(it.file, width: 100%, alt: it.caption)
  block(above: 0.5em, text(size: 9.5pt)[*Figure #it.number.* #breakable(it.caption)])
})

#let layouts = (text: show-text, points: show-points, tiles: show-tiles, table: show-table, figure: show-figure)

#block(below: 0.7em, text(size: 19pt, weight: "bold", fill: ink, breakable(report.title)))
#text(fill: grey, report.subtitle)
#if report.note != "" { notice(report.note) }

#for (index, section) in report.sections.enumerate() {
  heading(level: 1, section.title)
  for it in section.blocks { layouts.at(it.kind)(it) }
  if index == 0 { pagebreak(weak: true) }
}
