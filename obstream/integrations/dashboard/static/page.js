// Asks the server for the state of the run, and shows it. Text from the server goes into the
// page only as text nodes.

import { draw } from "./chart.js";

const PERIOD = 500; // milliseconds between requests
const PER_PAGE = 6, MOST_ROWS = 500, MOST_ALARMS = 100;
const REASONS = {
  running: ["Running", "running"],
  precision: ["Precise enough", "good"],
  decided: ["Decided", "good"],
  budget: ["Budget spent", "problem"],
  exhausted: ["Data ran out", "problem"],
  constant: ["Never varied", "problem"],
};
const STATUSES = {
  learning: ["learning", ""],
  watching: ["watching", "good"],
  above: ["above target", "alarm"],
  below: ["below target", "alarm"],
};

const $ = (selector, within = document) => within.querySelector(selector);
const count = (n) => n.toLocaleString("en-US");
const counted = (n, noun) => `${count(n)} ${noun}${n === 1 ? "" : "s"}`;
const badge = ([text, tone]) => make("span", `badge ${tone}`, text);
const cards = new Map(), filledFrom = new WeakMap();
const resizing = new ResizeObserver((entries) => {
  for (const { target } of entries) if (target.data) Plotly.Plots.resize(target);
});
let state = null, asked = [], first = 0, wake = () => {};

function make(tag, className, ...children) {
  const element = Object.assign(document.createElement(tag), { className });
  element.append(...children);
  return element;
}

// What has not changed is left alone, so that it can be selected and clicked.
function fill(element, data, children) {
  const key = JSON.stringify(data);
  if (filledFrom.get(element) !== key) element.replaceChildren(...children(data));
  filledFrom.set(element, key);
}

const write = (element, text) => fill(element, text, () => [text]);

function measuresOf(stream) {
  const components = stream.components.length ? stream.components : [{ label: "" }];
  return components.map((each, at) => ({
    stream,
    key: `${stream.id}.${at}`,
    name: stream.name + each.label,
    estimate: each.estimate ?? "–",
    interval: each.interval ?? (each.estimate ? "unbounded" : "no estimate yet"),
  }));
}

function badgesOf({ monitor, problems, error }) {
  return [
    monitor && STATUSES[monitor.status],
    monitor?.count && [counted(monitor.count, "alarm"), "alarm"],
    problems.length && [counted(problems.length, "problem"), "problem"],
    error && ["cannot be read", "alarm"],
  ].filter(Boolean);
}

function ruleRow({ name, reason, seen, forecast, budget, obstacle }) {
  const [label, tone] = REASONS[reason] ?? [reason, "problem"], met = tone === "good";
  const goal = reason === "running" ? Math.min(forecast ?? Infinity, budget ?? Infinity) : forecast ?? seen;
  const done = make("div", "");
  done.style.width = `${met ? 100 : Math.min(100, (100 * seen) / goal)}%`;
  let words = `${count(seen)} seen`;
  if (!met && forecast > seen) words += `, of about ${count(+forecast.toPrecision(3))} needed`;
  else if (reason === "running" && forecast === null) words += "; no forecast yet";
  if (budget !== null) words += `; the budget is ${count(budget)}`;
  if (obstacle) words += `; ${obstacle}`;
  const top = make("div", "top", make("h3", "", name || "Stopping rule"), badge([label, tone]));
  return make("div", tone, top, make("div", "bar", done), make("p", "faint", `${words}.`));
}

function showOverview() {
  const monitors = state.streams.filter((each) => each.monitor);
  monitors.sort((a, b) => b.monitor.noticed - a.monitor.noticed);
  const alarms = monitors.flatMap(({ name, monitor }) =>
    monitor.alarms.map(({ text, when }) => ({ name, text, when })).reverse());
  const total = monitors.reduce((sum, each) => sum + each.monitor.count, 0);
  const troubled = state.streams.filter((each) => each.problems.length || each.error).length;
  const totals = [
    counted(state.streams.flatMap(measuresOf).length, "measure"),
    monitors.length && counted(total, "alarm"),
    troubled && `${count(troubled)} with problems`,
  ];
  write($("#totals"), totals.filter(Boolean).join(" · "));
  document.title = total ? `(${count(total)}) obstream` : "obstream";
  fill($("#notices"), state.notices, (all) => all.map((text) => make("p", "", text)));
  $("#rules").hidden = !state.rules.length;
  fill($("#rules .list"), state.rules, (all) => all.map(ruleRow));
  $("#alarms").hidden = !alarms.length;
  fill($("#alarms .list"), alarms.slice(0, MOST_ALARMS), (all) => all.map(({ name, text, when }) =>
    make("p", "", make("b", "", name), ` ${text}`, make("span", "faint", ` Raised at ${when}`))));
}

