
// The regions and curves of a plane, and beside them what is stable at one place.
const SLIDER_STEPS = 400;
const GRID = 90; // cells each way, of the unseen layer that answers the pointer inside the regions
const PALENESS = 0.8;

const view = {
  log: [data.logX, data.logY].map((wanted, k) => wanted && data.ranges[k][0] > 0),
  at: data.ranges.map(([low, high], k) => (data.own[k] !== null && low <= data.own[k] && data.own[k] <= high ? data.own[k] : (low + high) / 2)),
};

function pale(colour) {
  const channels = [1, 3, 5].map((at) => parseInt(colour.slice(at, at + 2), 16));
  return `rgb(${channels.map((value) => Math.round(value + PALENESS * (255 - value)))})`;
}

// Where a level line crosses a region's outline and holes.
function crossings(region, y) {
  return region.rings.flatMap(([xs, ys]) =>
    ys.flatMap((after, k) => (k && ys[k - 1] > y !== after > y ? [xs[k - 1] + ((y - ys[k - 1]) / (after - ys[k - 1])) * (xs[k] - xs[k - 1])] : [])),
  );
}

function regionsAlong(xs, y) {
  const inside = (value, [low, high]) => Math.min(Math.max(value, low + 1e-9 * (high - low)), high - 1e-9 * (high - low));
  const [across, up] = data.ranges;
  const crossed = data.regions.map((region) => crossings(region, inside(y, up)));
  const holder = (x) => data.regions.find((_, k) => crossed[k].filter((at) => at > inside(x, across)).length % 2);
  return xs.map((x) => (across[0] <= x && x <= across[1] && up[0] <= y && y <= up[1] ? holder(x) : undefined));
}

// The value at a share of the way along some ends, which are logarithms if the axis is.
function along(k, share, [low, high] = axisRange(data.ranges[k], view.log[k])) {
  const value = low + share * (high - low);
  return view.log[k] ? 10 ** value : value;
}

function placeText(values, digits) {
  return data.parameters.map((name, k) => assignment(name, values[k], digits));
}

function sensor(ends = [undefined, undefined]) {
  const [x, y] = [0, 1].map((k) => Array.from({ length: GRID }, (_, cell) => along(k, (cell + 0.5) / GRID, ends[k])));
  const found = y.map((height) => regionsAlong(x, height));
  const text = (region, at) => region && [`<b>${region.letter}: ${escaped(region.stable)}</b>`, ...placeText(at, 5)].join("<br>");
  return {
    x,
    y,
    z: found.map((row) => row.map((region) => (region ? 0 : null))),
    text: found.map((row, j) => row.map((region, i) => text(region, [x[i], y[j]]) ?? "")),
  };
}

function regionTraces() {
  const lettered = new Set();
  return data.regions.map(({ letter, colour, stable, rings: [[x, y]] }) => ({
    x,
    y,
    mode: "none",
    fill: "toself",
    fillcolor: pale(colour),
    hoverinfo: "skip",
    name: `${letter}: ${escaped(stable)}`.replaceAll(" and ", "<br>    and "),
    legendgroup: letter,
    legendrank: 2000 + letter.charCodeAt(0),
    showlegend: !lettered.has(letter) && Boolean(lettered.add(letter)),
  }));
}

function curveTraces() {
  const spans = data.ranges.map(([low, high]) => high - low);
  const traces = data.lines.map((line) => {
    const samples = hoverSamples([line.x, line.y], spans);
    const hover = (sample) => [
      `<b>${escaped(line.about)}</b>`,
      escaped(line.where),
      line.attracting ? "an attractor changes here" : "of an unstable state",
      ...placeText([between(line.x, sample), between(line.y, sample)], digitsAt(sample)),
      ...valuesAt(line.values, Object.keys(line.values), sample, digitsAt(sample)),
    ];
    return {
      x: samples.map((sample) => between(line.x, sample)),
      y: samples.map((sample) => between(line.y, sample)),
      mode: "lines",
      line: { color: line.colour, width: line.attracting ? 2.5 : 1, dash: line.attracting ? "solid" : "dash", simplify: false },
      hovertext: samples.map((sample) => hover(sample).join("<br>")),
      hoverinfo: "text",
      legendgroup: line.title,
      showlegend: false,
    };
  });
  const dotted = { color: "#444", width: 1.2, dash: "dot" };
  const approximate = "approximate border";
  return [
    ...traces,
    ...data.borders.map(([x, y]) => ({ x, y, mode: "lines", line: dotted, hovertext: approximate, hoverinfo: "text", legendgroup: approximate, showlegend: false })),
    ...[...new Map(data.lines.map((line) => [line.title, line.colour]))].map(([title, color]) => key(title, { color, width: 2.5 }, title)),
    ...(data.lines.some((line) => !line.attracting) ? [key("of an unstable state", { color: INK, width: 1, dash: "dash" })] : []),
    ...(data.borders.length ? [key(approximate, dotted, approximate)] : []),
  ];
}

