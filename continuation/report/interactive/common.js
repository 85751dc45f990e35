// What the pages of a diagram and of a plane share. Text reaches the document as textContent, and Plotly through
// `escaped`. Only the fields "evidence", "regime", "about" and "unstable" of a diagram are HTML, escaped when written.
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
const MOST_IN_HOVER = 8;
const HOVER_SPACING = 1 / 300; // of an axis
const MOST_ADDED = 60; // hover places to one step of a line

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
    const count = Math.min(MOST_ADDED, Math.max(1, Math.floor(length / HOVER_SPACING / 4)));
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

function pointTrace(x, y, texts, labelled) {
  return {
    x,
    y,
    mode: labelled ? "markers+text" : "markers",
    text: data.points.map((point) => point.label),
    textposition: "top center",
    customdata: data.points.map((point) => point.label),
    hovertext: data.points.map((point, k) => `<b>${point.label}: ${escaped(point.kind)}</b><br>${texts[k]}<br>Click for the evidence`),
    hoverinfo: "text",
    marker: { size: 10, color: "white", line: { color: INK, width: 2 } },
    cliponaxis: false,
    showlegend: false,
    meta: "points",
  };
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

// A line passes through every point, and may be what Plotly reports, so a click is compared with the markers.
function pointUnder(event) {
  const gaps = [...figure.querySelectorAll(".scatterlayer .point")]
    .filter((marker) => marker.__data__?.data)
    .map((marker) => {
      const box = marker.getBoundingClientRect();
      const gap = Math.hypot(box.x + box.width / 2 - event.clientX, box.y + box.height / 2 - event.clientY);
      return { label: marker.__data__.data, gap, radius: box.width / 2 + 3 };
    });
  return gaps.filter((each) => each.gap <= each.radius).sort((a, b) => a.gap - b.gap)[0]?.label;
}

// `moveTo` is given what Plotly reports of a click that is on no point.
function start(hint, moveTo) {
  document.getElementById("hint").textContent = `Drag to zoom, and double-click to zoom out. ${hint}`;
  document.getElementById("points").append(
    ...data.points.map(({ label, kind }) => element("button", { textContent: label, title: kind, onclick: () => showEvidence(label) })),
  );
  figure.on("plotly_click", ({ points: [hit], event }) => {
    const label = hit.data.meta === "points" ? hit.customdata : pointUnder(event);
    if (label) showEvidence(label);
    else moveTo(hit);
  });
  document.body.dataset.ready = "true";
}
