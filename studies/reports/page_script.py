"""The page's own script. It draws each `.plot` from the JSON beside it, and the maps for the chosen hour."""

from __future__ import annotations

from .plots import BLUE, GREEN, GREY, ORANGE, PURPLE, RED

_COLOURS = {"BLUE": BLUE, "GREEN": GREEN, "GREY": GREY, "ORANGE": ORANGE, "PURPLE": PURPLE, "RED": RED}

SCRIPT = (
    "".join(f'const {name} = "{value}";\n' for name, value in _COLOURS.items())
    + """
const chooser = document.getElementById("hour");
const plots = [...document.querySelectorAll(".plot")].map(element => (
  {element, figure: JSON.parse(element.nextElementSibling.textContent)}));
const amount = (value, digits) => value.toLocaleString("en-US",
  {minimumFractionDigits: digits, maximumFractionDigits: digits});
const STATES = [null, ["on gas", GREEN], ["on backup fuel", PURPLE], ["invalid bid", RED]];

function linkTraces(map, hour) {
  const flow = map.flow[hour], most = Math.max(1, ...flow.map(Math.abs));
  const paths = [[GREY, 1], [ORANGE, 3]].map(([color, width]) => (
    {mode: "lines", x: [], y: [], line: {color, width}, hoverinfo: "skip"}));
  const arrows = {name: "flows", mode: "markers", x: [], y: [], hovertext: [], hoverinfo: "text",
    marker: {symbol: [], angle: [], size: [], color: [], line: {width: 0}, opacity: 1}};
  const parallel = new Map();
  map.links.forEach((name, link) => {
    const tail = map.tail[link], head = map.head[link], limiting = map.limiting[hour][link];
    const dx = map.x[head] - map.x[tail], dy = map.y[head] - map.y[tail], size = Math.abs(flow[link]);
    paths[limiting].x.push(map.x[tail], map.x[head], null);
    paths[limiting].y.push(map.y[tail], map.y[head], null);
    // The arrows of parallel links stand apart along their line.
    const pair = [tail, head].sort().join(), count = parallel.get(pair) ?? 0;
    const loading = map.loading[hour][link];
    parallel.set(pair, count + 1);
    const along = 0.5 + (tail < head ? 0.14 : -0.14) * (count % 2 ? -1 : 1) * (Math.ceil(count / 2) % 4);
    arrows.x.push(map.x[tail] + along * dx);
    arrows.y.push(map.y[tail] + along * dy);
    arrows.hovertext.push(name + (flow[link] === null ? "" : `<br>${amount(size, 0)} ${map.flowUnit}`)
      + (loading === null ? "" : `, ${amount(100 * loading, 0)}% of capacity`)
      + (limiting ? ", limiting" : ""));
    // The symbol points up, and turns clockwise.
    const sign = Math.sign(flow[link]);
    arrows.marker.angle.push(Math.atan2(sign * dx, sign * dy) * 180 / Math.PI);
    arrows.marker.symbol.push(size ? "arrow" : "circle");
    arrows.marker.size.push(size ? 6 + 9 * Math.sqrt(size / most) : 2);
    arrows.marker.color.push(limiting ? ORANGE : GREY);
  });
  return [...paths, arrows];
}

function nodeTraces(map, hour) {
  const price = map.price[hour], shed = map.shed[hour], state = map.nodes.map(() => 0);
  const size = map.labels.length ? 14 : map.nodes.length > 60 ? 6 : 8;
  const tips = map.nodes.map((name, node) => name
    + (price[node] === null ? "" : `<br>${amount(price[node], 2)} ${map.priceUnit}`)
    + (shed[node] ? `<br>${amount(shed[node], 1)} ${map.flowUnit} shed` : ""));
  map.state[hour].forEach((own, plant) => {
    if (!own) return;
    tips[map.site[plant]] += `<br>plant ${map.plants[plant]}: ${STATES[own][0]}`;
    state[map.site[plant]] = Math.max(state[map.site[plant]], own);
  });
  // A name goes below its node if it would run into that of a node a little higher.
  const sides = map.labels.map((_, n) => map.x.some((x, other) => Math.abs(x - map.x[n]) < 0.2
    && map.y[other] > map.y[n] && map.y[other] < map.y[n] + 0.09) ? "bottom center" : "top center");
  const sites = [...state.keys()].filter(node => state[node]);
  return [
    {name: "plants", mode: "markers", x: sites.map(n => map.x[n]), y: sites.map(n => map.y[n]),
      hoverinfo: "skip", marker: {symbol: "circle-open", size: size + 7,
        color: sites.map(n => STATES[state[n]][1]), line: {width: 2}}},
    {name: "nodes", mode: map.labels.length ? "markers+text" : "markers", x: map.x, y: map.y,
      text: map.labels, textposition: sides, hovertext: tips, hoverinfo: "text",
      marker: {size, symbol: shed.map(value => value ? "square" : "circle"), color: price,
        line: {width: 0.5, color: GREY}, cmin: map.low[hour], cmax: map.high[hour],
        colorscale: [[0, "#9ccdf0"], [0.5, BLUE], [1, "#b0209a"]], showscale: true,
        colorbar: {thickness: 8, len: 0.7, outlinewidth: 0, title: {text: map.priceUnit, side: "right"}}}},
  ];
}

function mapFigure(map) {
  const hour = chooser.selectedIndex, margin = map.labels.length ? 0.14 : 0.05;
  const span = values => ({visible: false, range: [-margin, Math.max(...values) + margin]});
  return {data: [...linkTraces(map, hour), ...nodeTraces(map, hour)],
    layout: {height: 400, hovermode: "closest", showlegend: false, uirevision: "zoom",
      margin: {l: 0, r: 0, t: 24, b: 0}, xaxis: span(map.x), yaxis: {...span(map.y), scaleanchor: "x"}}};
}

function draw({element, figure}) {
  const style = getComputedStyle(document.documentElement);
  const [ink, soft, card, rule] = ["ink", "soft", "card", "rule"].map(n => style.getPropertyValue("--" + n));
  const {data, layout} = figure.map ? mapFigure(figure.map) : figure;
  const axis = {gridcolor: rule, zerolinecolor: rule, automargin: true, title: {standoff: 8}};
  const template = {layout: {
    paper_bgcolor: "rgba(0,0,0,0)", plot_bgcolor: "rgba(0,0,0,0)", xaxis: axis, yaxis: axis,
    font: {color: soft, size: 12, family: getComputedStyle(document.body).fontFamily},
    margin: {l: 8, r: 8, t: 24, b: 8}, modebar: {bgcolor: "rgba(0,0,0,0)", color: GREY, activecolor: ink},
    legend: {orientation: "h", x: 0, y: 0, yref: "container", yanchor: "bottom", traceorder: "normal"},
    hoverlabel: {namelength: -1, align: "left", bgcolor: card, bordercolor: rule, font: {color: ink}}}};
  return Plotly.react(element, data, {...layout, template}, {
    responsive: true, displaylogo: false, typesetMath: false, displayModeBar: figure.map ? true : "hover",
    modeBarButtons: [["zoom2d", "pan2d", "zoomIn2d", "zoomOut2d", "resetScale2d"]]});
}

async function drawAll(some) {
  document.body.dataset.drawn = "no";
  for (const plot of some) {
    await draw(plot);
    await new Promise(done => setTimeout(done));  // the page stays alive while the rest is drawn
  }
  document.body.dataset.drawn = "yes";
}

chooser?.addEventListener("change", () => drawAll(plots.filter(plot => plot.figure.map)));
matchMedia("(prefers-color-scheme: dark)").addEventListener("change", () => drawAll(plots));
drawAll(plots);
"""
)
