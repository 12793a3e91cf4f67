"use strict";

const CONFIG = {
  responsive: true,
  displaylogo: false,
  showSendToCloud: false,
  modeBarButtonsToRemove: ["select2d", "lasso2d"],
  toImageButtonOptions: { format: "svg", filename: "chart" },
};
const PAPER = { width: 680, height: 760 };
const TOUCH = matchMedia("(pointer: coarse)");
const PHONE = matchMedia("screen and (max-width: 760px)");

// Other scripts add to these. Each takes a panel and its figure, before it is drawn or after.
const beforeDrawing = [];
const afterDrawing = [];
let onPaper = false;

function draw(panel) {
  const views = JSON.parse(panel.querySelector("script").textContent);
  const whole = onPaper && panel.closest("#overview");
  const figure = views[whole ? 0 : (panel.querySelector(".bar select")?.selectedIndex ?? 0)];
  const chart = panel.querySelector(".chart");
  figure.config = onPaper ? { staticPlot: true } : { ...CONFIG };
  if (onPaper) {
    figure.layout.width = PAPER.width;
  } else if (TOUCH.matches) {
    // A swipe scrolls the page, until a tool of the chart's own bar is chosen.
    figure.layout.dragmode = false;
    figure.config.displayModeBar = true;
  }
  for (const adjust of beforeDrawing) adjust(panel, figure);
  chart.style.height = `${figure.layout.height}px`;
  chart.style.setProperty("--fit", Math.min(1, PAPER.height / figure.layout.height));
  return Plotly.newPlot(chart, figure).then(() => {
    const finish = () => afterDrawing.forEach((adjust) => adjust(panel, chart));
    chart.on("plotly_afterplot", finish);
    finish();
  });
}

function visiblePanels(parent) {
  return [...parent.querySelectorAll(".panel")].filter((panel) => !panel.closest("[hidden]"));
}

// One chart at a time, so that the page can be read and scrolled meanwhile.
async function drawVisible(parent) {
  document.body.dataset.state = "drawing";
  for (const panel of visiblePanels(parent)) {
    await draw(panel).catch(console.error);
    await new Promise((resume) => setTimeout(resume));
  }
  document.body.dataset.state = "drawn";
}

// The printer does not wait, so all charts are drawn for it at once.
function usePaper(wanted) {
  if (onPaper === wanted || document.body.dataset.printing === "one") return;
  onPaper = wanted;
  if (onPaper) visiblePanels(document).forEach(draw);
  else drawVisible(document);
}
addEventListener("beforeprint", () => usePaper(true));
addEventListener("afterprint", () => usePaper(false));
matchMedia("print").addEventListener("change", ({ matches }) => usePaper(matches));
PHONE.addEventListener("change", () => onPaper || drawVisible(document));

for (const panel of document.querySelectorAll(".panel")) {
  panel.querySelector(".bar select")?.addEventListener("change", () => draw(panel));
}

document.getElementById("instance")?.addEventListener("change", ({ target }) => {
  const plans = document.querySelectorAll(".plan");
  plans.forEach((plan, place) => (plan.hidden = place !== target.selectedIndex));
  drawVisible(plans[target.selectedIndex]);
});

queueMicrotask(() => drawVisible(document));
