// Draws the data from interactive.py. Plotly is slow with thousands of bars or labels. So each
// layer is one filled line, and after every zoom we outline and name only the bars that have room.

const data = JSON.parse(document.getElementById("data").textContent);
const chart = document.getElementById("chart");
const details = document.getElementById("details");
const search = document.getElementById("search");

const FONT = { family: "system-ui, sans-serif", size: 10, color: "#111111" };
const HALF_BAR = 0.34; // In rows. It is the size of a _Style's bar. Other sizes are in pixels.
const [LEAST_ROW, MOST_ROW, AXIS_AND_LEGEND] = [14, 130, 110];
const [LEAST_OUTLINED, POINTER_REACH] = [5, 3];
const LEAST_LETTERS = 3;
const [HOUR, DAY] = [3600e3, 24 * 3600e3];

const late = data.operations.filter((operation) => operation.is_late);
let found = []; // The operations of the order that was searched for.

// Plotly reads a few HTML tags and entities in every text.
function literal(text) {
  return text.replaceAll("&", "&amp;").replaceAll("<", "&lt;").replaceAll(">", "&gt;");
}

// Plotly would shift a number or a Date into the browser's time zone, but it leaves text alone.
function toAxis(time) {
  if (!data.calendar) return time;
  const moment = new Date(Math.round(data.calendar.begin + time * data.calendar.unit));
  return moment.toISOString().slice(0, -1);
}

function toRange(time) {
  return data.logarithmic ? Math.log10(time) : toAxis(time);
}

// Return the times at the edges of the plot, and the conversions between times and pixels.
function currentView() {
  const box = chart.querySelector(".nsewdrag").getBoundingClientRect();
  const axis = chart._fullLayout.xaxis; // Plotly has no public way to convert a pixel.
  const { begin, unit } = data.calendar ?? { begin: 0, unit: 1 };
  const timeAt = (pixel) => (axis.p2c(pixel) - begin) / unit;
  const linear = (time) => axis.c2l(begin + time * unit);
  const [first, last] = axis.range.map((edge) => axis.r2l(edge));
  const pixelOf = (time) => ((linear(time) - first) / (last - first)) * box.width;
  const rowHeight = box.height / data.machines.length;
  return { box, rowHeight, timeAt, pixelOf, left: timeAt(0), right: timeAt(box.width) };
}

// Return the parts of the spans that lie between the two times.
function cut(spans, left, right) {
  return spans
    .filter(([start, end]) => end >= left && start <= right)
    .map(([start, end]) => [Math.max(start, left), Math.min(end, right)]);
}

function layerTrace({ name, style, rows }, view) {
  const [x, y] = [[null], [null]]; // A trace with no point would lose its legend entry.
  // Drawing beyond the edges keeps the plot filled while the reader drags it.
  const left = view.timeAt(-view.box.width);
  const right = view.timeAt(2 * view.box.width);
  for (const [machine, spans] of Object.entries(rows)) {
    const [top, bottom] = [Number(machine) + style.top, Number(machine) + style.bottom];
    for (const [start, end] of cut(spans, left, right)) {
      const leastEnd = view.timeAt(view.pixelOf(start) + style.least_pixels);
      const [from, to] = [toAxis(start), toAxis(Math.max(end, leastEnd))];
      x.push(from, from, to, to); // Between two bars the line runs along the bottom, unseen.
      y.push(bottom, top, top, bottom);
    }
    x.push(null);
    y.push(null);
  }
  return {
    x,
    y,
    name: literal(name),
    showlegend: name !== "",
    mode: "none",
    fill: "toself",
    fillcolor: style.colour,
    fillpattern: { shape: style.hatching, fgcolor: style.hatching_colour, bgcolor: style.colour },
  };
}

function outlineTrace(operations, leastPixels, line, view) {
  const [x, y] = [[], []];
  for (const { machine, spans } of operations) {
    const [top, bottom] = [machine - HALF_BAR, machine + HALF_BAR];
    for (const [start, end] of cut(spans, view.timeAt(-5), view.timeAt(view.box.width + 5))) {
      if (view.pixelOf(end) - view.pixelOf(start) < leastPixels) continue;
      const [from, to] = [toAxis(start), toAxis(end)];
      x.push(from, from, to, to, from, null);
      y.push(bottom, top, top, bottom, bottom, null);
    }
  }
  return { x, y, mode: "lines", line: { ...line, simplify: false }, showlegend: false };
}