function cursor() {
  const [x, y] = view.at;
  return [
    { ...CURSOR, x0: x, x1: x, yref: "paper", y0: 0, y1: 1 },
    { ...CURSOR, y0: y, y1: y, xref: "paper", x0: 0, x1: 1 },
  ];
}

function draw() {
  const [xaxis, yaxis] = data.parameters.map((name, k) => ({
    ...AXIS,
    title: { text: escaped(name) },
    type: view.log[k] ? "log" : "linear",
    range: axisRange(data.ranges[k], view.log[k]),
    showgrid: false,
    mirror: true,
  }));
  const column = (items, field, k) => items.map((item) => item[field][k]);
  const traces = [
    { ...sensor(), type: "heatmap", opacity: 0, showscale: false, hoverinfo: "text", hoverongaps: false },
    ...regionTraces(),
    ...curveTraces(),
    {
      x: column(data.regions, "middle", 0),
      y: column(data.regions, "middle", 1),
      text: data.regions.map((region) => `<b>${region.letter}</b>`),
      mode: "text",
      hoverinfo: "skip",
      showlegend: false,
    },
    ...pointTraces(column(data.points, "at", 0), column(data.points, "at", 1), data.ranges.map(([low, high]) => high - low), data.points.map((point) => placeText(point.at, 10).join("<br>")), true),
  ];
  const layout = { ...LAYOUT, height: Math.max(420, innerHeight - 230), xaxis, yaxis, shapes: cursor(), hoverdistance: 8, legend: { tracegroupgap: 0 } };
  return Plotly.react(figure, traces, layout, CONFIG);
}

function describe() {
  const [region] = regionsAlong([view.at[0]], view.at[1]);
  const named = (at) => data.parameters.map((name, k) => `${name} = ${shown(at[k])}`).join(", ");
  const gap = ({ at }) => Math.hypot(...data.ranges.map(([low, high], k) => (at[k] - view.at[k]) / (high - low)));
  const [nearest] = [...(region?.places ?? [])].sort((a, b) => gap(a) - gap(b));
  const lines = [region ? `Region ${region.letter}: ${region.stable}` : "This place is in a sliver too thin to have been named."];
  if (nearest && named(nearest.at) !== named(view.at)) lines.push(`The nearest place in it that was solved for is ${named(nearest.at)}:`);
  const attractors = (nearest?.attractors ?? []).map((each) => ({ ...each, colour: region.colour }));
  showHere(named(view.at), lines.map((textContent) => element("p", { textContent })), attractors);
  view.at.forEach((value, k) => {
    const [low, high, at] = axisRange([...data.ranges[k], value], view.log[k]);
    showPositions[k](Math.round((SLIDER_STEPS * (at - low)) / (high - low)), shown(value));
  });
}

function moveTo(at) {
  view.at = at.map((value, k) => Math.min(Math.max(value, data.ranges[k][0]), data.ranges[k][1]));
  Plotly.relayout(figure, { shapes: cursor() });
  describe();
}

function followZoom(change) {
  if (Object.keys(change).some((key) => key.includes("axis"))) {
    const { x, y, z, text } = sensor([figure.layout.xaxis.range, figure.layout.yaxis.range]);
    Plotly.restyle(figure, { x: [x], y: [y], z: [z], text: [text] }, 0);
  }
}

const showPositions = data.parameters.map((name, k) =>
  addSlider(name, SLIDER_STEPS, (position) => moveTo(view.at.map((value, i) => (i === k ? along(k, position / SLIDER_STEPS) : value)))),
);
data.parameters.forEach((name, k) => {
  if (data.ranges[k][0] <= 0) return;
  addChoice(`logarithmic in ${name}`, view.log[k], (on) => {
    view.log[k] = on;
    describe();
    draw();
  });
});
describe();
draw().then(() => {
  figure.on("plotly_relayout", followZoom);
  start("Click a point for its evidence. Move the sliders, or click a region, to see what is stable there.", (hit) => moveTo([hit.x, hit.y]));
});
