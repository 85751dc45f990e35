
// A panel for each chosen quantity, and beside them what attracts at one value of the parameter.
const PANEL_GAP = 0.05;
const LEAST_PANEL = 150; // pixels
const FLAT = 1e-7; // of a quantity: a change smaller than this is not drawn
const MOST_LABELS = 30;
const DASHES = { stable: "solid", unstable: "dash", neutral: "dashdot", undetermined: "dot" };
const SIDES = { state: "", min: ", minima", max: ", maxima" };

const view = {
  panels: [...data.opening],
  logX: data.logX && data.range[0] > 0,
  logY: data.logY && data.nonnegative,
  stop: nearestStop(data.own ?? data.range[0]),
};

function nearestStop(value) {
  const gaps = data.stops.map((stop) => Math.abs(stop.x - value));
  return gaps.indexOf(Math.min(...gaps));
}

function axisOf(panel) {
  return panel ? `y${panel + 1}` : "y";
}

function extentOf(name) {
  const values = data.lines.flatMap((line) => line.y[name]).filter((value) => value !== null);
  return [values.reduce((a, b) => Math.min(a, b), Infinity), values.reduce((a, b) => Math.max(a, b), -Infinity)];
}

// Plotly would magnify the rounding of a quantity that is constant.
function rangeOf(name) {
  const [low, high] = extentOf(name);
  const isFlat = high - low < FLAT * Math.abs(high);
  return isFlat ? axisRange([low - Math.abs(high) / 10, high + Math.abs(high) / 10], view.logY) : undefined;
}

function lineTrace(line, name, span) {
  const isSimulated = line.stability === "simulated";
  const samples = isSimulated ? [...line.x.keys()] : hoverSamples([line.x, line.y[name]], [data.range[1] - data.range[0], span]);
  const names = [name, ...new Set([...view.panels, ...data.quantities].filter((other) => other !== name))];
  const hover = (sample) => [
    `<b>${line.stability} ${escaped(line.title)}${SIDES[line.side]}</b>`,
    assignment(data.parameter, between(line.x, sample)),
    ...valuesAt(line.y, names, sample, digitsAt(sample)),
    ...(line.period && between(line.period, sample) ? [assignment("period", between(line.period, sample), digitsAt(sample))] : []),
  ];
  return {
    x: samples.map((sample) => between(line.x, sample)),
    y: samples.map((sample) => between(line.y[name], sample)),
    mode: isSimulated ? "markers" : "lines",
    line: { color: line.colour, dash: DASHES[line.stability], width: line.stability === "stable" ? 3 : 1.4, simplify: false },
    marker: { color: line.colour, size: 4 },
    hovertext: samples.map((sample) => hover(sample).join("<br>")),
    hoverinfo: "text",
    legendgroup: line.title,
    showlegend: false,
  };
}

function legendTraces() {
  const colours = new Map(data.lines.map((line) => [line.title, line.colour]));
  const dashes = Object.entries(DASHES).filter(([stability]) => data.lines.some((line) => line.stability === stability));
  return [
    ...[...colours].map(([title, color]) => key(title, { color, width: 3 }, title)),
    ...dashes.map(([stability, dash]) => key(stability, { color: INK, dash, width: dash === "solid" ? 3 : 1.4 })),
  ];
}

function panelTraces(name, panel) {
  const [low, high] = extentOf(name);
  const span = high - low || 1;
  const stableLast = [...data.lines].sort((a, b) => (a.stability === "stable") - (b.stability === "stable"));
  const texts = data.points.map((point) => `${assignment(data.parameter, point.x, 10)}<br>${assignment(name, point.y[name])}`);
  return [
    ...stableLast.map((line) => lineTrace(line, name, span)),
    ...pointTraces(data.points.map((point) => point.x), data.points.map((point) => point.y[name]), [data.range[1] - data.range[0], span], texts, data.points.length <= MOST_LABELS),
  ].map((trace) => ({ ...trace, yaxis: axisOf(panel) }));
}

// As parts of the layout, since moving those does not redraw the branches.
function cursor() {
  const { x, attractors } = data.stops[view.stop];
  const dot = (height, panel, color) => {
    const [[across], [up]] = [axisRange([x], view.logX), axisRange([height], view.logY)];
    return { x: across, y: up, yref: axisOf(panel), text: "◆", font: { color, size: 16 }, showarrow: false, xanchor: "center", yanchor: "middle" };
  };
  const isShown = (height) => height !== null && (height > 0 || !view.logY);
  return {
    shapes: [{ ...CURSOR, x0: x, x1: x, yref: "paper", y0: 0, y1: 1 }],
    annotations: view.panels.flatMap((name, panel) => attractors.flatMap(({ y, colour }) => y[name].filter(isShown).map((height) => dot(height, panel, colour)))),
  };
}

function draw() {
  const count = view.panels.length;
  const share = (1 + PANEL_GAP) / count;
  const layout = {
    ...LAYOUT,
    height: Math.max(420, innerHeight - 200, LEAST_PANEL * count),
    ...cursor(),
    legend: { tracegroupgap: 0 },
    xaxis: {
      ...AXIS,
      title: { text: escaped(data.parameter) },
      type: view.logX ? "log" : "linear",
      range: axisRange(data.range, view.logX),
      anchor: axisOf(count - 1),
      uirevision: `${view.logX}`,
    },
  };
  view.panels.forEach((name, panel) => {
    const top = 1 - panel * share;
    layout[axisOf(panel).replace("y", "yaxis")] = {
      ...AXIS,
      title: { text: escaped(name) },
      type: view.logY ? "log" : "linear",
      range: rangeOf(name),
      domain: [Math.max(0, top - share + Math.min(PANEL_GAP, share / 2)), top],
    };
  });
  return Plotly.react(figure, [...view.panels.flatMap(panelTraces), ...legendTraces()], layout, CONFIG);
}

function describe() {
  const stop = data.stops[view.stop];
  const wasOpen = document.querySelector("#here details")?.open ?? false;
  showHere(`${data.parameter} = ${shown(stop.x, 10)}`, [element("div", { innerHTML: stop.regime })], stop.attractors, view.panels);
  if (stop.unstable) {
    const parts = [element("summary", { textContent: "Unstable here" }), element("div", { innerHTML: stop.unstable })];
    document.getElementById("here").append(element("details", { open: wasOpen }, ...parts));
  }
  showPosition(view.stop, shown(stop.x, 10));
}

function moveTo(stop) {
  view.stop = stop;
  Plotly.relayout(figure, cursor());
  describe();
}

function choose(change) {
  Object.assign(view, change);
  const boxes = [...document.querySelectorAll("#choices input")];
  data.quantities.forEach((name, k) => (boxes[k].disabled = view.panels.length === 1 && view.panels[0] === name));
  describe();
  return draw();
}

for (const name of data.quantities) {
  addChoice(name, view.panels.includes(name), (on) => choose({ panels: on ? [...view.panels, name] : view.panels.filter((other) => other !== name) }));
}
if (data.range[0] > 0) addChoice(`logarithmic in ${data.parameter}`, view.logX, (logX) => choose({ logX }));
if (data.nonnegative) addChoice("logarithmic heights (zero is then not shown)", view.logY, (logY) => choose({ logY }));
const showPosition = addSlider(data.parameter, data.stops.length - 1, moveTo);
choose({}).then(() =>
  start("Click a point for its evidence. Move the slider, or click a branch, to see what is stable there.", (hit) => moveTo(nearestStop(hit.x))),
);
