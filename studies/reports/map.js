// Turns a map's data, for the chosen hour, into a plotly figure.

const STATES = [null, ["on gas", GREEN], ["on backup fuel", PURPLE], ["invalid bid", RED],
  ["gas not delivered", RED]];
const MOST_LABELS = 20;
const amount = (value, digits) => value.toLocaleString("en-US",
  {minimumFractionDigits: digits, maximumFractionDigits: digits});

function linkTraces(map, hour) {
  const flow = map.flow[hour], most = Math.max(1, ...flow.map(Math.abs));
  const paths = [[GREY, 1], [ORANGE, 3], [GREY, 2, "dot"]].map(([color, width, dash]) => (
    {mode: "lines", x: [], y: [], line: {color, width, dash}, hoverinfo: "skip"}));
  const arrows = {name: "flows", mode: "markers", x: [], y: [], hovertext: [], hoverinfo: "text",
    marker: {symbol: [], angle: [], size: [], color: GREY, line: {width: 0}, opacity: 1}};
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
    // The symbol is placed by its tip, so that stands past the middle. It points up, and turns clockwise.
    const sign = Math.sign(flow[link]);
    const along = 0.5 + 0.14 * sign + (tail < head ? 0.14 : -0.14)
      * (count % 2 ? -1 : 1) * (Math.ceil(count / 2) % 3);
    arrows.x.push(map.x[tail] + along * dx);
    arrows.y.push(map.y[tail] + along * dy);
    const way = size ? `, toward ${map.labels[flow[link] < 0 ? tail : head]}` : "";
    arrows.hovertext.push(name + way + (flow[link] === null ? "" : `<br>${amount(size, 0)} ${map.flowUnit}`)
      + (loading === null ? "" : `, ${amount(100 * loading, 0)}% of capacity`)
      + ["", ", limiting", ", out of service"][limiting]);
    arrows.marker.angle.push(Math.atan2(sign * dx, sign * dy) * 180 / Math.PI);
    arrows.marker.symbol.push(size ? "arrow" : "circle");
    arrows.marker.size.push(size ? 9 + 6 * Math.sqrt(size / most) : 2);
  });
  return [...paths, arrows];
}

// The names of the nodes in view that do not run into each other. Nodes that are short go first, and
// among many nodes only they are named.
function labelsIn(map, hour, view) {
  const within = (value, range) => !range || (range[0] <= value && value <= range[1]);
  const seen = [...map.x.keys()].filter(n => within(map.x[n], view.x) && within(map.y[n], view.y));
  const short = seen.filter(n => map.shed[hour][n] || map.lacks[hour][n]);
  const span = (range, all) => range ? range[1] - range[0] : Math.max(...all) + 0.2;
  const pixels = Math.min((view.width - 70) / span(view.x, map.x), 290 / span(view.y, map.y));
  const collide = (a, b) => Math.abs(map.y[a] - map.y[b]) * pixels < 13
    && Math.abs(map.x[a] - map.x[b]) * pixels < 3.6 * (map.labels[a].length + map.labels[b].length);
  const named = [];
  for (const node of new Set([...short, ...(seen.length <= 3 * MOST_LABELS ? seen : [])]))
    if (named.length < 3 * MOST_LABELS && !named.some(other => collide(node, other))) named.push(node);
  return map.labels.map((label, node) => named.includes(node) ? label : "");
}

function nodeTraces(map, hour, view) {
  const price = map.price[hour], shed = map.shed[hour], lacks = map.lacks[hour];
  const state = map.nodes.map(() => 0), isPriced = price.some(value => value !== null);
  const size = map.nodes.length <= MOST_LABELS ? 13 : map.nodes.length > 60 ? 6 : 8;
  const tips = map.nodes.map((name, node) => name
    + (price[node] === null ? "" : `<br>${amount(price[node], 2)} ${map.priceUnit}`)
    + (shed[node] ? `<br>${amount(shed[node], 1)} ${map.flowUnit} shed` : "")
    + (lacks[node] ? `<br>${amount(lacks[node], 1)} ${map.flowUnit} cannot be delivered` : ""));
  map.state[hour].forEach((own, plant) => {
    if (!own) return;
    tips[map.site[plant]] += `<br>plant ${map.plants[plant]}: ${STATES[own][0]}`;
    state[map.site[plant]] = Math.max(state[map.site[plant]], own);
  });
  const at = nodes => ({mode: "markers", x: nodes.map(n => map.x[n]), y: nodes.map(n => map.y[n])});
  const sites = [...state.keys()].filter(n => state[n]);
  const short = [...state.keys()].filter(n => shed[n] || lacks[n]);
  const colours = !isPriced ? {color: GREY} : {
    color: price, cmin: map.low, cmax: map.high, showscale: true,
    colorscale: [[0, "#9ccdf0"], [0.5, BLUE], [1, "#b0209a"]],
    colorbar: {thickness: 8, len: 0.7, outlinewidth: 0, title: {text: map.priceUnit, side: "right"}}};
  return [
    {name: "plants", ...at(sites), hoverinfo: "skip", marker: {symbol: "circle-open", size: size + 7,
      color: sites.map(n => STATES[state[n]][1]), line: {width: 2}}},
    {name: "nodes", mode: "markers+text", x: map.x, y: map.y, text: labelsIn(map, hour, view),
      textposition: "top center", hovertext: tips, hoverinfo: "text",
      marker: {size, line: {width: 0.5, color: GREY}, ...colours}},
    {name: "short", ...at(short), hovertext: short.map(n => tips[n]), hoverinfo: "text",
      marker: {symbol: "square", size: size + 4, color: RED, opacity: 1}},
  ];
}

// The ranges that the reader has zoomed to. An axis that shows everything has none.
function viewOf(element) {
  const range = axis => axis && !axis.autorange && axis.range ? [...axis.range] : null;
  return {x: range(element.layout?.xaxis), y: range(element.layout?.yaxis), width: element.clientWidth};
}

function mapFigure(map, hour, view) {
  // Unseen corners leave room for the names at the edge.
  const room = map.nodes.length <= MOST_LABELS ? 0.06 : 0.02, ends = all => [-room, Math.max(...all) + room];
  const corners = {mode: "markers", x: ends(map.x), y: ends(map.y), hoverinfo: "skip", marker: {opacity: 0}};
  const axis = range => range ? {visible: false, range, autorange: false} : {visible: false, autorange: true};
  const annotations = map.price[hour].some(value => value !== null) ? [] : [{
    text: "No gas prices or flows: this hour's gas is not delivered", font: {color: RED}, showarrow: false,
    xref: "paper", yref: "paper", x: 0.5, y: 0}];
  return {data: [...linkTraces(map, hour), ...nodeTraces(map, hour, view), corners],
    layout: {height: 400, hovermode: "closest", showlegend: false, annotations,
      margin: {l: 0, r: 0, t: 24, b: 0}, xaxis: axis(view.x), yaxis: {...axis(view.y), scaleanchor: "x"}}};
}
