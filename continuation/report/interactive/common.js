// What the pages of a diagram and of a plane share. Text reaches the document as textContent, and Plotly through
// `escaped`. What is given to innerHTML was escaped by the tables that wrote it.
"use strict";

const data = JSON.parse(document.getElementById("data").textContent);
const figure = document.getElementById("figure");
const INK = "#1a1a1a";
const CONFIG = {
  responsive: true,
  displaylogo: false,
  showSendToCloud: false,
  displayModeBar: true,
  modeBarButtonsToRemove: ["select2d", "lasso2d", "autoScale2d", "sendChartToCloud"],
  toImageButtonOptions: { format: "svg", filename: "diagram" },
};
const AXIS = { showline: true, linecolor: INK, ticks: "outside", zeroline: false, exponentformat: "power", automargin: true };
const LAYOUT = {
  font: { family: "system-ui, sans-serif", size: 13, color: INK },
  margin: { l: 70, r: 10, t: 30, b: 45 },
  hovermode: "closest",
  hoverlabel: { bgcolor: "white", align: "left", font: { color: INK } },
};
const CURSOR = { type: "line", line: { color: "#555", width: 1, dash: "dot" } };
const RING = 5; // pixels: the radius of a point's marker
const CLOSE = 0.05; // of an axis: the labels of points this near take different sides
const BESIDE = ["top center", "bottom center", "middle right", "middle left"];
const FEW_SAMPLES = 33; // of an orbit, which is then a map's
const MOST_SKETCHES = 6;
const MOST_IN_HOVER = 8;
const HOVER_SPACING = 1 / 100; // of an axis
const MOST_ADDED = 100; // hover places to one step of a line