const ruler = document.createElement("canvas").getContext("2d");
ruler.font = `${FONT.size}px ${FONT.family}`;

// Return the name cut to the room, or "" if too little of it is left. This keeps the end of an
// order number, or the start of a word.
function shortened(name, room) {
  const fits = (text) => ruler.measureText(text).width + 3 <= room;
  if (fits(name)) return name;
  const letters = [...name];
  const keeping = (count) =>
    /\d\d$/.test(name)
      ? `…${letters.slice(-count).join("")}`
      : `${letters.slice(0, count).join("")}…`;
  let longest = "";
  for (let count = LEAST_LETTERS; count < letters.length && fits(keeping(count)); count++) {
    longest = keeping(count);
  }
  return longest;
}

// Name each operation whose widest piece has room for it, upright or on its side.
function labelTraces(view) {
  // Only a bar can turn its text, so the names are on bars that are not seen.
  const [upright, turned] = [0, -90].map((textangle) => ({
    type: "bar",
    orientation: "h",
    base: [],
    x: [],
    y: [],
    text: [],
    width: 2 * HALF_BAR,
    marker: { color: "rgba(0,0,0,0)" },
    textangle,
    textfont: FONT,
    textposition: "inside",
    insidetextanchor: "middle",
    constraintext: "none",
    zorder: 1,
    showlegend: false,
  }));
  const widthOf = ([start, end]) => view.pixelOf(end) - view.pixelOf(start);
  for (const { name, machine, spans, setup_end } of data.operations) {
    const pieces = cut(spans, Math.max(view.left, setup_end), view.right);
    const [widest] = pieces.sort((one, other) => widthOf(other) - widthOf(one));
    if (!widest || widthOf(widest) < FONT.size) continue;
    const [across, upwards] = [widthOf(widest), 2 * HALF_BAR * view.rowHeight];
    const isUpright = across >= upwards || shortened(name, across) === name;
    const [trace, label] = isUpright
      ? [upright, shortened(name, across)]
      : [turned, shortened(name, upwards)];
    if (!label) continue;
    trace.base.push(toAxis(widest[0]));
    trace.x.push((widest[1] - widest[0]) * (data.calendar?.unit ?? 1));
    trace.y.push(machine);
    trace.text.push(literal(label));
  }
  return [upright, turned];
}

function traces(view) {
  return [
    ...data.layers.map((layer) => layerTrace(layer, view)),
    outlineTrace(data.operations, LEAST_OUTLINED, { color: "#333333", width: 0.6 }, view),
    outlineTrace(late, LEAST_OUTLINED, { color: data.late_colour, width: 1.5 }, view),
    outlineTrace(found, 0, { color: "#0b3fd6", width: 3 }, view),
    ...labelTraces(view),
  ];
}

function timeAxis() {
  const margin = (data.end - data.start) / 200;
  const axis = {
    range: [data.start, data.end + margin].map(toRange),
    side: "top",
    nticks: Math.round(window.innerWidth / 90),
    minorloglabels: "complete",
    gridcolor: "#dddddd",
    zeroline: false,
    ticks: "outside",
    automargin: true,
  };
  if (!data.calendar) {
    const title = { text: data.unit, font: { size: 12 }, standoff: 4 };
    return { ...axis, type: data.logarithmic ? "log" : "linear", title };
  }
  const tickformatstops = [
    { dtickrange: [null, HOUR / 60 - 1], value: "%H:%M:%S\n%a %-d %b" },
    { dtickrange: [null, DAY - 1], value: "%H:%M\n%a %-d %b" },
    { dtickrange: [null, null], value: "%a %-d %b\n%Y" },
  ];
  return { ...axis, type: "date", tickformatstops };
}

const room = () => window.innerHeight - chart.offsetTop - 4;

function height() {
  const [least, most] = [LEAST_ROW, MOST_ROW].map((row) => row * data.machines.length);
  return AXIS_AND_LEGEND + Math.min(Math.max(room() - AXIS_AND_LEGEND, least), most);
}

