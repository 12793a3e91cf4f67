
// Finding an order, and showing one round alone on the map.

const MOST_FOUND = 8;
const mapPanel = document.querySelector(".map .panel");
const [searchBox, aloneMenu, foundList] = ["search", "alone", "found"].map((id) =>
  document.getElementById(id),
);
const plain = (text) => text.normalize("NFKD").replace(/\p{M}/gu, "").toLowerCase().replaceAll("ß", "ss");
const orders = JSON.parse(document.getElementById("orders").textContent);
for (const order of orders) order.words = plain([order.id, ...order.texts].join(" "));
let marked = null;

function matching(query) {
  const wanted = plain(query).trim();
  const words = wanted.split(/\s+/);
  const rank = (order) => (plain(order.id) === wanted ? 0 : order.words.includes(wanted) ? 1 : 2);
  const found = orders.filter((order) => wanted && words.every((word) => order.words.includes(word)));
  return found.sort((a, b) => rank(a) - rank(b));
}

function element(tag, properties, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

function foundItem(order) {
  const title = element("strong", {}, order.id);
  const button = element("button", { type: "button" }, title, ` ${order.texts.slice(0, 2).join(", ")}`);
  button.addEventListener("click", () => mark(order, button));
  const where = order.round ? element("a", { href: `#round-${order.round}` }, order.where) : order.where;
  return element("li", {}, button, element("span", {}, where));
}

function mark(order, button) {
  for (const other of foundList.querySelectorAll("button")) other.ariaPressed = other === button;
  if (order === marked) return;
  marked = order;
  if (order && aloneMenu.selectedIndex) aloneMenu.selectedIndex = order.round;
  draw(mapPanel);
}

searchBox.addEventListener("input", () => {
  const found = matching(searchBox.value);
  foundList.replaceChildren(...found.slice(0, MOST_FOUND).map(foundItem));
  const more = found.length - MOST_FOUND;
  if (more > 0 || (!found.length && searchBox.value.trim())) {
    const rest = more > 0 ? `And ${more} more.` : "No order matches.";
    foundList.append(element("li", { className: "aside" }, rest));
  }
  mark(found[0] ?? null, foundList.querySelector("button"));
});
aloneMenu.addEventListener("change", () => draw(mapPanel));

function showAlone({ data, layout }, round) {
  const [xs, ys] = [[], []];
  for (const trace of data.filter(({ meta }) => meta?.rounds)) {
    const { rounds, stops } = trace.meta;
    const isKept = (place) => rounds[Math.floor((place * rounds.length) / trace.x.length)] === round;
    trace.x = trace.x.map((x, place) => (isKept(place) ? x : null));
    trace.visible = rounds.includes(round);
    if (trace.mode === "lines") trace.name = trace.name.replace(/ \([\d of]+\)$/, "");
    if (stops) Object.assign(trace, { mode: "markers+text", text: stops.map(String) });
    trace.x.forEach((x, place) => x === null || (xs.push(x), ys.push(trace.y[place])));
  }
  layout.annotations = layout.annotations.filter(({ name }) => name !== "round");
  frameAround(layout, xs, ys);
}

function frameAround(layout, xs, ys) {
  const [x, y] = [xs, ys].map((values) => [Math.min(...values), Math.max(...values)]);
  const margin = 0.07 * Math.max(x[1] - x[0], y[1] - y[0]);
  if (!(margin > 0)) return;
  layout.xaxis.range = [x[0] - margin, x[1] + margin];
  layout.yaxis.range = [y[0] - margin, y[1] + margin];
}

function ring({ data, layout }, { at: [x, y], label }) {
  const marker = { symbol: "circle-open", size: 24, color: "#c62828", line: { width: 3 } };
  data.push({ name: "Found", x: [x], y: [y], mode: "markers", marker, hoverinfo: "skip", showlegend: false });
  layout.annotations.push({ x, y, yshift: 25, text: label, showarrow: false, bgcolor: "white", bordercolor: marker.color });
  const [across, up] = [layout.xaxis.range, layout.yaxis.range];
  if (x < across[0] || x > across[1] || y < up[0] || y > up[1]) frameAround(layout, [...across, x], [...up, y]);
}

beforeDrawing.push((panel, figure) => {
  if (panel !== mapPanel || onPaper) return;
  if (aloneMenu.selectedIndex) showAlone(figure, aloneMenu.selectedIndex);
  if (marked?.at) ring(figure, marked);
});
