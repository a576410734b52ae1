// One estimate with its band, target and alarms. Plotly reads HTML in its labels, so it is given
// only numbers and fixed words, and never a name or a message.

const MARKS = {
  up: ["triangle-up", "Went up"],
  down: ["triangle-down", "Went down"],
  gap: ["square", "Gap"],
  frozen: ["diamond", "Frozen"],
};

const colour = (name) => getComputedStyle(document.body).getPropertyValue(`--${name}`).trim();
const finite = (x) => (Number.isFinite(x) ? x : null);

function decoded(text) {
  const bytes = new DataView(Uint8Array.from(atob(text), (c) => c.charCodeAt(0)).buffer);
  return Array.from({ length: bytes.byteLength / 32 }, (_, i) => {
    const [x, estimate, low, high] = [0, 8, 16, 24].map((at) => bytes.getFloat64(32 * i + at, true));
    return { x, estimate, low, high };
  });
}

// The first intervals of a run are so wide that they would flatten the rest.
function verticalRange(points, levels, whole) {
  const later = points.slice(whole ? 0 : Math.floor(points.length / 8));
  const bands = points.slice(Math.floor(points.length / 8)).flatMap((p) => [p.low, p.high]);
  const values = [...later.map((p) => p.estimate), ...bands, ...levels].filter(Number.isFinite);
  if (!values.length) return [-1, 1];
  const low = Math.min(...values), high = Math.max(...values);
  const pad = 0.12 * high - 0.12 * low || 0.1 * Math.abs(high) || 1;
  return [low - pad, high + pad];
}

// A closed outline for each stretch in which the interval is bounded.
function band(points, place) {
  const stretches = [[]];
  for (const p of points) {
    if (Number.isFinite(p.low) && Number.isFinite(p.high)) stretches.at(-1).push(p);
    else stretches.push([]);
  }
  const corners = stretches.filter((each) => each.length).flatMap((each) => [
    ...each.map((p) => [place(p.x), p.high]),
    ...each.reverse().map((p) => [place(p.x), p.low]),
    [null, null],
  ]);
  return {
    x: corners.map((c) => c[0]), y: corners.map((c) => c[1]), mode: "lines", hoverinfo: "skip",
    fill: "toself", fillcolor: `${colour("main")}30`, line: { width: 0 },
  };
}

function estimates(points, place) {
  const last = points.length - 1, ends = (p) => [p.low, p.high].map((x) => x.toPrecision(6));
  const reach = (side) => points.map((p, i) => (i === last ? finite(side(p)) : null));
  return {
    x: points.map((p) => place(p.x)), y: points.map((p) => finite(p.estimate)),
    mode: "lines+markers", line: { color: colour("main"), width: 2 }, cliponaxis: true,
    marker: { size: points.map((_, i) => (i === last ? 7 : 0)), opacity: 1, line: { width: 0 } },
    // The latest interval is a bar too, or a lone one would not show.
    error_y: {
      array: reach((p) => p.high - p.estimate), arrayminus: reach((p) => p.estimate - p.low),
      width: 0, thickness: 1.5,
    },
    text: points.map((p) => `[${ends(p).join(", ")}]`),
    hovertemplate: "%{y:.6~g} in %{text}<br>at %{x}<extra></extra>",
  };
}

function alarmMarks(alarms, place, height) {
  return {
    x: alarms.map((a) => place(a.at)), y: alarms.map(() => height), mode: "markers",
    marker: { symbol: alarms.map((a) => MARKS[a.kind][0]), color: colour("alarm"), size: 10 },
    text: alarms.map((a) => MARKS[a.kind][1]), cliponaxis: false,
    hovertemplate: "%{text}: alarm at %{x}<extra></extra>",
  };
}

function alarmShapes(alarm, place) {
  const red = colour("alarm"), tall = { yref: "paper", y0: 0, y1: 1 }, at = place(alarm.at);
  const line = (x, dash) => ({ ...tall, type: "line", x0: x, x1: x, line: { color: red, width: 1, dash } });
  if (alarm.onset === null) return [line(at, "solid")];
  const onset = place(alarm.onset);
  const since = { ...tall, type: "rect", x0: onset, x1: at, fillcolor: `${red}22`, line: { width: 0 } };
  return [since, line(onset, "dot"), line(at, "solid")];
}

function targetShape([low, high]) {
  const wide = { xref: "paper", x0: 0, x1: 1, y0: low, y1: high, layer: "below" };
  return low === high
    ? { ...wide, type: "line", line: { color: colour("good"), width: 1, dash: "dash" } }
    : { ...wide, type: "rect", fillcolor: `${colour("good")}1c`, line: { width: 0 } };
}

export function draw(element, stream, history) {
  const points = decoded(history ?? ""), alarms = stream.monitor?.alarms ?? [];
  const dated = stream.axis.startsWith("Date"), target = stream.monitor?.band;
  // As text with no zone, so that the browser's own zone does not shift it.
  const place = dated ? (x) => new Date(1000 * x).toISOString().slice(0, -1) : (x) => x;
  const allowed = target ? [target[0] - target[1], target[0] + target[1]] : [];
  const range = verticalRange(points, allowed, stream.monitor !== null);
  const visible = alarms.length > 0 || points.some((p) => Number.isFinite(p.estimate));
  const axis = { visible, gridcolor: colour("line"), zeroline: false, automargin: true };
  const title = { text: stream.axis, standoff: 6 };
  const layout = {
    margin: { l: 44, r: 8, t: 10, b: 36 }, showlegend: false, hovermode: "closest",
    paper_bgcolor: "#0000", plot_bgcolor: "#0000", uirevision: stream.axis,
    font: { family: "system-ui, sans-serif", size: 11, color: colour("faint") },
    xaxis: { ...axis, type: dated ? "date" : "linear", title, showgrid: false, ticks: "outside", tickcolor: colour("line") },
    yaxis: { ...axis, type: "linear", range, exponentformat: "e" },
    shapes: [...(target ? [targetShape(allowed)] : []), ...alarms.flatMap((a) => alarmShapes(a, place))],
    annotations: visible ? [] : [{ text: "Nothing to draw yet", showarrow: false, xref: "paper", yref: "paper" }],
  };
  const traces = [band(points, place), estimates(points, place), alarmMarks(alarms, place, range[1])];
  Plotly.react(element, traces, layout, { displayModeBar: false, showTips: false });
}
