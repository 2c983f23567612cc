// What both reports start with. Every number and setting comes from the facts.
#let facts = json(bytes(sys.inputs.facts))

#set page(paper: "a4", margin: (x: 2.2cm, y: 2.3cm), numbering: "1")
#set text(font: "New Computer Modern", size: 10pt, lang: "en", region: "gb")
#set par(justify: true)
#set heading(numbering: "1.1")
#show heading: set block(above: 1.5em, below: 0.9em)
#set table(stroke: none, align: left, inset: (x: 5pt, y: 3pt))
#show table: set text(size: 8.5pt)
#show table: set par(justify: false)
#show figure.caption: it => align(left, text(size: 9pt, it))
#show figure: set block(above: 1.2em, below: 1.2em)
#show figure.where(kind: table): set figure.caption(position: top)

// Generated text is plain: set its 1e-05, minus signs and symbols as mathematics.
#let prettify(words) = {
  show regex("\b\d(\.\d+)?e[-+]\d+\b"): it => {
    let (mantissa, exponent) = it.text.split("e")
    box(if mantissa == "1" { $10^#int(exponent)$ } else { $#mantissa times 10^#int(exponent)$ })
  }
  show regex("[α-ωϵΓΔΘΛΞΠΣΦΨΩ]|\b[hkNtuxyvEMSV]\b"): it => $#symbol(it.text)$
  show regex("\b\d+(x\d+)+\b"): it => it.text.replace("x", "\u{2009}×\u{2009}")
  show regex("[†‡§]"): it => [#h(0.25em)#symbol(it.text)]  // raised, it would read as a digit of the exponent
  show regex("[₀-₉]"): it => sub(str(it.text.to-unicode() - 0x2080))
  let signed = words.replace(regex("(^|[ \[({])-(\d)"), found => found.captures.join("−"))
  let signed = signed.replace("-π", "−π").replace(regex("\b2\^(-?\d+)"), found => "2^{" + found.captures.first().replace("-", "−") + "}")
  let (first, ..raised) = signed.replace(" = ", "\u{a0}=\u{a0}").split("^{")
  first
  for part in raised {
    let (power, ..rest) = part.split("}")
    super(typographic: false, power)
    rest.join("}")
  }
}

// Users' text stands between the two marks of verbatim.py, and is printed as it was typed.
#let typeset(words) = {
  for (index, part) in words.split(regex("[\u{fdd0}\u{fdd1}]")).enumerate() {
    if calc.odd(index) { text(hyphenate: false, part) } else { prettify(part) }
  }
}

// A series whose name stands in its first row only is kept on one page.
#let kept(rows) = if rows.len() in range(2, 25) and rows.slice(1).all(row => row.first() == "") {
  let name = table.cell(rowspan: rows.len(), breakable: false, typeset(rows.first().first()))
  (name, ..rows.map(row => row.slice(1)))
} else { rows }

#let ruled(columns, header, groups, ..options) = table(
  columns: columns,
  ..options,
  table.hline(stroke: 0.7pt),
  table.header(..header.map(typeset), table.hline(stroke: 0.4pt)),
  ..groups
    .map(rows => kept(rows).flatten().map(cell => if type(cell) == str { typeset(cell) } else { cell }))
    .intersperse(table.hline(stroke: 0.2pt + gray))
    .flatten(),
  table.hline(stroke: 0.7pt),
)

#let versions = [
  The solver's hash is #raw(facts.solver_hash), with
  #facts.versions.pairs().map(pair => pair.join(" ")).join(", ", last: " and ").
]

#let references = if facts.references.len() > 0 {
  heading(numbering: none)[References]
  set par(justify: false)
  text(size: 9pt, enum(numbering: "[1]", ..facts.references))
}

