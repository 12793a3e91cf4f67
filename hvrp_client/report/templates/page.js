"use strict";

const CONFIG = {
  responsive: true,
  displaylogo: false,
  showSendToCloud: false,
  modeBarButtonsToRemove: ["select2d", "lasso2d"],
};

async function draw(panel) {
  const views = JSON.parse(panel.querySelector("script").textContent);
  const { data, layout } = views[panel.querySelector("select")?.selectedIndex ?? 0];
  const chart = panel.querySelector(".chart");
  chart.style.height = `${layout.height}px`;
  await Plotly.newPlot(chart, data, layout, CONFIG);
}

// Plotly cannot redraw in time for the printer, so each chart keeps its size and is scaled.
const PAPER = { width: 680, height: 760 };
addEventListener("beforeprint", () => {
  for (const chart of document.querySelectorAll(".chart")) {
    const drawn = chart.querySelector(".main-svg");
    if (!drawn) continue;
    const [width, height] = ["width", "height"].map((side) => drawn.getAttribute(side));
    chart.style.setProperty("--drawn-width", `${width}px`);
    chart.style.setProperty("--fit", Math.min(1, PAPER.width / width, PAPER.height / height));
  }
});

// One chart at a time, so that the page can be read and scrolled meanwhile.
async function drawVisible(parent) {
  document.body.dataset.state = "drawing";
  for (const panel of parent.querySelectorAll(".panel")) {
    if (panel.closest("[hidden]")) continue;
    await draw(panel).catch(console.error);
    await new Promise((resume) => setTimeout(resume));
  }
  document.body.dataset.state = "drawn";
}

for (const panel of document.querySelectorAll(".panel")) {
  panel.querySelector("select")?.addEventListener("change", () => draw(panel));
}

document.getElementById("instance")?.addEventListener("change", ({ target }) => {
  const plans = document.querySelectorAll(".plan");
  plans.forEach((plan, place) => (plan.hidden = place !== target.selectedIndex));
  drawVisible(plans[target.selectedIndex]);
});

drawVisible(document);