function element(tag, properties = {}, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

function escaped(text) {
  return text.replace(/&/g, "&amp;").replace(/</g, "&lt;").replace(/>/g, "&gt;");
}

function shown(value, digits = 6) {
  return value === null ? "not known" : String(Number(value.toPrecision(digits)));
}

function assignment(name, value, digits) {
  return `${escaped(name)} = ${shown(value, digits)}`;
}

// The lines of a hover label for one sample of some columns.
function valuesAt(columns, names, sample, digits) {
  const lines = names.slice(0, MOST_IN_HOVER).map((name) => assignment(name, between(columns[name], sample), digits));
  return names.length > MOST_IN_HOVER ? [...lines, "…"] : lines;
}

// Plotly hovers only at the vertices of a line, so long steps get more: these are the samples, whole or not.
function hoverSamples(columns, spans) {
  const samples = [0];
  for (let k = 1; k < columns[0].length; k++) {
    const length = Math.max(...columns.map((column, i) => Math.abs(column[k] - column[k - 1]) / spans[i] || 0));
    const count = Math.min(MOST_ADDED, Math.max(1, Math.floor(length / HOVER_SPACING)));
    for (let part = 1; part <= count; part++) samples.push(k - 1 + part / count);
  }
  return samples;
}

function between(column, sample) {
  const [before, after] = [column[Math.floor(sample)], column[Math.ceil(sample)]];
  return before === null || after === null ? null : before + (sample % 1) * (after - before);
}

// Between two samples a line is only straight, and its values are given no more digits than that deserves.
function digitsAt(sample) {
  return Number.isInteger(sample) ? 6 : 3;
}

function axisRange(ends, isLog) {
  return isLog ? ends.map(Math.log10) : [...ends];
}

function addChoice(text, checked, changed) {
  const box = element("input", { type: "checkbox", checked, onchange: () => changed(box.checked) });
  document.getElementById("choices").append(element("label", {}, box, ` ${text}`));
}

// Returns a function that shows a position and its value.
function addSlider(name, last, moved) {
  const input = element("input", { type: "range", min: 0, max: last, step: 1, oninput: () => moved(Number(input.value)) });
  const output = element("output");
  input.setAttribute("aria-label", name);
  document.getElementById("sliders").append(element("label", {}, input, output));
  return (position, text) => {
    input.value = position;
    input.setAttribute("aria-valuetext", text);
    output.textContent = `${name} = ${text}`;
  };
}

// An entry of the legend.
function key(name, line, legendgroup) {
  return { x: [null], y: [null], mode: "lines", name: escaped(name), line, legendgroup };
}

// Plotly lets a line win the pointer over any marker wider than six pixels, so a ring has a smaller, unseen twin.
function pointTraces(x, y, spans, texts, labelled) {
  const areClose = (i, k) => Math.abs(x[i] - x[k]) < CLOSE * spans[0] && Math.abs(y[i] - y[k]) < 2 * CLOSE * spans[1];
  const textposition = x.map((_, k) => BESIDE[x.filter((_, i) => i < k && areClose(i, k)).length % BESIDE.length]);
  const labels = data.points.map((point) => point.label);
  const hovertext = data.points.map((point, k) => `<b>${point.label}: ${escaped(point.kind)}</b><br>${texts[k]}<br>Click for the evidence`);
  const shared = { x, y, customdata: labels, hovertext, hoverinfo: "text", showlegend: false, cliponaxis: false };
  const ring = { size: 2 * RING, color: "white", line: { color: INK, width: 2 } };
  return [
    { ...shared, mode: labelled ? "markers+text" : "markers", text: labels, textposition, marker: ring, meta: "points" },
    { ...shared, mode: "markers", marker: { size: 6, opacity: 0 } },
  ];
}

function sketchOf({ orbit, spectrum, spectrumOf, colour }, wanted) {
  const layout = { ...LAYOUT, height: 190, margin: { l: 45, r: 10, t: 10, b: 35 }, font: { ...LAYOUT.font, size: 11 } };
  const axis = (text) => ({ ...AXIS, title: { text } });
  if (orbit) {
    const chosen = wanted.filter((name) => Object.hasOwn(orbit.y, name));
    const names = chosen.length ? chosen : Object.keys(orbit.y);
    const mode = orbit.time.length <= FEW_SAMPLES ? "lines+markers" : "lines";
    const traces = names.map((name) => ({ x: orbit.time, y: orbit.y[name], name: escaped(name), mode }));
    return [traces, { ...layout, showlegend: true, xaxis: axis("time"), yaxis: axis("") }];
  }
  const [xaxis, yaxis] = ["real part", "imaginary part"].map((text) => ({ ...axis(text), zeroline: true, zerolinecolor: "#888", rangemode: "tozero" }));
  const [x, y] = [0, 1].map((k) => spectrum.map((value) => value[k]));
  const trace = { x, y, mode: "markers", marker: { color: colour, size: 8 }, cliponaxis: false, hoverinfo: "x+y" };
  const circle = { type: "circle", x0: -1, x1: 1, y0: -1, y1: 1, line: { color: "#888", width: 1 } };
  const inDisc = spectrumOf === "multipliers";
  return [[trace], { ...layout, xaxis, yaxis: { ...yaxis, scaleanchor: inDisc && "x", range: inDisc || y.some(Boolean) ? undefined : [-1, 1] }, shapes: inDisc ? [circle] : [] }];
}

// What is stable at a place: some words, then a card for each attractor. `wanted` are the quantities of an orbit.
function showHere(place, words, attractors, wanted = []) {
  const here = document.getElementById("here");
  here.querySelectorAll(".js-plotly-plot").forEach((plot) => Plotly.purge(plot));
  here.replaceChildren(element("h2", { textContent: `What is stable at ${place}` }), ...words);
  attractors.forEach((each, index) => {
    const parts = [element("h3", { textContent: each.title }), element("div", { innerHTML: each.about })];
    const card = here.appendChild(element("article", { className: "attractor" }, ...parts));
    card.style.borderColor = each.colour;
    if (index < MOST_SKETCHES && (each.orbit || each.spectrum.length)) {
      const sketch = card.appendChild(element("div", { className: each.orbit ? "orbit" : "spectrum" }));
      Plotly.newPlot(sketch, ...sketchOf(each, wanted), { ...CONFIG, displayModeBar: false });
    }
  });
}

function showEvidence(label) {
  const point = data.points.find((each) => each.label === label);
  const panel = document.getElementById("evidence");
  for (const button of document.querySelectorAll("#points button")) {
    button.setAttribute("aria-pressed", button.textContent === label);
  }
  panel.hidden = !point;
  if (point) {
    panel.replaceChildren(
      element("button", { textContent: "×", title: "Close", onclick: () => showEvidence(null) }),
      element("h2", { textContent: `${point.label}: ${point.kind}` }),
      element("div", { innerHTML: point.evidence }),
    );
  }
}

// What Plotly reports of a click inside a ring may be the line that passes through it.
function pointNear({ x, y, xaxis, yaxis, data: { yaxis: panel } }) {
  const rings = figure.data.find((trace) => trace.meta === "points" && trace.yaxis === panel);
  const gaps = rings.x.map((at, k) => Math.hypot(xaxis.d2p(at) - xaxis.d2p(x), yaxis.d2p(rings.y[k]) - yaxis.d2p(y)));
  const nearest = gaps.findIndex((gap, k) => rings.y[k] !== null && gap <= RING + 2);
  return rings.customdata[nearest];
}

// `moveTo` is given what Plotly reports of a click that is on no point.
function start(hint, moveTo) {
  document.getElementById("hint").textContent = `Drag to zoom, and double-click to zoom out. ${hint}`;
  document.getElementById("points").append(
    ...data.points.map(({ label, kind }) => element("button", { textContent: label, title: kind, onclick: () => showEvidence(label) })),
  );
  figure.on("plotly_click", ({ points: [hit] }) => {
    const label = hit.customdata ?? pointNear(hit);
    if (label) showEvidence(label);
    else moveTo(hit);
  });
  document.body.dataset.ready = "true";
}