const layout = {
  height: height(),
  margin: { l: 20, r: 20, t: 60, b: 50 },
  font: { ...FONT, size: 12 },
  barmode: "overlay",
  hovermode: false,
  showlegend: true,
  legend: {
    orientation: "h",
    x: 0,
    y: 0,
    yanchor: "top",
    traceorder: "normal",
    itemclick: false,
    itemdoubleclick: false,
  },
  xaxis: timeAxis(),
  yaxis: {
    type: "linear",
    range: [data.machines.length - 0.5, -0.5],
    fixedrange: true,
    tickvals: [...data.machines.keys()],
    ticktext: data.machines.map(literal),
    ticklabelstandoff: 6,
    showgrid: false,
    zeroline: false,
    automargin: true,
  },
};

const config = {
  // The buttons are listed, because Plotly's own choice has one that uploads the chart.
  modeBarButtons: [["zoom2d", "pan2d", "zoomIn2d", "zoomOut2d", "resetScale2d"]],
  displayModeBar: true,
  displaylogo: false,
  doubleClick: "reset",
  scrollZoom: height() <= room(), // On a taller chart, the wheel scrolls the page.
  showAxisRangeEntryBoxes: false,
  showTips: false,
  typesetMath: false,
};

function redraw() {
  details.hidden = true; // Another bar is under the pointer now.
  return Plotly.react(chart, traces(currentView()), chart.layout, config);
}

// Return the operation or stop under the pointer. A thin bar is found from a little way off.
function itemAt(event) {
  const view = currentView();
  const pixel = event.clientX - view.box.left;
  const machine = Math.floor((event.clientY - view.box.top) / view.rowHeight);
  for (const reach of [0, POINTER_REACH]) {
    const [left, right] = [view.timeAt(pixel - reach), view.timeAt(pixel + reach)];
    const isHit = (item) => item.machine === machine && cut(item.spans, left, right).length > 0;
    const item = data.operations.find(isHit) ?? data.stops.findLast(isHit);
    if (item) return item;
  }
  return null;
}

function showDetails(event) {
  const item = event.target.matches(".nsewdrag") && !event.buttons ? itemAt(event) : null;
  details.hidden = !item;
  if (!item) return;
  details.replaceChildren();
  for (const [heading, value] of Object.entries(item.details)) {
    const row = details.insertRow();
    row.appendChild(document.createElement("th")).textContent = heading;
    row.insertCell().textContent = value;
  }
  if (item.is_late) details.querySelector("tr:last-child td").style.color = data.late_colour;
  const beside = (pointer, size, limit) =>
    `${Math.max(pointer + size + 30 < limit ? pointer + 14 : pointer - size - 14, 0)}px`;
  details.style.left = "0"; // Near the right edge its lines would wrap, and it would measure less.
  details.style.left = beside(event.clientX, details.offsetWidth, window.innerWidth);
  details.style.top = beside(event.clientY, details.offsetHeight, window.innerHeight);
}

// Zoom to the order with the name that was typed, or else to the first whose name contains it.
function findOrder(event) {
  event.preventDefault();
  const wanted = search.querySelector("input").value.trim().toLowerCase();
  const match =
    data.operations.find(({ name }) => name.toLowerCase() === wanted) ??
    data.operations.find(({ name }) => wanted && name.toLowerCase().includes(wanted));
  found = data.operations.filter(({ name }) => name === match?.name);
  search.querySelector("output").textContent = wanted && !match ? "No name matches." : "";
  if (!match) return redraw();
  const times = found.flatMap(({ spans }) => spans.flat());
  const [start, end] = [Math.min(...times), Math.max(...times)];
  const margin = 3 * (end - start) || data.end - data.start;
  const range = [Math.max(start - margin, data.start), end + margin].map(toRange);
  window.scrollTo(0, currentView().rowHeight * match.machine - room() / 2);
  return Plotly.relayout(chart, { "xaxis.range": range });
}

// The traces depend on the size of the plot, so the axes are drawn first.
await Plotly.newPlot(chart, [], layout, config);
await redraw();
chart.on("plotly_relayout", redraw);
window.addEventListener("resize", () => {
  Plotly.relayout(chart, { width: chart.clientWidth, height: height() });
});
document.addEventListener("mousemove", showDetails);
document.addEventListener("scroll", () => (details.hidden = true));
search.addEventListener("submit", findOrder);
