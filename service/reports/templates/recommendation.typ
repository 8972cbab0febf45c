// The recommendation on A4. `doc` is service.reports.document.Document; its strings are only ever shown, never evaluated.
#let doc = json(bytes(sys.inputs.document))
#let (navy, grey, rule) = (rgb("#12395b"), rgb("#55616d"), rgb("#cfd7de"))
#let (amber, red, green) = (rgb("#8a5300"), rgb("#a3261c"), rgb("#1c6b3c"))
#let in-force = doc.standing.status == "approved"
#let stamp-colour = if in-force and doc.standing.notices == () { green } else { red }

#let details = doc.details
// From -1 to 1: how much closer to set it, to save or to fill a last page that would be nearly empty.
#let tight = float(sys.inputs.tight)

#set document(title: doc.title, author: details.authors, date: none)
#set text(font: "Libertinus Serif", size: 10.5pt - tight * 0.8pt, lang: "en", region: "ZA")
#set par(spacing: 0.9em)
#set list(spacing: 0.85em)
#set page(
  paper: "a4",
  margin: (x: 22mm - tight * 4mm, top: 23mm - tight * 5mm, bottom: 22mm - tight * 6mm),
  header: text(9pt, grey, grid(
    columns: (1fr, auto), column-gutter: 12pt, align: bottom,
    if details.number != none { details.number } else { doc.title },
    text(stamp-colour, weight: "bold", upper(doc.standing.stamp)),
  )),
  footer: context text(8pt, grey)[
    #if doc.standing.record_hash != "" [Record hash #text(6.5pt, font: "DejaVu Sans Mono", doc.standing.record_hash)]
    #h(1fr) Page #counter(page).display("1 of 1", both: true)
  ],
  background: if not in-force {
    pdf.artifact(rotate(-50deg, text(58pt, rgb("#f8f1ef"), weight: "bold", upper(doc.standing.stamp))))
  },
)
#show heading: set text(navy)
#show heading.where(level: 1): set text(13pt)
#show heading.where(level: 1): set block(above: 1.4em, below: 0.7em)
#show heading.where(level: 2): set text(11pt)
// 404 252 t stays on one line, and a word too long for any line may break.
#show regex("\d+( \d{3})+( t\b)?|\d+ t\b"): box
#show regex("\S{65,}"): word => word.text.clusters().map(box).join(sym.zws)

// Draws the marks of service.reports.marks.
#let draw(row) = {
  for mark in row {
    let parts = mark.parts.map(draw)
    let plain = math.class.with("normal")
    if mark.kind == "letter" { math.italic(symbol(mark.text)) }
    else if mark.kind in ("word", "text", "number") { math.upright(mark.text) }
    else if mark.kind == "operator" { h(0.25em) + plain(mark.text) + h(0.25em) }
    else if mark.kind == "comma" { plain(mark.text) + h(0.35em) }
    else if mark.kind == "gap" { h(0.2em) }
    else if mark.kind == "tall" { plain(math.stretch(symbol(mark.text), size: 2.3em)) }
    else if mark.text == "¯" and mark.kind == "accent" and mark.parts.first().map(each => each.kind) != ("letter",) {
      math.overline(parts.first())
    }
    else if mark.kind == "accent" { math.accent(parts.first(), mark.text) }
    else if mark.kind == "fraction" { math.frac(..parts) }
    else if mark.kind == "scripts" { math.attach(parts.at(0), b: parts.at(1), t: parts.at(2)) }
    else { plain(symbol(mark.text)) }
  }
}
#let maths(line) = {
  set text(top-edge: "bounds", bottom-edge: "bounds")
  line.map(piece => box(math.equation(math.display(draw(piece))))).join(sym.zws)
}

#let callout(colour, body) = block(
  width: 100%, fill: colour.lighten(92%), stroke: (left: 2.5pt + colour), inset: (x: 9pt, y: 7pt), body,
)
#let ruled(columns, header, cells, numbers: ()) = table(
  columns: columns,
  align: (x, y) => (if x in numbers { right } else { left }) + (if y == 0 { bottom } else { top }),
  stroke: (x, y) => (bottom: if y == 0 { 0.8pt + navy } else { 0.4pt + rule }),
  inset: (x: 5pt, y: 4.5pt - tight * 1pt),
  table.header(..header.map(cell => text(9.5pt, navy, strong(cell)))),
  ..cells.map(table.cell.with(breakable: false)),
)
#let listing(data, number: it => it) = block(breakable: data.rows.len() > 14, ruled(
  (1fr,) + (auto,) * (data.header.len() - 1),
  data.header,
  data.rows.map(row => (row.first(),) + row.slice(1).map(number)).flatten(),
  numbers: data.numbers,
))
#let sourced(entries) = list(..entries.map(((said, source)) => [#said #text(9pt, grey, source)]))

#block(below: 0.8em, text(15pt, navy, weight: "bold", doc.title))
#text(12pt)[Calculated by #doc.procedure]

