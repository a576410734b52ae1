"""The page's style, and text made safe for it."""

import html
import math

from ...results import rounded

POLICY = "default-src 'none'; img-src data:; style-src 'unsafe-inline'"
STYLE = """
body { font: 15px/1.5 system-ui, sans-serif; color: #1c2128; background: #fff; margin: 0 auto;
  max-width: 76rem; padding: 1.5rem clamp(.8rem, 3vw, 2rem); overflow-wrap: anywhere }
h1 { font-size: 1.6rem; line-height: 1.25; margin: .5rem 0 1.2rem }
h2 { font-size: 1.2rem; margin: 2.2rem 0 .5rem }
h3 { font-size: 1rem; margin: 1.6rem 0 .2rem }
.verdict { border-left: 4px solid #57606a; background: #f6f8fa; padding: .6rem 1rem;
  margin-bottom: 1.6rem }
.verdict p { margin: .2rem 0 }
.verdict p:first-child { font-size: 1.15rem; font-weight: 600 }
.verdict.doubtful { border-color: #bf6a02; background: #fff8ec }
p.problem { color: #8a4600; font-size: .9rem }
figure { margin: .5rem 0; break-inside: avoid }
figure img { max-width: 100%; height: auto }
table { border-collapse: collapse; width: 100%; border-block: 2px solid }
th, td { padding: .4rem .6rem; text-align: right; vertical-align: baseline }
td { font-variant-numeric: tabular-nums; white-space: nowrap }
thead th { border-bottom: 1px solid; overflow-wrap: normal; vertical-align: bottom }
tbody + tbody { border-top: 1px solid #d8dee4 }
th:first-child, .words { text-align: left }
tbody th { font-weight: 600; min-width: 6rem }
.problem td { color: #8a4600; text-align: left; white-space: normal; padding: 0 .6rem .5rem 1.6rem;
  font-size: .9rem }
.aside, footer, dt { color: #59636e; font-weight: 400 }
p.aside, footer { font-size: .9rem; max-width: 52rem }
footer { margin-top: 2.5rem }
.plots { display: grid; gap: .5rem 1rem; break-inside: avoid;
  grid-template-columns: repeat(auto-fill, minmax(min(20rem, 100%), 1fr)) }
.plots img { width: 100%; max-width: 30rem; height: auto }
dl { display: grid; grid-template-columns: fit-content(40%) 1fr; gap: .2rem 1.5rem }
dd { margin: 0 }
@media screen and (max-width: 54rem) {
  thead { display: none }
  table, tbody, tr, th, td { display: block }
  tbody { padding: .5rem 0 }
  th, td, .problem td { padding: .05rem 0 }
  td[data-name] { display: flex; justify-content: space-between; gap: 1rem; white-space: normal }
  td[data-name]::before { content: attr(data-name); color: #59636e; white-space: nowrap }
}
"""


def text(value: object) -> str:
    """Safe in an element or an attribute, with control characters spelled out."""
    return html.escape("".join(c if c.isprintable() else ascii(c)[1:-1] for c in str(value)))


def number(value: float, half_width: float) -> str:
    return "—" if math.isnan(value) else rounded(value, half_width).replace("inf", "∞")