function showCard(card, { stream, key, name, estimate, interval }) {
  write($("h3", card), name);
  $("h3", card).title = name;
  write($(".estimate", card), estimate);
  write($(".interval", card), interval);
  write($(".about", card), stream.about);
  fill($(".badges", card), badgesOf(stream), (all) => all.map(badge));
  const problems = [stream.error, ...stream.problems.map(([, message]) => message)].filter(Boolean);
  fill($(".problems", card), problems, (all) => all.map((text) => make("li", "", text)));
  if (!asked.includes(key) || card.drawn === stream.version) return;
  card.drawn = stream.version;
  draw($(".chart", card), stream, state.histories[key]);
}

function showCards(measures) {
  const keys = measures.map((each) => each.key);
  for (const [key, card] of cards) {
    if (keys.includes(key)) continue;
    resizing.unobserve($(".chart", card));
    Plotly.purge($(".chart", card));
    cards.delete(key);
  }
  for (const key of keys.filter((each) => !cards.has(each))) {
    cards.set(key, document.importNode($("#card").content.firstElementChild, true));
    resizing.observe($(".chart", cards.get(key)));
  }
  fill($("#cards"), keys, () => keys.map((key) => cards.get(key)));
  for (const measure of measures) showCard(cards.get(measure.key), measure);
}

function showTable(measures) {
  $("#all").hidden = measures.length <= PER_PAGE;
  const rows = measures.slice(0, MOST_ROWS), body = $("#all tbody");
  write($("#all h2"), rows.length < measures.length ? `The first ${MOST_ROWS} measures` : "All measures");
  fill(body, rows.map((each) => each.key), () => rows.map(({ name }, at) => {
    const link = make("button", "", name);
    link.onclick = () => { turnTo(at); $("#tools").scrollIntoView(); };
    return make("tr", "", ...[link, "", "", "", ""].map((each) => make("td", "", each)));
  }));
  rows.forEach(({ stream, estimate, interval }, at) => {
    const cells = body.rows[at].cells;
    [estimate, interval, count(stream.seen)].forEach((text, i) => write(cells[i + 1], text));
    fill(cells[4], badgesOf(stream), (all) => all.map(badge));
  });
}

function show() {
  if (!state) return;
  const all = state.streams.flatMap(measuresOf), sought = $("#search").value.toLowerCase();
  const found = all.filter(({ name, stream }) => name.toLowerCase().includes(sought)
    && (!$("#troubled").checked || stream.monitor?.count || stream.problems.length || stream.error));
  first = Math.max(0, Math.min(first, found.length - 1));
  first -= first % PER_PAGE;
  const shown = found.slice(first, first + PER_PAGE);
  showOverview();
  $("#tools").hidden = all.length <= PER_PAGE && found.length === all.length;
  write($("#range"), found.length ? `${first + 1}–${first + shown.length} of ${count(found.length)}` : "");
  $("#previous").disabled = first === 0;
  $("#next").disabled = first + PER_PAGE >= found.length;
  $("#empty").hidden = found.length > 0;
  write($("#empty"), all.length ? "No measure matches." : "There is nothing to show yet.");
  showCards(shown);
  showTable(found);
}

function turnTo(at) {
  first = at;
  show();
  wake();
}

async function refresh() {
  const keys = [...cards.keys()];
  state = await (await fetch(`state?charts=${keys.join(",")}`)).json();
  asked = keys;
}

async function follow() {
  for (;;) {
    const live = await refresh().then(() => true, () => false);
    write($("#link"), live ? "Live" : "Not connected: these are the last readings");
    $("#link").className = `badge ${live ? "good" : "problem"}`;
    try {
      show();
    } catch (error) {
      reportError(error); // one bad chart must not end the updates
    }
    const fresh = live && [...cards.keys()].some((key) => !asked.includes(key));
    await new Promise((resolve) => {
      wake = resolve;
      setTimeout(resolve, fresh ? 0 : live ? PERIOD : 4 * PERIOD);
    });
  }
}

$("#search").oninput = $("#troubled").onchange = () => turnTo(0);
$("#previous").onclick = () => turnTo(first - PER_PAGE);
$("#next").onclick = () => turnTo(first + PER_PAGE);
matchMedia("(prefers-color-scheme: dark)").onchange = () => {
  for (const card of cards.values()) card.drawn = null;
  show();
};
follow();
