
// What a plan's charts can only know on the screen: how many ticks and labels fit.

const TICK_MINUTES = [1, 2, 5, 10, 15, 30, 60, 120, 180, 240, 360, 720];
const TICK_PIXELS = 70;

function clockTicks([start, end], pixels) {
  const least = ((end - start) * 60 * TICK_PIXELS) / pixels;
  const step = TICK_MINUTES.find((size) => size >= least) ?? 1440 * Math.ceil(least / 1440);
  const ticks = { tickvals: [], ticktext: [] };
  const two = (number) => String(Math.floor(number)).padStart(2, "0");
  for (let at = Math.max(Math.ceil((start * 60) / step), 0) * step; at <= end * 60; at += step) {
    const day = at < 1440 ? "" : `<br>+${Math.floor(at / 1440)}d`;
    ticks.tickvals.push(at / 60);
    ticks.ticktext.push(`${two((at % 1440) / 60)}:${two(at % 60)}${day}`);
  }
  return ticks;
}

beforeDrawing.push((panel, { layout }) => {
  if (onPaper && layout.yaxis.scaleanchor) layout.height = Math.min(layout.height, 540);
  if (onPaper || !PHONE.matches) return;
  if (layout.meta?.short_rows) layout.yaxis.ticktext = layout.meta.short_rows;
  for (const note of layout.meta?.short_headings ? layout.annotations : []) note.text = note.name;
  if (layout.meta?.short_rows) {
    layout.margin.t += 36; // The legend takes more lines.
    layout.height += 36;
  }
  if (layout.yaxis.scaleanchor) {
    layout.legend = { ...layout.legend, y: 0, yanchor: "top", font: { size: 10 } };
    layout.margin = { l: 0, r: 0, t: 0, b: 0 };
    layout.xaxis.visible = layout.yaxis.visible = false;
    layout.height = 480;
  }
});

afterDrawing.push((panel, chart) => {
  if (chart.layout.meta?.clock) {
    const { range, tickvals } = chart.layout.xaxis;
    const ticks = clockTicks(range, chart.layout.width ?? chart.clientWidth);
    if (String(ticks.tickvals) !== String(tickvals)) {
      Plotly.relayout(chart, { "xaxis.tickvals": ticks.tickvals, "xaxis.ticktext": ticks.ticktext });
    }
  }
  if (chart.layout.yaxis.scaleanchor) placeLabels(chart);
});

const overlap = (a, b) => a.left < b.right && b.left < a.right && a.top < b.bottom && b.top < a.bottom;
const moved = (box, [x, y]) => new DOMRect(box.x + x, box.y + y, box.width, box.height);

// Each label takes a free side of its mark. One that finds none waits for a closer zoom.
function placeLabels(chart) {
  const labels = [...chart.querySelectorAll(".annotation, .textpoint")].reverse();
  for (const label of labels) label.style.translate = label.style.visibility = "";
  const points = [...chart.querySelectorAll(".scatterlayer .point")];
  const marks = new Map(points.map((point) => [point.__data__, point.getBoundingClientRect()]));
  const [frame, all, taken] = [chart.querySelector(".main-svg").getBoundingClientRect(), [...marks.values()], []];
  for (const [label, box] of labels.map((label) => [label, label.getBoundingClientRect()])) {
    const free = sides(box, marks.get(label.__data__)).filter((shift) => {
      const there = moved(box, shift);
      const inside = there.left >= frame.left && there.right <= frame.right;
      return inside && !taken.some((other) => overlap(there, other));
    });
    const shift = free.find((one) => !all.some((mark) => overlap(moved(box, one), mark))) ?? free[0];
    if (shift) taken.push(moved(box, shift));
    label.style.translate = shift ? `${shift[0]}px ${shift[1]}px` : "";
    label.style.visibility = shift ? "" : "hidden";
  }
}

// As shifts from where the label is.
function sides(box, mark) {
  const around = mark ?? new DOMRect(box.x + box.width / 2, box.y + box.height / 2, 0, 0);
  const x = around.x + (around.width - box.width) / 2 - box.x;
  const y = around.y + (around.height - box.height) / 2 - box.y;
  const [across, up] = [(around.width + box.width) / 2 + 2, (around.height + box.height) / 2 + 1];
  const ways = [[0, -1], [0, 1], [1, 0], [-1, 0], [1, -1], [-1, -1], [1, 1], [-1, 1]];
  const shifts = ways.map(([right, down]) => [x + right * across, y + down * up]);
  return mark ? shifts : [[0, 0], ...shifts];
}