#if details.authors != () { block(below: 0.65em, strong(details.authors.join(", ", last: " and "))) }
#if details.affiliation != none { block(below: 0.65em, text(9.5pt, grey, details.affiliation)) }
#if details.correspondence != none { block(above: 0.65em, text(9.5pt, grey)[Correspondence: #details.correspondence]) }

#for notice in doc.standing.notices { callout(red, strong(notice)) }
#block(above: 1.1em, text(9.5pt, grid(
  columns: (auto, 1fr), column-gutter: 12pt, row-gutter: 5.5pt,
  ..doc.facts.map(((label, fact)) => (text(grey, label), fact)).flatten(),
)))

= Data used
#if doc.data.rows == () [None. The procedure needs no input for these limits.] else { listing(doc.data) }

= Limits
#listing(doc.limits, number: strong)
#text(9pt, grey, doc.limits_note)
#for said in doc.exceptional { callout(red, strong(said)) }
#if doc.caution != "" {
  // Of one width whatever it says, so that its words cannot move what they point to.
  let where = box(width: 5.5em, context {
    let there = locate(<caveats>).page()
    link(<caveats>, if there == here().page() [See below.] else [See page #there.])
  })
  callout(amber)[*#doc.caution* #where]
}

#if doc.departures != none [
  = Announced limits that depart from this advice
  #listing(doc.departures.limits)
  #sourced(doc.departures.reasons)
]

= Comments
#list(..doc.comments)

#if details.comments != () [
  = #doc.authors_heading
  #for paragraph in details.comments { par(paragraph) }
]

#if doc.survey != () [
  = The survey against the series
  #block(sticky: true, text(9pt, grey, doc.survey_note))
  #for pair in doc.survey.chunks(2) {
    block(breakable: false, grid(
      columns: (1fr, 1fr), column-gutter: 14pt, row-gutter: 5pt,
      ..pair.map(chart => [#strong(chart.title) \ #text(9.5pt, chart.note)]), ..([],) * (2 - pair.len()),
      ..pair.map(chart => image(bytes(chart.image), format: "svg", width: 100%, alt: "Chart: " + chart.title)),
    ))
  }
]

#if doc.changes != none [
  = Changes from the revision before
  #if doc.changes.rows == () [No input or limit changed.] else { listing(doc.changes) }
]

#if details.acknowledgements != none [
  = Acknowledgements
  #details.acknowledgements
]

= Assumptions and open readings <caveats>
#for reading in doc.open_readings {
  block(breakable: false, callout(amber)[*Another reading gives other limits.* #reading.description #listing(reading.limits)])
}
#if doc.assumptions == () [Every equation and parameter used is published for this procedure.]
#if doc.chosen_readings != () and doc.open_readings == () [No other reading of the papers would change a limit.]
#for group in doc.assumptions [
  == #group.basis
  #block(sticky: true, text(amber)[#group.meaning.])
  #text(10pt, sourced(group.entries))
]
#if doc.chosen_readings != () [
  == Readings in use
  #text(10pt, sourced(doc.chosen_readings))
]

= Working
#block(sticky: true, doc.working_note)
#for stage in doc.stages [
  == #stage.title
  #for step in stage.steps {
    // What cannot break would run off the page, if it were longer than one.
    let long = step.lines.first().len() > 30 or (step.explanation + step.bound + step.citation).len() > 1000
    block(breakable: long, width: 100%, stroke: (top: 0.4pt + rule), inset: (top: 7pt), spacing: 10pt, {
      let basis = if step.basis != "" { text(amber, strong(step.basis + ": ")) }
      grid(
        columns: (1fr, if step.citation.len() < 48 { auto } else { 1fr }),
        column-gutter: 8pt, align: (left, right),
        strong[#step.number. #step.title], text(8.5pt, grey, basis + step.citation),
      )
      block(spacing: 8pt)[#step.explanation #text(amber, step.bound)]
      for (at, line) in step.lines.enumerate() {
        let name = maths(step.name)
        let lead = if at == 0 { name } else if step.name.len() == 1 { hide(name) }
        block(inset: (left: 14pt), spacing: 9pt, par(hanging-indent: 5em, lead + maths(line)))
      }
    })
  }
]

#if doc.symbols != () [
  = Symbols
  #text(9.5pt, ruled(
    (if doc.symbols.all(each => each.name.len() == 1) { auto } else { 4.5fr }, 4fr, auto, 3fr),
    ("Symbol", "Meaning", "Value", "Basis and source"),
    doc.symbols.map(each => (
      maths(each.name), each.meaning, each.value, [#each.basis#if each.source != "" { text(8.5pt, grey, ": " + each.source) }],
    )).flatten(),
    numbers: (2,),
  ))
]

= Sources
#list(..doc.sources)
#context [#metadata((page: here().page(), filled: here().position().y / page.height)) <end>]
